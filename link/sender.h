// The sending end of a link: frames or pictures, sound, data and feedback in; datagrams out. It owns no socket and
// reads no clock.
#pragma once

#include <memory>

#include "link/feeds/frame_feed.h"
#include "link/feeds/picture_feed.h"

namespace tpc::link {

class Sender final : public Viewer {
 public:
  static Result<Sender> create(const SenderSettings& settings, Time now);

  void set_limits(const RateLimits& limits) { transmitter_->estimator().set_limits(limits); }

  // For a link that starts with a handshake: fillers go from now on. A receiver that has called has also said its
  // SSRC and its state.
  void begin(Time now) { transmitter_->begin_frame(now); }
  void greet(u32 receiver_ssrc, const ReceiverState& state) { transmitter_->greet(receiver_ssrc, state); }

  // One of the ends has moved to another network.
  void note_new_path();

  // See FrameClock::set_origin(). The times of frames set their RTP timestamps.
  void set_origin(Time origin) { clock_->set_origin(origin); }

  void share(std::shared_ptr<LastPicture> last_picture) override { frames_.share(std::move(last_picture)); }
  void note_join(u32 usual_kbps, Time now) override;
  Result<SentFrame> push(Bytes frame, const Timing& timing, Time now) override;
  void skip(Bytes frame, Time now) override { frames_.skip(frame, now); }
  void note_gap() override { frames_.note_gap(); }
  PictureRequest take_picture_request(Time now) override;
  [[nodiscard]] u32 frame_kbps() const override { return frames_.frame_kbps(); }
  [[nodiscard]] u32 lowest_kbps(Time now) const override;
  [[nodiscard]] int wanted_format() const override { return std::max(stats().wanted_format, 1); }

  Time note_picture(const VideoFormat& format, const Timing& timing, Time now) override {
    return pictures_.note_picture(format, timing, now);
  }
  std::optional<FrameOrder> order(Time duration, Time now) override;
  Status deliver(const EncodedFrame& frame, const FrameOrder& order, const Timing& timing, Time now) override {
    return pictures_.deliver(frame, order, timing, now);
  }
  void demand_key_frame() override { pictures_.demand_key_frame(); }
  [[nodiscard]] bool settled() override { return request_ == PictureRequest::none && pictures_.settled(); }

  // Whether, since the last call, a viewer has needed the picture of a still source, and the sender did not have it.
  bool take_lack_of_picture() { return frames_.take_lack_of_picture(); }

  // Sound or data, of at most kMaxParcelSize.
  void send(const Parcel& parcel, Time now);

  // Datagrams

  // Writes the next datagram that is due over `datagram`, whose memory it reuses. Call it until it returns false, and
  // again at deadline() and after any call that gives it something to send.
  bool pop(Time now, Datagram& datagram);
  [[nodiscard]] std::optional<Time> deadline(Time now) const { return transmitter_->deadline(now); }

  // Nothing of any frame is left to send.
  [[nodiscard]] bool drained() const { return transmitter_->drained(); }

  // Nor is anything left to repair, of frames, sound or data.
  [[nodiscard]] bool delivered() const { return transmitter_->delivered(); }

  // Takes a datagram from the receiver.
  void receive(Bytes datagram, Time now);

  [[nodiscard]] SenderStats stats() const { return transmitter_->stats(); }
  [[nodiscard]] std::optional<u32> receiver_ssrc() const { return transmitter_->receiver_ssrc(); }

 private:
  Sender(const SenderSettings& settings, Cutter cutter, Time now);

  [[nodiscard]] u32 remote_kbps(Time now) const { return now < remote_kbps_expiry_ ? remote_kbps_ : 0; }

  // The feeds refer to these two, also after a move.
  std::unique_ptr<Transmitter> transmitter_;
  std::unique_ptr<FrameClock> clock_;
  FrameFeed frames_;
  PictureFeed pictures_;
  bool cuts_ = false;  // The last input was an encoded frame.

  u32 remote_kbps_ = 0;
  Time remote_kbps_expiry_{};
  PictureRequest request_ = PictureRequest::none;
  Time next_picture_request_;
};

}  // namespace tpc::link
