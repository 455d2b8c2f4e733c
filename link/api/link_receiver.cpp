#include "common/guard.h"
#include "link/api/reports.h"
#include "link/io/receiving_end.h"
#include "link/io/uri.h"

namespace tpc {

using link::Inbox;
using link::monotonic_time;

class LinkReceiver::Impl {
 public:
  Impl(std::unique_ptr<link::ReceivingEnd> opened, Decoder decoder)
      : end(std::move(opened)), decoder_(std::move(decoder)) {}

  Result<LinkFrame> receive_frame(Time timeout) {
    const Time deadline = monotonic_time() + std::clamp(timeout, Time(), link::kLongestTimeout);
    while (true) {
      Inbox::Taken<link::TimedFrame> taken = end->inbox()->take_frame(never_, deadline - monotonic_time());
      if (!taken.item) return status_of(taken.state);
      if (taken.after_drop) request(link::PictureRequest::heal);
      frame_ = std::move(taken.item->frame);
      frames_repaired_ += frame_.repairs;
      if (frame_.fault.error() == Error::newer_version) return frame_.fault;
      if (frame_.bytes.empty()) continue;
      ++frames_;
      bytes_ += frame_.bytes.size();
      return LinkFrame{frame_.bytes, frame_.info, taken.item->time + end->inbox()->latency()};
    }
  }

  Result<LinkFrame> receive_picture(Time timeout) {
    Result<LinkFrame> frame = receive_frame(timeout);
    if (!frame.ok()) return frame;
    if (const Status status = decoder_.inspect(frame->bytes).status(); !status.ok()) return status;
    samples_.resize(packed_size(frame->info.format));
    const Picture picture = packed_picture(frame->info.format, samples_);
    const Result<DecodedFrame> decoded = decoder_.decode(frame->bytes, picture);
    if (!decoded.ok()) return decoded.status();
    report(*decoded);
    frame->picture = picture;
    frame->decoded = *decoded;
    return frame;
  }

  Result<LinkMessage> receive_message(link::Media media, Time timeout) {
    Inbox::Taken<link::Parcel> taken = end->inbox()->take_parcel(media, never_, timeout);
    if (!taken.item) return status_of(taken.state);
    const link::Parcel& parcel = (media == link::Media::audio ? sound_ : data_) = *std::move(taken.item);
    const Timing timing{parcel.time + end->inbox()->latency(),
                        parcel.duration > Time() ? std::optional(parcel.duration) : std::nullopt};
    return LinkMessage{static_cast<MessageKind>(parcel.kind), parcel.bytes, timing,
                       parcel.after_gap || taken.after_drop};
  }

  void report(const DecodedFrame& decoded) {
    constexpr Time kBetweenRequests = std::chrono::seconds(1);
    const Time now = monotonic_time();
    Time& next = next_requests_[decoded.awaits_repair ? 1 : 0];
    if (!decoded.drifting || now < next) return;
    next = now + kBetweenRequests;
    if (!decoded.awaits_repair) return request(link::PictureRequest::heal);
    end->with_receiver([](link::Receiver& receiver) { receiver.report_repairable_loss(); });
  }

  void request(link::PictureRequest request) const {
    end->with_receiver([&](link::Receiver& receiver) { receiver.request_picture(request); });
  }

  [[nodiscard]] LinkStats stats() const {
    return end->with_receiver([&](const link::Receiver& receiver) {
      return LinkStats{frames_, bytes_, receiver.packets_lost(), receiver.packets_resent(), frames_repaired_};
    });
  }

  const std::unique_ptr<link::ReceivingEnd> end;

 private:
  [[nodiscard]] Status status_of(Inbox::State state) const {
    if (state == Inbox::State::refused) return link::status_with(Error::refused, end->inbox()->cause());
    return state == Inbox::State::open ? Status(Error::timed_out, "nothing has come in time")
                                       : Status(Error::ended, "the stream has ended");
  }

  const std::atomic<bool> never_ = false;
  Decoder decoder_;
  link::ReceivedFrame frame_;
  link::Data samples_;
  link::Parcel sound_;
  link::Parcel data_;
  std::array<Time, 2> next_requests_{};
  std::atomic<u64> frames_ = 0;
  std::atomic<u64> bytes_ = 0;
  std::atomic<u64> frames_repaired_ = 0;
};

Result<LinkReceiver> LinkReceiver::open(std::string_view uri, LinkObserver observer, const DecoderSettings& decoder) {
  return guarded([&]() -> Result<LinkReceiver> {
    Result<Decoder> made = Decoder::create(decoder);
    if (!made.ok()) return made.status();
    link::ReceivingSettings settings;
    link::apply_uri(uri, settings);
    link::OpenError error;
    std::unique_ptr<link::ReceivingEnd> end =
        link::ReceivingEnd::open(settings, link::notices_to(std::move(observer)), error);
    if (!end) return link::status_of(error);
    return LinkReceiver(std::make_unique<Impl>(std::move(end), *std::move(made)));
  });
}

LinkReceiver::LinkReceiver(std::unique_ptr<Impl> impl) : impl_(std::move(impl)) {}
LinkReceiver::LinkReceiver(LinkReceiver&& other) noexcept = default;
LinkReceiver& LinkReceiver::operator=(LinkReceiver&& other) noexcept = default;
LinkReceiver::~LinkReceiver() = default;

Result<LinkFrame> LinkReceiver::receive_picture(Time timeout) {
  return guarded([&] { return impl_->receive_picture(timeout); });
}

Result<LinkFrame> LinkReceiver::receive_frame(Time timeout) {
  return guarded([&] { return impl_->receive_frame(timeout); });
}

void LinkReceiver::report(const DecodedFrame& decoded) { impl_->report(decoded); }

void LinkReceiver::request_key_frame() { impl_->request(link::PictureRequest::key_frame); }

Result<LinkMessage> LinkReceiver::receive_sound(Time timeout) {
  return guarded([&] { return impl_->receive_message(link::Media::audio, timeout); });
}

Result<LinkMessage> LinkReceiver::receive_data(Time timeout) {
  return guarded([&] { return impl_->receive_message(link::Media::data, timeout); });
}

LinkStats LinkReceiver::stats() const { return impl_->stats(); }

int LinkReceiver::port() const { return impl_->end->port(); }

}  // namespace tpc
