// The link's C API, over the C++ one.
#include <algorithm>
#include <limits>

#include "common/guard.h"
#include "tpc/link.h"
#include "tpc/tpc_link.h"

using namespace tpc;

struct tpc_sender {
  LinkSender link;
  VideoFormat format{};
};

struct tpc_receiver {
  LinkReceiver link;
};

namespace {

static_assert(TPC_TEXT == static_cast<int>(MessageKind::text) &&
              TPC_LINK_VIEWER_REMOVED == static_cast<int>(LinkEvent::Kind::viewer_removed));

constexpr Status kUnknownKey(Error::unsupported, "the key is unknown, or belongs to another kind of handle");

thread_local const char* last_message = Status().message();

// Runs `work` unless one of the `pointers` is null.
template <class Work, class... Pointer>
tpc_status reported(const Work& work, Pointer... pointers) {
  const Status status =
      ((pointers != nullptr) && ...) ? guarded(work) : Status(Error::invalid_argument, "a pointer is null");
  if (!status.ok()) last_message = status.message();
  return static_cast<tpc_status>(status.error());
}

Timing timing_of(int64_t time_ns, int64_t duration_ns) {
  const auto known = [](int64_t value) { return value == TPC_NO_TIME ? std::nullopt : std::optional(Time(value)); };
  return {known(time_ns), known(duration_ns)};
}

Time timeout_of(int milliseconds) { return milliseconds < 0 ? Time::max() : std::chrono::milliseconds(milliseconds); }

template <class Handle>
tpc_status open(const char* uri, tpc_link_observer observer, void* user, Handle** handle) {
  const auto work = [&] {
    auto link = decltype(Handle::link)::open(uri, [observer, user](const LinkEvent& event) {
      if (observer != nullptr) observer(user, static_cast<int>(event.kind), event.text);
    });
    if (link.ok()) *handle = new Handle{std::move(*link)};
    return link.status();
  };
  return reported(work, uri, handle);
}

template <class Handle>
tpc_status get(const Handle* handle, int key, int64_t* value) {
  const auto work = [&]() -> Status {
    const LinkStats stats = handle->link.stats();
    const auto port = static_cast<uint64_t>(handle->link.port());
    const auto round_trip = static_cast<uint64_t>(stats.round_trip.count());
    // In the order of tpc_link_key.
    const std::array<uint64_t, 9> values{
        port,       stats.frames,    stats.bytes,  stats.packets_lost, stats.packets_resent, stats.frames_repaired,
        round_trip, stats.link_kbps, stats.viewers};
    if (key < TPC_LINK_PORT || key > TPC_LINK_VIEWERS) return kUnknownKey;
    *value = static_cast<int64_t>(values.at(key - TPC_LINK_PORT));
    return {};
  };
  return reported(work, handle, value);
}

// clang-format off
Status set(tpc_sender& sender, int key, int64_t value) {
  VideoFormat& format = sender.format;
  const auto put = [&]<class Field>(Field& field, int64_t least, int64_t most) -> Status {
    if (value < least || value > most) return {Error::invalid_argument, "the value is out of range"};
    field = static_cast<Field>(value);
    return {};
  };
  constexpr int64_t kMost = std::numeric_limits<int32_t>::max();
  uint32_t number = 0;
  const Status is_number = put(number, 0, kMost);
  switch (key) {
    case TPC_BITRATE:                return is_number.ok() ? sender.link.set_max_bitrate(number) : is_number;
    case TPC_QUALITY:                return sender.link.set_quality(static_cast<int>(number));
    case TPC_FRAME_RATE_NUMERATOR:   return put(format.frame_rate.numerator, 0, kMost);
    case TPC_FRAME_RATE_DENOMINATOR: return put(format.frame_rate.denominator, 1, kMost);
    case TPC_ASPECT_NUMERATOR:       return put(format.pixel_aspect.numerator, 1, kMost);
    case TPC_ASPECT_DENOMINATOR:     return put(format.pixel_aspect.denominator, 1, kMost);
    case TPC_RANGE:                  return put(format.colour.range, 0, static_cast<int>(Range::limited));
    case TPC_MATRIX:                 return put(format.colour.matrix, 0, UINT8_MAX);
    case TPC_TRANSFER:               return put(format.colour.transfer, 0, UINT8_MAX);
    case TPC_PRIMARIES:              return put(format.colour.primaries, 0, UINT8_MAX);
    default:                         return kUnknownKey;
  }
}
// clang-format on

Status give(const Result<LinkFrame>& received, tpc_picture* picture, tpc_frame* frame, int64_t* time_ns) {
  if (!received.ok()) return received.status();
  if (frame != nullptr) *frame = {received->bytes.data(), received->bytes.size()};
  if (time_ns != nullptr) *time_ns = received->time.count();
  if (picture == nullptr) return {};
  const ConstPicture& view = received->picture;
  *picture = {static_cast<int>(view.pixel_format), view.width, view.height, {}, {}};
  std::ranges::copy(view.planes, picture->planes);
  std::ranges::copy(view.strides, picture->strides);
  return {};
}

Status give(const Result<LinkMessage>& received, tpc_message* message) {
  if (!received.ok()) return received.status();
  const auto number = [](std::optional<Time> time) { return time ? time->count() : TPC_NO_TIME; };
  *message = {static_cast<int>(received->kind),
              received->bytes.data(),
              received->bytes.size(),
              number(received->timing.time),
              number(received->timing.duration),
              received->after_gap ? 1 : 0};
  return {};
}

}  // namespace

const char* tpc_link_error_message() { return last_message; }

tpc_status tpc_sender_open(const char* uri, tpc_link_observer observer, void* user, tpc_sender** sender) {
  return open(uri, observer, user, sender);
}

void tpc_sender_close(tpc_sender* sender) { delete sender; }

tpc_status tpc_sender_set(tpc_sender* sender, int key, int64_t value) {
  return reported([&] { return set(*sender, key, value); }, sender);
}

tpc_status tpc_sender_get(tpc_sender* sender, int key, int64_t* value) { return get(sender, key, value); }

tpc_status tpc_sender_wait(tpc_sender* sender, int timeout_ms) {
  return reported([&] { return sender->link.wait_for_viewer(timeout_of(timeout_ms)); }, sender);
}

tpc_status tpc_send_picture(tpc_sender* sender, const tpc_picture* picture, int64_t time_ns, int64_t duration_ns) {
  const auto work = [&]() -> Status {
    if (picture->pixel_format < 0 || picture->pixel_format >= kPixelFormatCount)
      return {Error::invalid_argument, "the pixel format is unknown"};
    VideoFormat& format = sender->format;
    format.pixel_format = static_cast<PixelFormat>(picture->pixel_format);
    format.width = picture->width;
    format.height = picture->height;
    return sender->link.send_picture({format.pixel_format, format.width, format.height, std::to_array(picture->planes),
                                      std::to_array(picture->strides)},
                                     format, {timing_of(time_ns, duration_ns)});
  };
  return reported(work, sender, picture);
}

tpc_status tpc_send_frame(tpc_sender* sender, tpc_frame frame, int64_t time_ns, int64_t duration_ns) {
  return reported(
      [&] {
        return sender->link.send_frame({frame.bytes, frame.size}, timing_of(time_ns, duration_ns));
      },
      sender, frame.bytes);
}

tpc_status tpc_send_message(tpc_sender* sender, const tpc_message* message) {
  const auto work = [&]() -> Status {
    if (message->bytes == nullptr && message->size > 0) return {Error::invalid_argument, "a pointer is null"};
    return sender->link.send_message({static_cast<MessageKind>(std::clamp(message->kind, 0, UINT8_MAX)),
                                      {message->bytes, message->size},
                                      timing_of(message->time_ns, message->duration_ns)});
  };
  return reported(work, sender, message);
}

tpc_status tpc_sender_advise(tpc_sender* sender, tpc_encoder* encoder) {
  const auto work = [&]() -> Status {
    const Result<EncoderAdvice> advice = sender->link.advice();
    if (!advice.ok()) return advice.status();
    tpc_status status = tpc_encoder_set(encoder, TPC_BASE_BITRATE, advice->base_bitrate_kbps);
    if (status == TPC_OK && advice->force_base) status = tpc_encoder_force_base(encoder);
    if (status == TPC_OK && advice->picture_lost) status = tpc_encoder_report_loss(encoder);
    return status == TPC_OK ? Status() : Status(static_cast<Error>(status), tpc_error_message());
  };
  return reported(work, sender, encoder);
}

tpc_status tpc_sender_finish(tpc_sender* sender) {
  return reported([&] { return sender->link.finish(); }, sender);
}

tpc_status tpc_receiver_open(const char* uri, tpc_link_observer observer, void* user, tpc_receiver** receiver) {
  return open(uri, observer, user, receiver);
}

void tpc_receiver_close(tpc_receiver* receiver) { delete receiver; }

tpc_status tpc_receiver_get(tpc_receiver* receiver, int key, int64_t* value) { return get(receiver, key, value); }

tpc_status tpc_receive_picture(tpc_receiver* receiver, int timeout_ms, tpc_picture* picture, tpc_frame* frame,
                               int64_t* time_ns) {
  return reported([&] { return give(receiver->link.receive_picture(timeout_of(timeout_ms)), picture, frame, time_ns); },
                  receiver, picture);
}

tpc_status tpc_receive_frame(tpc_receiver* receiver, int timeout_ms, tpc_frame* frame, int64_t* time_ns) {
  return reported([&] { return give(receiver->link.receive_frame(timeout_of(timeout_ms)), nullptr, frame, time_ns); },
                  receiver, frame);
}

tpc_status tpc_receive_sound(tpc_receiver* receiver, int timeout_ms, tpc_message* message) {
  return reported([&] { return give(receiver->link.receive_sound(timeout_of(timeout_ms)), message); }, receiver,
                  message);
}

tpc_status tpc_receive_data(tpc_receiver* receiver, int timeout_ms, tpc_message* message) {
  return reported([&] { return give(receiver->link.receive_data(timeout_of(timeout_ms)), message); }, receiver,
                  message);
}

tpc_status tpc_receiver_request_key_frame(tpc_receiver* receiver) {
  const auto work = [&] {
    receiver->link.request_key_frame();
    return Status();
  };
  return reported(work, receiver);
}
