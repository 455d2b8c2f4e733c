#include "link/loss_meter.h"

#include <algorithm>

namespace tpc::link {
namespace {

using namespace std::chrono_literals;

// A window is long enough to judge by, or so full of losses that it need not be.
constexpr Time kWindowTime = 200ms;
constexpr size_t kWindowPackets = 100;
constexpr size_t kManyLosses = 40;

constexpr double kMargin = 0.06;
constexpr double kAlwaysExcessive = 0.35;
constexpr double kHighestUsual = 0.25;
constexpr double kRiseGain = 0.3;
constexpr double kFallGain = 0.15;

void follow(double& average, double loss) { average += (loss > average ? kRiseGain : kFallGain) * (loss - average); }

}  // namespace

std::optional<double> LossMeter::add(const Fate& fate, bool holding_back) {
  if (fate.sent <= ignored_until_) return std::nullopt;
  if (window_.packets++ == 0) window_.start = fate.sent;
  window_.lost += fate.lost ? 1 : 0;
  const bool flood = window_.lost >= kManyLosses && 2 * window_.lost > window_.packets;
  if (!flood && (window_.packets < kWindowPackets || fate.sent - window_.start < kWindowTime)) return std::nullopt;

  const double loss = static_cast<double>(window_.lost) / static_cast<double>(window_.packets);
  window_ = {};
  const bool excessive = loss > std::min(kMargin + 2 * usual_, kAlwaysExcessive);
  follow(recent_, loss);
  if (holding_back || loss < usual_) follow(usual_, std::min(loss, kHighestUsual));
  return excessive ? std::optional(loss) : std::nullopt;
}

bool LossMeter::rising() const {
  return static_cast<double>(window_.lost) > 1 + (kMargin / 3 + 1.5 * usual_) * static_cast<double>(window_.packets);
}

void LossMeter::ignore_until(Time time) {
  ignored_until_ = time;
  window_ = {};
}

}  // namespace tpc::link
