// The methods diagonal and truncated: each diagonal of a block is one number, in a base of its own.
// Pass 0 has the DCs, and pass d has diagonal d.
#include <algorithm>

#include "methods/papers/dc_code.h"
#include "methods/papers/papers.h"
#include "methods/papers/scan.h"
#include "methods/papers/slice_code.h"
#include "numbers/truncated.h"

namespace tpc::papers {
namespace {

static_assert(size_t{kLargestBlockSize} * kMagnitudeBits <= CodeValue::kMaxBits);

constexpr int kWindow = 32;
constexpr std::array kScans{Scan(4), Scan(8), Scan(16)};

// With `kTruncated`, a diagonal whose neighbouring magnitudes all differ is a truncated-positional number.
template <bool kTruncated>
class DiagonalCode final : public SliceCode {
 public:
  explicit DiagonalCode(Transformants& blocks) : blocks_(blocks), dcs_(blocks) {
    for (Buffer<u16>& row : largest_) row = Buffer<u16>(static_cast<size_t>(blocks.capacity()));
  }

  [[nodiscard]] int most_passes() const override { return scan().diagonals(); }
  [[nodiscard]] int window(int pass) const override { return pass == 0 ? DcCode::kWindow : kWindow; }

  void start_plane() override {
    dcs_.start();
    models_ = {};
    for (Buffer<u16>& row : largest_) std::fill_n(row.data(), blocks_.count(), 0);
  }

  void quantise(const Quantiser& quantiser) override {
    quantiser.quantise(blocks_, nullptr);
    dcs_.take_differences();
  }

  [[nodiscard]] int passes_in_use(int /*plane*/) const override {
    const auto in_use = [&](int index) { return bits_in_use(blocks_, index) != 0; };
    int passes = scan().diagonals();
    while (passes > 0 && std::ranges::none_of(scan().diagonal(passes - 1), in_use)) --passes;
    return passes;
  }

  void write(const Unit& unit, UnitWriter& out) override {
    if (unit.pass == 0) return dcs_.write(unit, out);
    const std::span<const u8> diagonal = scan().diagonal(unit.pass);
    u16* largest = largest_in(unit.pass);
    std::fill(largest + unit.first, largest + unit.end, 0);
    for (const int index : diagonal) {
      const i16* values = blocks_.coefficient(index);
      for (int b = unit.first; b < unit.end; ++b) largest[b] = std::max<u16>(largest[b], magnitude(values[b]));
    }
    for (int block = unit.first; block < unit.end; ++block) {
      out.service.put_count(largest[block], base_model(unit.pass, block));
      if (largest[block] > 0) write_diagonal(diagonal, block, largest[block] + 1U, out);
    }
  }

  void read(const Unit& unit, UnitReader& in) override {
    if (unit.pass == 0) return dcs_.read(unit, in);
    const std::span<const u8> diagonal = scan().diagonal(unit.pass);
    u16* largest = largest_in(unit.pass);
    for (int block = unit.first; block < unit.end; ++block) {
      largest[block] = static_cast<u16>(in.service.get_count(base_model(unit.pass, block)));
      if (largest[block] > 0) read_diagonal(diagonal, block, largest[block] + 1U, in);
    }
  }

  void rebuild(const Quantiser& quantiser) override {
    dcs_.add_up();
    quantiser.rebuild(blocks_, nullptr);
  }

 private:
  struct Models {
    CountModel base[4][kClasses][kClasses];
    FlagModel differ[kLargestBlockSize + 1][kClasses];
  };

  [[nodiscard]] const Scan& scan() const { return kScans[blocks_.block_size() / 8]; }

  // The basis, less one, of the last three diagonals. Those before the first count as zero.
  [[nodiscard]] u16* largest_in(int pass) const { return largest_[static_cast<size_t>(pass + 1) % 4].data(); }

  CountModel& base_model(int pass, int block) {
    const u32 before = 2U * largest_in(pass - 1)[block] + largest_in(pass - 2)[block];
    const u32 around = blocks_.around(largest_in(pass), block);
    return models_
        .base[std::min<u32>(std::bit_width(static_cast<u32>(pass)) - 1, 3)][class_of(before)][class_of(around)];
  }

  FlagModel& differ_model(size_t count, Digit base) { return models_.differ[count][class_of(base - 2)]; }

  void write_diagonal(std::span<const u8> diagonal, int block, Digit base, UnitWriter& out) {
    const std::span<Digit> digits = std::span(digits_).first(diagonal.size());
    u64 signs = 0;
    size_t sign_count = 0;
    for (size_t i = 0; i < digits.size(); ++i) {
      const i16 value = blocks_.coefficient(diagonal[i])[block];
      digits[i] = magnitude(value);
      signs |= static_cast<u64>(value < 0) << sign_count;
      sign_count += static_cast<size_t>(value != 0);
    }
    const bool flagged = kTruncated && digits.size() > 1;
    const bool differ = flagged && neighbours_differ(digits);
    if (flagged) out.service.put_flag(differ, differ_model(digits.size(), base));
    if (differ) {
      truncated_value(digits, base).write(truncated_length(digits.size(), base), out.bits);
    } else {
      out.put_positional(digits, base);
    }
    out.bits.put(signs, sign_count);
  }

  void read_diagonal(std::span<const u8> diagonal, int block, Digit base, UnitReader& in) {
    const std::span<Digit> digits = std::span(digits_).first(diagonal.size());
    if (kTruncated && digits.size() > 1 && in.service.get_flag(differ_model(digits.size(), base))) {
      in.require(truncated_digits(CodeValue::read(truncated_length(digits.size(), base), in.bits), base, digits));
    } else {
      in.get_positional(base, digits);
    }
    const u64 signs = in.bits.peek();
    size_t sign_count = 0;
    for (size_t i = 0; i < digits.size(); ++i) {
      blocks_.coefficient(diagonal[i])[block] =
          static_cast<i16>((signs >> sign_count & 1) != 0 ? -digits[i] : digits[i]);
      sign_count += static_cast<size_t>(digits[i] != 0);
    }
    in.bits.skip(sign_count);
  }

  Transformants& blocks_;
  DcCode dcs_;
  std::array<Buffer<u16>, 4> largest_;
  std::array<Digit, kLargestBlockSize> digits_{};
  Models models_;
};

}  // namespace

const MethodTraits& diagonal_traits() {
  static constexpr MethodTraits kTraits = traits_of<DiagonalCode<false>>(false, 0.45);
  return kTraits;
}

const MethodTraits& truncated_traits() {
  static constexpr MethodTraits kTraits = traits_of<DiagonalCode<true>>(false, 0.45);
  return kTraits;
}

}  // namespace tpc::papers
