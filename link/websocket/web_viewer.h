// A viewer at the end of a WebSocket: frames and sound in, messages out. It owns no socket and reads no clock.
// docs/websocket.md specifies the messages.
#pragma once

#include <functional>

#include "link/feeds/frame_clock.h"
#include "link/feeds/viewer.h"
#include "link/parcels/part.h"
#include "link/websocket/ack_rate.h"
#include "tpc/cutter.h"

namespace tpc::link {

inline constexpr size_t kWebHeaderSize = 16;
inline constexpr size_t kWebReplySize = 8;

class WebViewer final : public Viewer {
 public:
  // `unpredictable` gives the tokens, which a viewer must read before it can acknowledge them.
  WebViewer(Cutter cutter, std::function<u32()> unpredictable)
      : cutter_(std::move(cutter)), unpredictable_(std::move(unpredictable)) {}

  // `origin` is as in FrameClock::set_origin().
  void prepare(u32 max_kbps, Time origin);

  void share(std::shared_ptr<LastPicture> last_picture) override { last_picture_ = std::move(last_picture); }
  void note_join(u32 usual_kbps, Time now) override;
  Result<SentFrame> push(Bytes frame, const Timing& timing, Time now) override;
  void skip(Bytes /*frame*/, Time /*now*/) override { skipped_ = true; }
  void note_gap() override { break_picture(); }
  PictureRequest take_picture_request(Time now) override;
  [[nodiscard]] u32 frame_kbps() const override;
  [[nodiscard]] u32 lowest_kbps(Time now) const override;
  [[nodiscard]] int wanted_format() const override { return kNewestFormat; }

  Time note_picture(const VideoFormat& format, const Timing& timing, Time now) override;
  std::optional<FrameOrder> order(Time duration, Time now) override;
  Status deliver(const EncodedFrame& frame, const FrameOrder& order, const Timing& timing, Time now) override;
  void demand_key_frame() override { request_ = PictureRequest::key_frame; }
  [[nodiscard]] bool settled() override { return sharp_ && request_ == PictureRequest::none; }

  // It goes only to a viewer that has asked for sound.
  void send_sound(const Parcel& parcel, Time now);

  // Returns false for a message that the page would never send.
  bool receive(Bytes message, Time now);

  // Call it every 100 ms. Returns whether the viewer needs the picture of a still source, which the sender lacks.
  bool advance(Time now);

  std::deque<Data> take_messages() { return std::exchange(messages_, {}); }
  [[nodiscard]] const AckRate& flow() const { return flow_; }

 private:
  enum class Kind : u8 { ping, frame, mono_opus, stereo_opus };

  void send(Kind kind, std::initializer_list<Bytes> parts, Time time, Time duration, Time now);
  void ping_if_due(Time now);
  SentFrame send_picture(Time now);
  void break_picture();
  [[nodiscard]] Time time_of(const Timing& timing, Time now) const {
    return timing.time ? origin_ + *timing.time : now;
  }

  Cutter cutter_;
  std::function<u32()> unpredictable_;
  FrameClock clock_{0};
  AckRate flow_;
  std::deque<Data> messages_;
  Time origin_{};
  Time next_ping_{};
  Time last_sound_ = Time::min();
  bool wants_sound_ = false;
  double sound_rate_ = 0;
  PictureRequest request_ = PictureRequest::none;
  Time next_request_{};

  // For encoded frames.
  std::shared_ptr<LastPicture> last_picture_;
  Time next_still_{};
  bool cuts_ = false;
  bool skipped_ = false;
  bool broken_ = false;         // The viewer lacks what the next frame is predicted from.
  bool lacks_picture_ = false;  // It has not had the newest frame.

  // For an encoder of its own.
  double credit_ = 0;  // Bytes that earlier frames left, or overspent.
  Time last_order_{};
  bool sharp_ = false;
};

}  // namespace tpc::link
