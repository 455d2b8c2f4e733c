#include "model/crowd.h"

#include "support/streams.h"

namespace tpc::test {

using link::PictureRequest;

Crowd::Crowd(const CrowdSettings& settings)
    : settings_(settings), audience_(settings.limits), encodings_(audience_.encoders()), origin_(settings.camera) {
  if (settings.to_relay) uplink_.emplace(*settings.to_relay, 99);
}

size_t Crowd::join(const PathSettings& path) {
  Member& member = members_.emplace_back(Member{Hop(path, members_.size() + 1), Viewing(settings_.camera)});
  member.hop.sender.greet(2, member.hop.receiver.state());
  member.hop.sender.begin(now_);
  audience_.add(member.hop.sender, true, now_);
  return members_.size() - 1;
}

void Crowd::leave(size_t viewer) {
  members_[viewer].present = false;
  audience_.remove(members_[viewer].hop.sender);
}

void Crowd::stall(size_t viewer, bool stalled) {
  Hop& hop = members_[viewer].hop;
  hop.forward.settings().loss = hop.back.settings().loss = stalled ? 1 : 0;
}

size_t Crowd::encodes() const {
  return std::ranges::count_if(encodings_, [](const Encoding& encoding) { return encoding.tenancy != 0; });
}

// As EncoderPool does, but in no time.
void Crowd::encode_for_viewers(const Image& image, const Timing& timing) {
  const Time duration = audience_.note_picture(image.format, timing, now_);
  const link::LiveEncoderSettings& own = settings_.camera.settings;
  for (size_t index = 0; index < encodings_.size(); ++index) {
    Encoding& encoding = encodings_[index];
    if (encoding.tenancy != audience_.tenancy(index)) encoding = {audience_.tenancy(index)};
    const std::optional<link::Audience::Order> order = audience_.order(encoding.tenancy, duration, now_);
    if (!order) continue;
    const EncodedFrame frame = must(encoding.encoder.encode(image.view(), image.format, {timing}, order->frame, own));
    const Data stand_in =
        order->needs_stand_in ? link::encode_stand_in(image.view(), image.format, {timing}, order->frame, own) : Data();
    must(audience_.deliver(encoding.tenancy, frame, stand_in, order->frame, timing, now_));
  }
}

// As tpenc before tpsink does.
void Crowd::encode_once(const Image& image, const Timing& timing) {
  const EncoderSettings& own = settings_.camera.encoder.value();
  if (!encoder_) encoder_ = must(Encoder::create(image.format, own));
  const auto [base_kbps, request] = audience_.take_upstream_feedback(now_);
  Rate rate = own.rate;
  rate.base_bitrate_kbps = base_kbps;
  static_cast<void>(encoder_->set_rate(rate));
  const Data frame = encode(*encoder_, image,
                            {.timing = timing,
                             .force_base = request == PictureRequest::key_frame,
                             .picture_lost = request == PictureRequest::heal});
  if (!frame.empty()) must(audience_.push(frame, timing, now_));
}

void Crowd::relay(Hop& uplink) {
  for (const link::TimedFrame& timed : uplink.advance(now_).frames) {
    must(audience_.push(timed.frame.bytes, {timed.time}, now_));
    const auto [base_kbps, request] = audience_.take_upstream_feedback(now_);
    uplink.receiver.report_rate(this, base_kbps, now_);
    uplink.receiver.request_picture(request);
  }
}

void Crowd::run_until(double seconds) {
  for (; link::seconds(now_) < seconds; now_ += std::chrono::milliseconds(1)) {
    if (const Time time = time_at(next_picture_); now_ >= time) {
      const int index = next_picture_++;
      if (uplink_) {
        if (const auto send = origin_.film(index, uplink_->sender, now_)) send(now_);
      } else if (settings_.camera.encoder) {
        encode_once(settings_.camera.picture(index), {time});
      } else {
        encode_for_viewers(settings_.camera.picture(index), {time});
      }
    }
    if (uplink_) relay(*uplink_);
    for (Member& member : members_) {
      if (!member.present) continue;
      for (const link::TimedFrame& timed : member.hop.advance(now_).frames)
        member.viewing.show(timed.frame.bytes, member.hop.receiver, link::seconds(now_));
    }
  }
}

double cost_to_others(const CrowdSettings& settings, const PathSettings& own, const PathSettings& other,
                      Trouble trouble) {
  constexpr double kEvent = 4;
  constexpr double kEnd = kEvent + 10;
  const auto psnr = [&](bool happens) {
    Crowd crowd(settings);
    crowd.join(own);
    crowd.run_until(1);
    if (trouble != Trouble::joins) crowd.join(other);
    crowd.run_until(kEvent);
    if (happens && trouble == Trouble::joins) crowd.join(other);
    if (happens && trouble == Trouble::leaves) crowd.leave(1);
    if (happens && trouble == Trouble::stalls) {
      crowd.stall(1, true);
      crowd.run_until(kEvent + 2);
      crowd.stall(1, false);
    }
    crowd.run_until(kEnd + 0.5);
    return crowd.viewing(0).score(kEvent, kEnd).psnr;
  };
  return psnr(false) - psnr(true);
}

}  // namespace tpc::test
