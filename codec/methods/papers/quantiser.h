// The papers' quantiser: diagonal ξ is divided by 1 + ξ · δ levels of an 8-bit sample.
#pragma once

#include <array>
#include <cstdlib>

#include "numbers/code_value.h"
#include "transform/transformants.h"

namespace tpc::papers {

inline constexpr int kMagnitudeBits = 15;

[[nodiscard]] inline Digit magnitude(i16 value) { return static_cast<Digit>(std::abs(value)); }

// How informative a block is. It scales δ for all but the DC, and only `clusters` uses grades other than `middle`.
enum class Grade : u8 { low, middle, high };
inline constexpr size_t kGrades = 3;

// The header's step is δ plus one working unit, so the finest step is δ = 0. At a block size n other than 8, δ is
// scaled by 10 / (n + 2), so that the middle frequency keeps its divisor. Lossless coding divides by nothing.
class Quantiser {
 public:
  explicit Quantiser(const Coding& coding) : coding_(coding) {}

  // In 256ths of a working unit.
  [[nodiscard]] u32 step(int index, Grade grade) const;

  // The magnitudes that one coefficient of every block has at the middle grade.
  void preview(const Transformants& blocks, int index, u16* magnitudes) const;

  // In place. `grades` has one for each block, or is null.
  void quantise(Transformants& blocks, const Grade* grades) const;
  void rebuild(Transformants& blocks, const Grade* grades) const;

 private:
  Coding coding_;
};

// The bitwise or of some values' magnitudes, and of one coefficient's in all blocks.
[[nodiscard]] Digit bits_in_use(const i16* values, int count);
[[nodiscard]] Digit bits_in_use(const Transformants& blocks, int index);

}  // namespace tpc::papers
