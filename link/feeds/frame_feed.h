// Feeds a transmitter with frames that were encoded elsewhere, each cut to what the link carries.
#pragma once

#include <memory>

#include "link/delivery/transmitter.h"
#include "link/feeds/frame_clock.h"
#include "link/feeds/last_picture.h"
#include "link/feeds/viewer.h"
#include "tpc/cutter.h"

namespace tpc::link {

// The transmitter and the clock must outlive it. See Sender for the calls.
class FrameFeed {
 public:
  FrameFeed(Transmitter& transmitter, FrameClock& clock, Cutter cutter);

  // The owner of `shared` adds each frame to it, before the call below.
  void share(std::shared_ptr<LastPicture> shared) {
    last_picture_ = std::move(shared);
    keeps_picture_ = false;
  }

  // The viewer has come in mid-stream.
  void note_join(Time now) { missed_at_ = now; }

  Result<SentFrame> push(Bytes frame, const Timing& timing, Time now);
  void skip(Bytes frame, Time now);
  void note_gap();
  void note(const Heard& heard, Time now);

  // Sends the picture of a still source again if the viewer lacks it.
  void repeat_picture_if_missed(Time now);

  // Whether the viewer's picture has been broken since the last call, in a way that its decoder will not report.
  bool take_need_of_healing();
  bool take_lack_of_picture() { return std::exchange(lacks_picture_, false); }

  // The rate that the link leaves for frames, without headers or parity.
  [[nodiscard]] u32 frame_kbps() const { return frame_kbps_; }

 private:
  Status set_budget(const FrameShape& shape, bool repairable, Time duration, Time now, size_t& budget);
  SentFrame send_picture(Time duration, u32 timestamp, Time now);

  Transmitter* transmitter_;
  FrameClock* clock_;
  Cutter cutter_;
  u32 frame_kbps_;
  size_t unspent_ = 0;  // Bytes on the wire that the last cut frame left of its budget.
  size_t owed_ = 0;     // Those that repairs took, and no frame has made room for yet.
  bool needs_healing_ = false;
  bool lacks_picture_ = false;

  std::shared_ptr<LastPicture> last_picture_ = std::make_shared<LastPicture>();
  bool keeps_picture_ = true;
  std::optional<Time> stood_in_at_;
  bool after_gap_ = false;
  bool skipped_ = false;           // The viewer lacks the frames that the next is predicted from.
  std::optional<Time> missed_at_;  // When the viewer last missed a frame.
  std::optional<Time> repaired_at_;
};

}  // namespace tpc::link
