#include "common/guard.h"
#include "link/api/reports.h"
#include "link/io/sending_end.h"
#include "link/io/uri.h"

namespace tpc {

using link::monotonic_time;

class LinkSender::Impl {
 public:
  Impl(link::SendingSettings settings, std::shared_ptr<link::SendingEnd> opened)
      : end(std::move(opened)), settings_(std::move(settings)) {}

  Status send_picture(const ConstPicture& picture, const VideoFormat& format, FrameOptions options) {
    if (format != checked_format_) {
      if (const Status status = Encoder::create(format, {.threads = 1}).status(); !status.ok()) return status;
      checked_format_ = format;
    }
    if (!pool_) pool_.emplace(end, [this](const link::EncodedPicture& made) { note(made.sent, made.status); });
    if (options.force_base) end->with_audience([](link::Audience& audience) { audience.demand_key_frame(); });
    options.timing.time = time_of(options.timing);
    const Status status = pool_->push(picture, format, options, prepare().encoder);
    const std::lock_guard lock(mutex_);
    return status.ok() ? std::exchange(failure_, {}) : status;
  }

  Status send_frame(Bytes frame, const Timing& timing) {
    pool_.reset();
    prepare();
    const Result<link::SentFrame> sent = end->push(frame, {time_of(timing), timing.duration});
    if (sent.ok()) note(*sent, {});
    return sent.status();
  }

  Status send_message(const LinkMessage& message) const {
    if (message.kind < MessageKind::mono_opus || message.kind > MessageKind::text)
      return {Error::unsupported, "the kind of message is unknown"};
    return end->send({static_cast<link::ParcelKind>(message.kind),
                      link::Data(message.bytes.begin(), message.bytes.end()), start_ + time_of(message.timing),
                      std::max(message.timing.duration.value_or(Time()), Time())});
  }

  template <class Change>
  Status change(const Change& change) {
    const std::lock_guard lock(mutex_);
    change(settings_);
    return {};
  }

  void finish() {
    if (pool_) pool_->finish();
    end->finish(true, std::atomic<bool>(false));
  }

  LinkStats stats() {
    const link::SendingStats own = end->stats();
    const std::lock_guard lock(mutex_);
    return {frames_,
            bytes_,
            own.link.packets_lost,
            own.link.packets_resent,
            own.link.frames_repaired,
            own.link.round_trip,
            own.link.link_kbps,
            own.viewers};
  }

  const std::shared_ptr<link::SendingEnd> end;

 private:
  // Times too far off for the arithmetic count as none.
  [[nodiscard]] Time time_of(const Timing& timing) const {
    return timing.time && *timing.time < Time::max() / 2 && *timing.time > Time::min() / 2 ? *timing.time
                                                                                           : monotonic_time() - start_;
  }

  link::SendingSettings prepare() {
    std::unique_lock lock(mutex_);
    link::SendingSettings settings = settings_;
    lock.unlock();
    end->prepare(settings.limits(), start_);
    return settings;
  }

  void note(const link::SentFrame& sent, Status status) {
    const std::lock_guard lock(mutex_);
    frames_ += sent.size > 0 ? 1 : 0;
    bytes_ += sent.size;
    if (!status.ok()) failure_ = status;
  }

  const Time start_ = monotonic_time();
  std::mutex mutex_;
  link::SendingSettings settings_;
  u64 frames_ = 0;
  u64 bytes_ = 0;
  Status failure_;  // Of an encoder, until the next picture reports it.
  std::optional<VideoFormat> checked_format_;
  std::optional<link::EncoderPool> pool_;
};

Result<LinkSender> LinkSender::open(std::string_view uri, LinkObserver observer) {
  return guarded([&]() -> Result<LinkSender> {
    link::SendingSettings settings;
    link::apply_uri(uri, settings);
    link::OpenError error;
    std::shared_ptr<link::SendingEnd> end =
        link::SendingEnd::open(settings, link::notices_to(std::move(observer)), error);
    if (!end) return link::status_of(error);
    return LinkSender(std::make_unique<Impl>(std::move(settings), std::move(end)));
  });
}

LinkSender::LinkSender(std::unique_ptr<Impl> impl) : impl_(std::move(impl)) {}
LinkSender::LinkSender(LinkSender&& other) noexcept = default;
LinkSender& LinkSender::operator=(LinkSender&& other) noexcept = default;
LinkSender::~LinkSender() = default;

Status LinkSender::wait_for_viewer(Time timeout) {
  return guarded([&]() -> Status {
    if (impl_->end->await_viewer(timeout)) return {};
    const std::string refusal = impl_->end->refusal();
    return refusal.empty() ? Status(Error::timed_out, "no viewer has come")
                           : link::status_with(Error::refused, refusal);
  });
}

Status LinkSender::send_picture(const ConstPicture& picture, const VideoFormat& format, const FrameOptions& options) {
  return guarded([&] { return impl_->send_picture(picture, format, options); });
}

Status LinkSender::send_frame(Bytes frame, const Timing& timing) {
  return guarded([&] { return impl_->send_frame(frame, timing); });
}

Result<EncoderAdvice> LinkSender::advice() {
  return guarded([&]() -> Result<EncoderAdvice> {
    EncoderAdvice advice;
    impl_->end->with_audience([&](link::Audience& audience) {
      const auto [kbps, request] = audience.take_upstream_feedback(monotonic_time());
      advice = {kbps, request == link::PictureRequest::key_frame, request == link::PictureRequest::heal,
                audience.wanted_format()};
    });
    return advice;
  });
}

Status LinkSender::send_message(const LinkMessage& message) {
  return guarded([&] { return impl_->send_message(message); });
}

Status LinkSender::set_max_bitrate(std::uint32_t kbps) {
  return impl_->change([&](link::SendingSettings& settings) { settings.max_kbps = kbps; });
}

Status LinkSender::set_quality(int quality) {
  if (quality < 1 || quality > 100) return {Error::invalid_argument, "the quality must be from 1 to 100"};
  return impl_->change([&](link::SendingSettings& settings) { settings.encoder.quality = quality; });
}

Status LinkSender::finish() {
  return guarded([&] {
    impl_->finish();
    return Status();
  });
}

LinkStats LinkSender::stats() const { return impl_->stats(); }

int LinkSender::port() const { return impl_->end->port(); }

}  // namespace tpc
