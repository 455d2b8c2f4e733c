// Turns one stream into a frame for each viewer. Encoded frames are cut for each. For raw pictures, viewers get seats
// at encoders: one each while they last, and the last encoder is shared and cut.
#pragma once

#include <functional>
#include <utility>
#include <vector>

#include "link/feeds/frame_clock.h"
#include "link/feeds/shared_base.h"

namespace tpc::link {

struct AudienceLimits {
  u32 max_viewers = 16;
  u32 max_encoders = 4;

  bool operator==(const AudienceLimits&) const = default;
};

class Audience {
 public:
  explicit Audience(const AudienceLimits& limits);

  // The viewer must stay where it is until it is removed. `joins`: it has asked for a stream that may be under way.
  void add(Viewer& viewer, bool joins, Time now);
  void remove(const Viewer& viewer);

  // The newest format of frames that all its viewers have asked for.
  [[nodiscard]] int wanted_format() const;

  // Whether a viewer has been given something to send since the last call.
  bool take_news() { return std::exchange(has_news_, false); }

  [[nodiscard]] bool is_raw() const { return raw_; }

  // Encoded frames. These are as in Viewer, and push() tells of the viewer that gets the most.

  Result<SentFrame> push(Bytes frame, const Timing& timing, Time now);
  void skip(Bytes frame, Time now);
  void note_gap();

  struct ForUpstream {
    u32 base_kbps;
    PictureRequest request;  // Each is given once.
  };
  ForUpstream take_upstream_feedback(Time now);

  // Raw pictures

  Time note_picture(const VideoFormat& format, const Timing& timing, Time now);
  void demand_key_frame();

  // An encoder serves one tenancy after another, and starts afresh with each. 0: it has no viewer.
  using Tenancy = u64;
  [[nodiscard]] size_t encoders() const { return tenancies_.size(); }
  [[nodiscard]] Tenancy tenancy(size_t encoder) const { return tenancies_[encoder]; }

  // `handler` is called whenever a tenancy begins.
  void watch_tenancies(std::function<void()> handler) { on_tenancy_ = std::move(handler); }

  // Whether it is that of the viewer who has been there longest.
  [[nodiscard]] bool leads(Tenancy tenancy) const {
    return !seats_.empty() && tenancies_[seats_[0].encoder] == tenancy;
  }

  // The calls below do nothing for a tenancy that has ended.
  struct Order {
    FrameOrder frame;
    bool needs_stand_in = false;  // See encode_stand_in().
  };
  std::optional<Order> order(Tenancy tenancy, Time duration, Time now);
  Result<SentFrame> deliver(Tenancy tenancy, const EncodedFrame& frame, Bytes stand_in, const FrameOrder& order,
                            const Timing& timing, Time now);
  [[nodiscard]] bool settled(Tenancy tenancy);

 private:
  struct Seat {
    Viewer* viewer;
    size_t encoder = 0;
    bool needs_picture = false;
    Time joined{};
    Time steady_from{};  // Its rate is still rising after it has joined or stalled.
    Time next_request{};
  };

  [[nodiscard]] bool is_shared(size_t encoder) const { return shares_ && encoder + 1 == tenancies_.size(); }
  [[nodiscard]] std::vector<Seat*> seats_of(Tenancy tenancy);
  void take_seat(Seat& seat, size_t encoder);
  void update_base(const std::vector<Seat*>& seats, Time now);
  Order order_shared(const std::vector<Seat*>& seats, Time duration, Time now);

  std::vector<Seat> seats_;  // The oldest comes first.
  bool shares_;
  std::vector<Tenancy> tenancies_;
  Tenancy last_tenancy_ = 0;
  std::function<void()> on_tenancy_;
  bool has_news_ = false;
  SharedBase base_;
  bool shared_key_frame_ = false;  // The application has demanded one of the shared encoder.

  bool raw_ = false;  // The last input was a picture.
  std::shared_ptr<LastPicture> last_picture_ = std::make_shared<LastPicture>();
  bool skipped_ = false;
  bool predicted_ = false;  // A recent frame was, so a viewer cannot count on a key frame coming soon.
  PictureRequest request_ = PictureRequest::none;
};

}  // namespace tpc::link
