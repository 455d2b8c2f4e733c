// The C API, over the C++ one. Each handle gathers settings, and makes its C++ object when the first frame comes.
#include <algorithm>
#include <cstring>
#include <new>
#include <vector>

#include "api/c_keys.h"
#include "common/guard.h"
#include "release.h"
#include "tpc/tpc.h"

using namespace tpc;

struct tpc_encoder {
  VideoFormat format;
  EncoderSettings settings;
  FrameOptions next_frame;
  std::optional<Encoder> encoder;
};

struct tpc_decoder {
  DecoderSettings settings;
  std::optional<Decoder> decoder;
  std::vector<std::uint8_t> picture;
};

struct tpc_cutter {
  CutterSettings settings;
  Cutter cutter;
  std::vector<std::uint8_t> frame;
};

namespace {

static_assert(TPC_ENDED == static_cast<int>(Error::ended));

constexpr Status kNullPointer(Error::invalid_argument, "a pointer is null");
constexpr Status kTooLate(Error::invalid_argument, "after the first frame only live options can be set");

thread_local const char* last_message = Status().message();

template <class Work>
tpc_status reported(const Work& work) {
  const Status status = guarded(work);
  if (!status.ok()) last_message = status.message();
  return static_cast<tpc_status>(status.error());
}

Bytes bytes_of(tpc_frame frame) { return frame.bytes != nullptr ? Bytes(frame.bytes, frame.size) : Bytes(); }

std::optional<Time> time_of(std::int64_t nanoseconds) {
  return nanoseconds == TPC_NO_TIME ? std::nullopt : std::optional(Time(nanoseconds));
}

Status set_option(tpc_encoder& handle, int key, std::int64_t value) {
  EncoderSettings settings = handle.settings;
  VideoFormat format = handle.format;
  const bool live = set_key(settings.rate, key, value).ok();
  Status status = set_key(settings, key, value);
  if (status.error() == Error::unsupported) status = set_key(format, key, value);
  if (status.ok() && handle.encoder) status = live ? handle.encoder->set_rate(settings.rate) : kTooLate;
  if (!status.ok()) return status;
  handle.settings = settings;
  handle.format = format;
  return {};
}

Status start(tpc_encoder& handle, const ConstPicture& first) {
  handle.format.pixel_format = first.pixel_format;
  handle.format.width = first.width;
  handle.format.height = first.height;
  Result<Encoder> encoder = Encoder::create(handle.format, handle.settings);
  if (encoder.ok()) handle.encoder = std::move(*encoder);
  return encoder.status();
}

Status start(tpc_decoder& handle) {
  Result<Decoder> decoder = Decoder::create(handle.settings);
  if (decoder.ok()) handle.decoder = std::move(*decoder);
  return decoder.status();
}

unsigned flags_of(const DecodedFrame& frame) {
  return (frame.cut ? TPC_DECODED_CUT : 0) | (frame.damage.ok() ? 0 : TPC_DECODED_DAMAGED) |
         (frame.repeated ? TPC_DECODED_REPEATED : 0) | (frame.drifting ? TPC_DECODED_DRIFTING : 0) |
         (frame.incomplete ? TPC_DECODED_INCOMPLETE : 0);
}

}  // namespace

const char* tpc_version() { return TPC_RELEASE; }

int tpc_version_number() { return TPC_RELEASE_NUMBER; }

const char* tpc_error_message() { return last_message; }

tpc_status tpc_inspect(tpc_frame frame, int key, int64_t* value) {
  return reported([&]() -> Status {
    if (value == nullptr) return kNullPointer;
    const Result<FrameInfo> info = inspect(bytes_of(frame));
    const Result<std::int64_t> found = info.ok() ? get_key(*info, key) : info.status();
    if (found.ok()) *value = *found;
    return found.status();
  });
}

tpc_encoder* tpc_encoder_new() { return new (std::nothrow) tpc_encoder; }

void tpc_encoder_free(tpc_encoder* encoder) { delete encoder; }

tpc_status tpc_encoder_set(tpc_encoder* encoder, int key, int64_t value) {
  return reported([&] { return encoder != nullptr ? set_option(*encoder, key, value) : kNullPointer; });
}

tpc_status tpc_encoder_force_base(tpc_encoder* encoder) {
  return reported([&]() -> Status {
    if (encoder == nullptr) return kNullPointer;
    encoder->next_frame.force_base = true;
    return {};
  });
}

tpc_status tpc_encoder_report_loss(tpc_encoder* encoder) {
  return reported([&]() -> Status {
    if (encoder == nullptr) return kNullPointer;
    encoder->next_frame.picture_lost = true;
    return {};
  });
}

tpc_status tpc_encode(tpc_encoder* encoder, const tpc_picture* picture, int64_t time_ns, int64_t duration_ns,
                      tpc_frame* frame) {
  return reported([&]() -> Status {
    if (encoder == nullptr || picture == nullptr || frame == nullptr) return kNullPointer;
    if (picture->pixel_format < 0 || picture->pixel_format >= kPixelFormatCount) {
      return {Error::invalid_argument, "the pixel format is unknown"};
    }
    const ConstPicture view{static_cast<PixelFormat>(picture->pixel_format), picture->width, picture->height,
                            std::to_array(picture->planes), std::to_array(picture->strides)};
    const bool first = !encoder->encoder;
    if (const Status status = first ? start(*encoder, view) : Status(); !status.ok()) return status;
    encoder->next_frame.timing = {time_of(time_ns), time_of(duration_ns)};
    const Result<EncodedFrame> encoded = encoder->encoder->encode(view, encoder->next_frame);
    if (!encoded.ok()) {
      if (first) encoder->encoder.reset();
      return encoded.status();
    }
    encoder->next_frame = {};
    *frame = {encoded->bytes.data(), encoded->bytes.size()};
    return {};
  });
}

tpc_decoder* tpc_decoder_new() { return new (std::nothrow) tpc_decoder; }

void tpc_decoder_free(tpc_decoder* decoder) { delete decoder; }

tpc_status tpc_decoder_set(tpc_decoder* decoder, int key, int64_t value) {
  return reported([&] {
    if (decoder == nullptr) return kNullPointer;
    return decoder->decoder ? kTooLate : set_key(decoder->settings, key, value);
  });
}

tpc_status tpc_decoder_reset(tpc_decoder* decoder) {
  return reported([&]() -> Status {
    if (decoder == nullptr) return kNullPointer;
    if (decoder->decoder) decoder->decoder->reset();
    return {};
  });
}

tpc_status tpc_decode(tpc_decoder* decoder, tpc_frame frame, tpc_picture* picture, unsigned* flags) {
  return reported([&]() -> Status {
    if (decoder == nullptr || picture == nullptr) return kNullPointer;
    if (const Status status = decoder->decoder ? Status() : start(*decoder); !status.ok()) return status;
    const Result<FrameInfo> info = decoder->decoder->inspect(bytes_of(frame));
    if (!info.ok()) return info.status();
    decoder->picture.resize(packed_size(info->format));
    const Picture view = packed_picture(info->format, decoder->picture);
    const Result<DecodedFrame> decoded = decoder->decoder->decode(bytes_of(frame), view);
    if (!decoded.ok()) return decoded.status();

    *picture = {static_cast<int>(view.pixel_format), view.width, view.height, {}, {}};
    std::ranges::copy(view.planes, picture->planes);
    std::ranges::copy(view.strides, picture->strides);
    if (flags != nullptr) *flags = flags_of(*decoded);
    if (!decoded->damage.ok()) last_message = decoded->damage.message();
    return {};
  });
}

tpc_cutter* tpc_cutter_new() {
  Result<Cutter> cutter = Cutter::create();
  return cutter.ok() ? new (std::nothrow) tpc_cutter{{}, std::move(*cutter), {}} : nullptr;
}

void tpc_cutter_free(tpc_cutter* cutter) { delete cutter; }

tpc_status tpc_cutter_set(tpc_cutter* cutter, int key, int64_t value) {
  return reported([&] {
    if (cutter == nullptr) return kNullPointer;
    CutterSettings settings = cutter->settings;
    Status status = set_key(settings, key, value);
    if (status.ok()) status = cutter->cutter.set(settings);
    if (status.ok()) cutter->settings = settings;
    return status;
  });
}

tpc_status tpc_cut(tpc_cutter* cutter, tpc_frame frame, tpc_frame* shorter) {
  return reported([&]() -> Status {
    if (cutter == nullptr || shorter == nullptr) return kNullPointer;
    const Result<CutterOutput> output = cutter->cutter.cut(bytes_of(frame));
    if (!output.ok()) return output.status();
    const CutFrame& parts = output->frame;
    const std::size_t size = output->skipped ? 0 : parts.size();
    if (size > cutter->frame.size()) cutter->frame.resize(size);
    if (size > 0) {
      // The caller may have passed our last output, so the body can overlap its new place.
      if (!parts.body.empty()) std::memmove(&cutter->frame[parts.header_size], parts.body.data(), parts.body.size());
      std::ranges::copy(parts.header(), cutter->frame.begin());
    }
    *shorter = {cutter->frame.data(), size};
    return {};
  });
}
