#include "methods/papers/quantiser.h"

#include <algorithm>
#include <bit>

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

  // A magnitude up to this, with a margin for rounding, gives zero.
  [[nodiscard]] int dead_zone() const { return std::max(static_cast<int>((0.99F - bias) / reciprocal), 0); }

  i16 operator()(i16 value) const {
    const auto exact = static_cast<float>(value);
    return static_cast<i16>(exact * reciprocal + std::copysign(bias, exact));
  }
};

struct Multiplier {
  u32 step;
  i16 saturating;  // From this magnitude on, the result is the largest.

  explicit Multiplier(u32 by) : step(by), saturating(static_cast<i16>(divide_up(kMaxStep, by))) {}

  static int dead_zone() { return 0; }

  i16 operator()(i16 value) const {
    const u32 scaled = (magnitude(std::clamp(value, static_cast<i16>(-saturating), saturating)) * step + 128) >> 8;
    const auto result = static_cast<i16>(std::min(static_cast<i32>(scaled), i32{kMaxMagnitude}));
    return value < 0 ? static_cast<i16>(-result) : result;
  }
};

// Whether no value of kRowGranule is further from zero than `limit`.
bool within(const i16* values, int limit) {
  i16 least = 0;
  i16 most = 0;
  for (int i = 0; i < kRowGranule; ++i) {
    least = std::min(least, values[i]);
    most = std::max(most, values[i]);
  }
  return least >= -limit && most <= limit;
}

// Bytes of 0 or 1 as the bits of a word.
u64 bits_of(const std::array<u8, kRowGranule>& flags) {
  u64 bits = 0;
  for (size_t i = 0; i < flags.size(); i += 8) bits |= load<u64>(&flags[i]) * 0x0102040810204080 >> 56 << i;
  return bits;
}

// Applies `make(index, grade)` to every value. Most become zero, or are.
template <class Make>
void apply(Transformants& blocks, const Grade* grades, const Make& make) {
  const int count = blocks.count();
  for (int index = 0; index < blocks.block_size() * blocks.block_size(); ++index) {
    i16* values = blocks.coefficient(index);
    const std::array by_grade{make(index, Grade::low), make(index, Grade::middle), make(index, Grade::high)};
    const auto middle = by_grade[1];
    const auto dead_zone = static_cast<i16>(by_grade.back().dead_zone());  // Of the finest step.
    for (int first = 0; first < count; first += kRowGranule) {
      i16* part = values + first;
      if (within(part, dead_zone)) {
        if (dead_zone > 0) std::fill_n(part, kRowGranule, 0);
      } else if (grades == nullptr) {
        for (int i = 0; i < kRowGranule; ++i) part[i] = middle(part[i]);
      } else {
        // Each block has its own step, so the few values outside the dead zone go one by one.
        std::array<u8, kRowGranule> outside;
        for (int i = 0; i < kRowGranule; ++i) {
          outside[i] = part[i] > dead_zone || part[i] < -dead_zone ? 1 : 0;
          part[i] = outside[i] != 0 ? part[i] : i16{0};
        }
        for (u64 rest = bits_of(outside) & low_bits(count - first); rest != 0; rest &= rest - 1) {
          const int i = std::countr_zero(rest);
          part[i] = by_grade[static_cast<size_t>(grades[first + i])](part[i]);
        }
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
  const int dead_zone = divide.dead_zone();
  std::fill_n(magnitudes, count, 0);
  for (int first = 0; first < count; first += kRowGranule) {
    if (within(values + first, dead_zone)) continue;
    for (int i = first; i < std::min(first + kRowGranule, count); ++i)
      magnitudes[i] = static_cast<u16>(magnitude(divide(values[i])));
  }
}

void Quantiser::quantise(Transformants& blocks, const Grade* grades) const {
  apply(blocks, grades, [&](int index, Grade grade) { return Divider(step(index, grade), coding_.bias); });
}

void Quantiser::rebuild(Transformants& blocks, const Grade* grades) const {
  apply(blocks, grades, [&](int index, Grade grade) { return Multiplier(step(index, grade)); });
}

Digit bits_in_use(const i16* values, int count) {
  u16 bits = 0;
  for (int i = 0; i < count; ++i) bits |= static_cast<u16>(magnitude(values[i]));
  return bits;
}

Digit bits_in_use(const Transformants& blocks, int index) {
  return bits_in_use(blocks.coefficient(index), blocks.count());
}

}  // namespace tpc::papers
