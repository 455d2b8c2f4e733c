// One viewer, as the source of a stream sees it. Its link may be ours, or a WebSocket.
#pragma once

#include <memory>

#include "link/feeds/frame_order.h"
#include "link/feeds/last_picture.h"
#include "link/packets/rtp.h"
#include "tpc/encoder.h"

namespace tpc::link {

// A rate dips whenever a link is found full, before the encoder can know. The base layer must fit even then.
inline constexpr double kBaseLayerFraction = 0.7;

struct SentFrame {
  size_t size = 0;  // 0: the rate is too low for this frame, and it is skipped.
  bool cut = false;
  bool damaged = false;
  int version = 0;  // Of its format.
};

class Viewer {
 public:
  virtual ~Viewer() = default;

  // Encoded frames

  // The caller adds each frame to `last_picture` before it calls push() or skip().
  virtual void share(std::shared_ptr<LastPicture> last_picture) = 0;

  // The viewer has come in the middle of a stream of frames, of which others get this many kbit/s, or 0.
  virtual void note_join(u32 usual_kbps, Time now) = 0;

  // Cuts the frame to the link's rate, and queues it.
  virtual Result<SentFrame> push(Bytes frame, const Timing& timing, Time now) = 0;

  // Takes a frame that comes before the target of a seek. It is not sent, but the next may be predicted from it.
  virtual void skip(Bytes frame, Time now) = 0;

  // The next frame is predicted from one that never came. push() asks for healing, and skips frames until their picture
  // is complete.
  virtual void note_gap() = 0;

  // Gives each of the viewer's requests once, at a bounded rate.
  virtual PictureRequest take_picture_request(Time now) = 0;

  // The rate, without headers or parity, that the link leaves for frames.
  [[nodiscard]] virtual u32 frame_kbps() const = 0;

  // The rate that the base layer should stay under to cross this link and any cut beyond it. 0 while the viewer does
  // not answer.
  [[nodiscard]] virtual u32 lowest_kbps(Time now) const = 0;

  // The newest format of frames that it has asked for.
  [[nodiscard]] virtual int wanted_format() const = 0;

  // Raw pictures, with an encoder of its own

  // Call it for each picture that comes, also one that there is no time to encode. Returns its duration.
  virtual Time note_picture(const VideoFormat& format, const Timing& timing, Time now) = 0;

  // Says how to encode the picture now, or to skip it. Give the frame to deliver() before the next call.
  virtual std::optional<FrameOrder> order(Time duration, Time now) = 0;
  virtual Status deliver(const EncodedFrame& frame, const FrameOrder& order, const Timing& timing, Time now) = 0;

  virtual void demand_key_frame() = 0;

  // The viewer has the last picture as well as it can have it. Until then, a source that has gone still should offer
  // that picture again and again.
  [[nodiscard]] virtual bool settled() = 0;
};

}  // namespace tpc::link
