// The planes method: each bit plane of a block is read along its rows as runs, whose lengths are one mixed-radix
// number.
//
// Every one bit carries its coefficient's sign, and no plane looks at another, so any of them can be removed.
// In each plane, pass 0 has the bits of the DCs and pass 1 those of the other coefficients.
#include <algorithm>
#include <bit>
#include <utility>

#include "methods/papers/papers.h"
#include "methods/papers/slice_code.h"

namespace tpc::papers {
namespace {

constexpr int kWindow = 64;
constexpr int kCoefficients = kBlockSize * kBlockSize;
constexpr size_t kMostRuns = 64;
constexpr size_t kColumns = 3;  // The blocks that share an array, and so its bases.
constexpr size_t kRowModels = 8;

// A run is shorter than a block, so a base is at most 64.
static_assert(kMostRuns * 6 <= CodeValue::kMaxBits);

// A string of up to 64 bits as pairs of runs, zeros and then ones, up to its last one. Only the first run can be empty,
// so the digits of the others are their lengths less one.
struct Runs {
  size_t count = 0;
  std::array<Digit, kMostRuns> lengths;

  [[nodiscard]] std::span<Digit> digits() { return std::span(lengths).first(count); }

  void split(u64 bits) {
    count = 0;
    for (Digit least = 0; bits != 0; least = 1) {
      const int zeros = std::countr_zero(bits);
      const int ones = std::countr_one(bits >> zeros);
      bits = bits >> zeros >> (ones - 1) >> 1;
      lengths[count++] = zeros - least;
      lengths[count++] = ones - 1;
    }
  }

  // Calls `visit` with the position of every one. Returns false if the runs take more than `size` bits.
  template <class Visit>
  [[nodiscard]] bool for_each_one(Digit size, const Visit& visit) const {
    Digit position = 0;
    for (size_t i = 0; i < count; i += 2, ++position) {
      position += lengths[i];
      const Digit end = position + lengths[i + 1] + 1;
      if (end > size) return false;
      for (; position < end; ++position) visit(static_cast<int>(position));
    }
    return true;
  }
};

class PlanesCode final : public SliceCode {
 public:
  explicit PlanesCode(Transformants& blocks) : blocks_(blocks), pairs_(static_cast<size_t>(blocks.capacity())) {}

  [[nodiscard]] int planes() const override { return kMagnitudeBits; }
  [[nodiscard]] int most_passes() const override { return 2; }
  [[nodiscard]] int window(int /*pass*/) const override { return kWindow; }

  void start_plane() override {
    models_ = {};
    dc_pairs_ = 0;
    dc_negative_ = false;
  }

  void quantise(const Quantiser& quantiser) override {
    quantiser.quantise(blocks_, nullptr);
    ac_bits_ = 0;
    for (int index = 0; index < kCoefficients; ++index) {
      bits_[index] = bits_in_use(blocks_, index);
      if (index > 0) ac_bits_ |= bits_[index];
    }
  }

  [[nodiscard]] int passes_in_use(int plane) const override {
    return (ac_bits_ >> plane & 1) != 0 ? 2 : static_cast<int>(bits_[0] >> plane & 1);
  }

  void write(const Unit& unit, UnitWriter& out) override {
    if (unit.pass == 0) return write_dcs(unit, out);
    const std::array<u64, kWindow> strings = plane_of(unit);
    size_t columns = 0;
    for (int block = unit.first; block < unit.end; ++block) {
      Column& column = array_[columns];
      column.block = block;
      column.runs.split(strings[block - unit.first]);
      pairs_[block] = static_cast<u8>(column.runs.count / 2);
      out.service.put_count(pairs_[block], pairs_model(block));
      if (column.runs.count > 0) ++columns;
      if (columns == kColumns || block == unit.end - 1) write_array(std::exchange(columns, 0), out);
    }
  }

  void read(const Unit& unit, UnitReader& in) override {
    if (unit.pass == 0) return read_dcs(unit, in);
    size_t columns = 0;
    for (int block = unit.first; block < unit.end; ++block) {
      const u32 pairs = in.service.get_count(pairs_model(block));
      if (!in.require(pairs <= kMostRuns / 2)) return;
      pairs_[block] = static_cast<u8>(pairs);
      array_[columns].block = block;
      array_[columns].runs.count = size_t{2} * pairs;
      if (pairs > 0) ++columns;
      if (columns == kColumns || block == unit.end - 1) read_array(std::exchange(columns, 0), unit.plane, in);
    }
  }

  void rebuild(const Quantiser& quantiser) override { quantiser.rebuild(blocks_, nullptr); }

 private:
  struct Column {
    int block = 0;
    Runs runs;
  };

  struct Models {
    CountModel dc_pairs[kClasses];
    DigitList dc_runs[kClasses];
    FlagModel dc_sign_changes;
    CountModel pairs[kClasses];
    CountModel base[kRowModels][kColumns];
  };

  // For each block of the window, the plane's bits of coefficients 1 to 63.
  [[nodiscard]] std::array<u64, kWindow> plane_of(const Unit& unit) const {
    const auto bit = static_cast<u16>(1 << unit.plane);
    u16 quarters[4][kWindow] = {};
    for (int index = 1; index < kCoefficients; ++index) {
      if ((bits_[index] & bit) == 0) continue;
      const i16* values = blocks_.coefficient(index) + unit.first;
      const auto place = static_cast<u16>(1 << index % 16);
      for (int i = 0; i < unit.end - unit.first; ++i) {
        quarters[index / 16][i] |= (static_cast<u16>(magnitude(values[i])) & bit) != 0 ? place : 0;
      }
    }
    std::array<u64, kWindow> strings{};
    for (int i = 0; i < kWindow; ++i) {
      for (int quarter = 0; quarter < 4; ++quarter) strings[i] |= u64{quarters[quarter][i]} << 16 * quarter >> 1;
    }
    return strings;
  }

  CountModel& pairs_model(int block) { return models_.pairs[class_of(blocks_.around(pairs_.data(), block))]; }

  // Calls `visit(row, model)` for each row of the array. Later rows share the last two models, by their kind of run.
  template <class Visit>
  void for_each_row(std::span<const Column> columns, const Visit& visit) {
    for (size_t row = 0;; ++row) {
      const auto digits = std::ranges::count_if(columns, [&](const Column& each) { return each.runs.count > row; });
      if (digits == 0) return;
      visit(row, models_.base[std::min(row, kRowModels - 2 + row % 2)][digits - 1]);
    }
  }

  void write_array(size_t count, UnitWriter& out) {
    const std::span<Column> columns = std::span(array_).first(count);
    for_each_row(columns, [&](size_t row, CountModel& model) {
      Digit largest = 0;
      for (const Column& column : columns) {
        if (row < column.runs.count) largest = std::max(largest, column.runs.lengths[row]);
      }
      out.service.put_count(largest, model);
      bases_[row] = largest + 1;
    });
    for (Column& column : columns) {
      const std::span<const Digit> bases = std::span(bases_).first(column.runs.count);
      mixed_radix_value(column.runs.digits(), bases).write(mixed_radix_length(bases), out.bits);
      static_cast<void>(column.runs.for_each_one(
          kCoefficients - 1, [&](int position) { out.put_sign(blocks_.coefficient(position + 1)[column.block]); }));
    }
  }

  void read_array(size_t count, int plane, UnitReader& in) {
    const std::span<Column> columns = std::span(array_).first(count);
    for_each_row(columns, [&](size_t row, CountModel& model) {
      const Digit largest = in.service.get_count(model);
      bases_[row] = in.require(largest < kCoefficients - 1) ? largest + 1 : 1;
    });
    for (Column& column : columns) {
      const std::span<const Digit> bases = std::span(bases_).first(column.runs.count);
      in.require(mixed_radix_digits(CodeValue::read(mixed_radix_length(bases), in.bits), bases, column.runs.digits()));
      in.require(column.runs.for_each_one(kCoefficients - 1, [&](int position) {
        i16& value = blocks_.coefficient(position + 1)[column.block];
        value = static_cast<i16>(value + in.get_signed(1U << plane));
      }));
    }
  }

  // A DC has more in common with those of the blocks beside it than with its own block, so its runs go along them.
  void write_dcs(const Unit& unit, UnitWriter& out) {
    const i16* dcs = blocks_.coefficient(0) + unit.first;
    u64 string = 0;
    for (int i = 0; i < unit.end - unit.first; ++i) string |= u64{magnitude(dcs[i]) >> unit.plane & 1} << i;
    Runs& runs = array_[0].runs;
    runs.split(string);
    CountModel& model = models_.dc_pairs[class_of(dc_pairs_)];
    dc_pairs_ = static_cast<u32>(runs.count / 2);
    out.service.put_count(dc_pairs_, model);
    models_.dc_runs[class_of(dc_pairs_)].write(runs.digits(), out);
    static_cast<void>(runs.for_each_one(kWindow, [&](int i) {
      const bool negative = dcs[i] < 0;
      out.service.put_flag(negative != std::exchange(dc_negative_, negative), models_.dc_sign_changes);
    }));
  }

  void read_dcs(const Unit& unit, UnitReader& in) {
    i16* dcs = blocks_.coefficient(0) + unit.first;
    dc_pairs_ = in.service.get_count(models_.dc_pairs[class_of(dc_pairs_)]);
    if (!in.require(dc_pairs_ <= kMostRuns / 2)) return;
    Runs& runs = array_[0].runs;
    runs.count = size_t{2} * dc_pairs_;
    models_.dc_runs[class_of(dc_pairs_)].read(in, runs.digits());
    in.require(runs.for_each_one(static_cast<Digit>(unit.end - unit.first), [&](int i) {
      dc_negative_ = dc_negative_ != in.service.get_flag(models_.dc_sign_changes);
      dcs[i] = static_cast<i16>(dcs[i] + (dc_negative_ ? -1 : 1) * (1 << unit.plane));
    }));
  }

  Transformants& blocks_;
  std::array<Digit, kCoefficients> bits_{};  // The planes in which each coefficient has any one.
  Digit ac_bits_ = 0;
  Buffer<u8> pairs_;  // Of runs in this plane, for each block.
  u32 dc_pairs_ = 0;
  bool dc_negative_ = false;
  std::array<Column, kColumns> array_{};
  std::array<Digit, kMostRuns> bases_{};
  Models models_;
};

}  // namespace

const MethodTraits& planes_traits() {
  static constexpr MethodTraits kTraits = traits_of<PlanesCode>(true, 0.62);
  return kTraits;
}

}  // namespace tpc::papers
