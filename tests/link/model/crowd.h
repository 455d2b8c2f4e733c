// The viewers of one listening sender, each on a path of its own, in simulated time.
#pragma once

#include "link/audience.h"
#include "model/hop.h"
#include "model/viewing.h"

namespace tpc::test {

struct CrowdSettings {
  Camera camera;  // With an `encoder`, the audience gets frames.
  link::AudienceLimits limits{};
  // The camera's raw pictures reach the audience as frames, over this path to a relay.
  std::optional<PathSettings> to_relay{};
};

class Crowd {
 public:
  explicit Crowd(const CrowdSettings& settings);

  // Returns the viewer's number.
  size_t join(const PathSettings& path);
  void leave(size_t viewer);

  // Nothing gets through, either way.
  void stall(size_t viewer, bool stalled);

  void run_until(double seconds);

  [[nodiscard]] const Viewing& viewing(size_t viewer) const { return members_[viewer].viewing; }
  [[nodiscard]] size_t wire_bytes(size_t viewer) const { return members_[viewer].hop.wire_bytes; }
  [[nodiscard]] size_t encodes() const;

 private:
  struct Member {
    Hop hop;
    Viewing viewing;
    bool present = true;
  };

  struct Encoding {
    link::Audience::Tenancy tenancy = 0;
    link::LiveEncoder encoder{};
  };

  void encode_for_viewers(const Image& image, const Timing& timing);
  void encode_once(const Image& image, const Timing& timing);
  void relay(Hop& uplink);

  CrowdSettings settings_;
  link::Audience audience_;
  std::deque<Member> members_;
  std::vector<Encoding> encodings_;
  std::optional<Encoder> encoder_;
  std::optional<Hop> uplink_;
  Viewing origin_;
  int next_picture_ = 0;
  Time now_{};
};

// The mean PSNR that the first viewer loses, over the ten seconds from an event that befalls another.
enum class Trouble { joins, stalls, leaves };
double cost_to_others(const CrowdSettings& settings, const PathSettings& own, const PathSettings& other,
                      Trouble trouble);

}  // namespace tpc::test
