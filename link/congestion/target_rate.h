// The rate that the rules of congestion control steer. Rates are in bit/s on the wire, with all headers.
#pragma once

#include <algorithm>
#include <optional>

namespace tpc::link {

// Where the two conflict, `greatest` wins.
struct RateLimits {
  double least = 300e3;
  double greatest = 0;  // 0: none.
};

class TargetRate {
 public:
  explicit TargetRate(const RateLimits& limits) : limits_(limits) {}

  void set_limits(const RateLimits& limits) { limits_ = limits; }

  // `reason` is a string literal, for the log.
  void set(double rate, const char* reason) {
    rate = std::max(rate, limits_.least);
    if (limits_.greatest > 0) rate = std::min(rate, limits_.greatest);
    if (rate != rate_) reason_ = reason;
    rate_ = rate;
  }

  [[nodiscard]] double get() const { return rate_; }
  [[nodiscard]] const char* reason() const { return reason_; }

  // What got through when the link was last full. Unknown at the start and after an outage.
  std::optional<double> capacity;

 private:
  RateLimits limits_;
  double rate_ = 0;
  const char* reason_ = "";
};

// After congestion, the rate resumes at this fraction of the capacity. Google Congestion Control (GCC) uses 0.85.
inline constexpr double kBackOffFactor = 0.9;

// A rate measured over a dozen packets may be too low by this factor.
inline constexpr double kMostMeasuringError = 1.6;

}  // namespace tpc::link
