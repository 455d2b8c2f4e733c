#include "web/decoder/tone_map.h"

#include <cmath>
#include <memory>

namespace tpc::web {
namespace {

// Code points of ITU-T H.273.
constexpr int kBt2020 = 9;
constexpr int kPq = 16;
constexpr int kHlg = 18;

constexpr double kGamma = 2.2;

// In cd/m², the white of graphics in HDR (ITU-R BT.2408).
constexpr double kReferenceWhite = 203;

// Light above this part of white is compressed to fit.
constexpr double kKnee = 0.6;

// The curves of ITU-R BT.2100, in cd/m². HLG's is for a display of 1000, on each component alone.
double luminance_of(double signal, int transfer) {
  if (transfer == kPq) {
    const double power = std::pow(signal, 1 / 78.84375);
    return 10000 * std::pow(std::max(power - 0.8359375, 0.0) / (18.8515625 - 18.6875 * power), 1 / 0.1593017578125);
  }
  const double scene =
      signal <= 0.5 ? signal * signal / 3 : (std::exp((signal - 0.55991073) / 0.17883277) + 0.28466892) / 12;
  return 1000 * std::pow(scene, 1.2);
}

double light_of(double signal, int transfer) {
  if (transfer != kPq && transfer != kHlg) return std::pow(signal, kGamma);
  const double light = luminance_of(signal, transfer) / kReferenceWhite;
  const double above = (light - kKnee) / (1 - kKnee);
  return light <= kKnee ? light : kKnee + (1 - kKnee) * above / (1 + above);
}

}  // namespace

const ToneMap* ToneMap::of(const Colour& colour) {
  if (colour.primaries != kBt2020 && colour.transfer != kPq && colour.transfer != kHlg) return nullptr;
  static const auto kMap = std::make_unique<ToneMap>();
  ToneMap& map = *kMap;
  map.wide_ = colour.primaries == kBt2020;
  if (map.transfer_ == colour.transfer) return &map;
  map.transfer_ = colour.transfer;
  for (size_t i = 0; i < map.light_.size(); ++i)
    map.light_[i] = static_cast<float>(light_of(static_cast<double>(i) / (255 << (kBits - 8)), colour.transfer));
  for (size_t i = 0; i < kSteps; ++i)
    map.levels_[i] = static_cast<u8>(std::lround(255 * std::pow(static_cast<double>(i) / (kSteps - 1), 1 / kGamma)));
  return &map;
}

}  // namespace tpc::web
