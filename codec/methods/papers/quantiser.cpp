#include "methods/papers/quantiser.h"

#include <algorithm>

namespace tpc::papers {
namespace {

constexpr u32 kUnit = 256;
constexpr u32 kLevel = kUnit << (working_depth(false) - 8);
constexpr u32 kMaxMagnitude = (1U << kMagnitudeBits) - 1;
constexpr u32 kMaxStep = kUnit * kMaxMagnitude;

// δ in 16ths. The fewer details a block has, the more of it the eye can spare.
constexpr std::array<u64, kGrades> kGradeScale{18, 16, 15};

// Single precision rounds the same way on every processor, and holds any magnitude exactly.
struct Divider {
  float reciprocal;
  float bias;

  Divider(u32 step, u8 rounding)
      : reciprocal(256.0F / static_cast<float>(step)), bias(static_cast<float>(rounding) / 256) {}

  i16 operator()(i16 value) const {
    const auto exact = static_cast<float>(value);
    return static_cast<i16>(exact * reciprocal + std::copysign(bias, exact));
  }
};

struct Multiplier {
  u32 step;
  i16 saturating;  // From this magnitude on, the result is the largest.

  explicit Multiplier(u32 by) : step(by), saturating(static_cast<i16>(divide_up(kMaxStep, by))) {}

  i16 operator()(i16 value) const {
    const u32 scaled = (magnitude(std::clamp(value, static_cast<i16>(-saturating), saturating)) * step + 128) >> 8;
    const auto result = static_cast<i16>(std::min(static_cast<i32>(scaled), i32{kMaxMagnitude}));
    return value < 0 ? static_cast<i16>(-result) : result;
  }
};

// Applies `make(index, grade)` to every value. Both operations leave a zero alone, and most values are zero.
template <class Make>
void apply(Transformants& blocks, const Grade* grades, const Make& make) {
  const int count = blocks.count();
  for (int index = 0; index < blocks.block_size() * blocks.block_size(); ++index) {
    i16* values = blocks.coefficient(index);
    const auto low = make(index, Grade::low);
    const auto middle = make(index, Grade::middle);
    const auto high = make(index, Grade::high);
    for (int first = 0; first < count; first += kRowGranule) {
      i16* part = values + first;
      i16 any = 0;
      for (int i = 0; i < kRowGranule; ++i) any = static_cast<i16>(any | part[i]);
      if (any == 0) continue;
      if (grades == nullptr) {
        for (int i = 0; i < kRowGranule; ++i) part[i] = middle(part[i]);
        continue;
      }
      for (int i = 0; i < std::min(kRowGranule, count - first); ++i) {
        const Grade grade = grades[first + i];
        const std::array<i16, kGrades> results{low(part[i]), middle(part[i]), high(part[i])};
        part[i] = grade == Grade::low ? results[0] : grade == Grade::middle ? results[1] : results[2];
      }
    }
  }
}

}  // namespace

u32 Quantiser::step(int index, Grade grade) const {
  if (coding_.lossless) return kUnit;
  const u64 delta = coding_.step.value() - kUnit;
  const auto size = static_cast<u64>(coding_.block_size);
  const u64 xi = index / size + index % size + 1;
  const u64 scale = kGradeScale[static_cast<size_t>(index == 0 ? Grade::middle : grade)];
  return static_cast<u32>(std::min<u64>(kLevel + delta * xi * scale * 5 / (8 * (size + 2)), kMaxStep));
}

void Quantiser::preview(const Transformants& blocks, int index, u16* magnitudes) const {
  const Divider divide(step(index, Grade::middle), coding_.bias);
  const i16* values = blocks.coefficient(index);
  const int count = blocks.count();
  for (int i = 0; i < count; ++i) magnitudes[i] = static_cast<u16>(magnitude(divide(values[i])));
}

void Quantiser::quantise(Transformants& blocks, const Grade* grades) const {
  apply(blocks, grades, [&](int index, Grade grade) { return Divider(step(index, grade), coding_.bias); });
}

void Quantiser::rebuild(Transformants& blocks, const Grade* grades) const {
  apply(blocks, grades, [&](int index, Grade grade) { return Multiplier(step(index, grade)); });
}

Digit bits_in_use(const Transformants& blocks, int index) {
  const i16* values = blocks.coefficient(index);
  u16 bits = 0;
  for (int i = 0; i < blocks.count(); ++i) bits |= static_cast<u16>(magnitude(values[i]));
  return bits;
}

}  // namespace tpc::papers
