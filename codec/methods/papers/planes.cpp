// The planes method: each bit plane of a block is read along its rows as runs, whose lengths are one mixed-radix
// number.
//
// Every one bit carries its coefficient's sign, and no plane looks at another, so any of them can be removed.
// In each plane, pass 0 has the bits of the DCs and pass 1 those of the other coefficients.
#include <algorithm>
#include <bit>
#include <optional>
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

  // Nothing if the runs take more than `size` bits.
  [[nodiscard]] std::optional<u64> join(Digit size) const {
    u64 bits = 0;
    Digit end = 0;
    for (size_t i = 0; i < count; i += 2) {
      const Digit start = end + lengths[i] + (i > 0 ? 1 : 0);
      end = start + lengths[i + 1] + 1;
      if (end > size) return std::nullopt;
      bits |= ((u64{2} << lengths[i + 1]) - 1) << start;
    }
    return bits;
  }
};

template <class Visit>
void for_each_one(u64 bits, const Visit& visit) {
  for (; bits != 0; bits &= bits - 1) visit(std::countr_zero(bits));
}

class PlanesCode final : public SliceCode {
 public:
  explicit PlanesCode(Transformants& blocks)
      : blocks_(blocks),
        window_bits_(divide_up(blocks.capacity(), kWindow)),
        pairs_(static_cast<size_t>(blocks.capacity())) {}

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
    dc_bits_ = bits_in_use(blocks_, 0);
    ac_bits_ = 0;
    for (int index = 1; index < kCoefficients; ++index) {
      for (int first = 0; first < blocks_.count(); first += kWindow) {
        const Digit bits = bits_in_use(blocks_.coefficient(index) + first, std::min(kWindow, blocks_.count() - first));
        window_bits_[first / kWindow][index] = static_cast<u16>(bits);
        ac_bits_ |= bits;
      }
    }
  }

  [[nodiscard]] int passes_in_use(int plane) const override {
    return (ac_bits_ >> plane & 1) != 0 ? 2 : static_cast<int>(dc_bits_ >> plane & 1);
  }

  void write(const Unit& unit, UnitWriter& out) override {
    if (unit.pass == 0) return write_dcs(unit, out);
    const std::array<u64, kWindow> strings = plane_of(unit);
    size_t columns = 0;
    for (int block = unit.first; block < unit.end; ++block) {
      Column& column = array_[columns];
      column.block = block;
      column.string = strings[block - unit.first];
      column.runs.split(column.string);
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
    u64 string = 0;  // For the writer.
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
      if ((window_bits_[unit.first / kWindow][index] & bit) == 0) continue;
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

  // Calls `visit(row, model)` for each row of the array, which returns the row's base. Later rows share the last two
  // models, by their kind of run. Returns how many of the first rows have code values that fit 32 bits.
  template <class Visit>
  size_t find_bases(size_t columns, const Visit& visit) {
    for (size_t i = columns; i < kColumns; ++i) array_[i].runs.count = 0;
    size_t short_rows = 0;
    u64 product = 1;
    for (size_t row = 0;; ++row) {
      size_t digits = 0;
      for (const Column& column : array_) digits += column.runs.count > row ? 1 : 0;
      if (digits == 0) return short_rows;
      bases_[row] = visit(row, models_.base[std::min(row, kRowModels - 2 + row % 2)][digits - 1]);
      product = std::min(product * bases_[row], u64{1} << 32);
      short_rows += product >> 32 == 0 ? 1 : 0;
    }
  }

  template <class Value>
  void write_runs(Runs& runs, BitWriter& out) {
    const std::span<const Digit> bases = std::span(bases_).first(runs.count);
    mixed_radix_value<Value>(runs.digits(), bases).write(mixed_radix_length<Value>(bases), out);
  }

  template <class Value>
  bool read_runs(BitReader& in, Runs& runs) {
    const std::span<const Digit> bases = std::span(bases_).first(runs.count);
    return mixed_radix_digits(Value::read(mixed_radix_length<Value>(bases), in), bases, runs.digits());
  }

  void write_array(size_t count, UnitWriter& out) {
    const size_t short_rows = find_bases(count, [&](size_t row, CountModel& model) {
      Digit largest = 0;
      for (const Column& column : array_)
        largest = std::max(largest, column.runs.lengths[row] & (0 - Digit{row < column.runs.count}));
      out.service.put_count(largest, model);
      return largest + 1;
    });
    for (Column& column : std::span(array_).first(count)) {
      column.runs.count <= short_rows ? write_runs<ShortCodeValue>(column.runs, out.bits)
                                      : write_runs<CodeValue>(column.runs, out.bits);
      u64 signs = 0;
      size_t ones = 0;
      for_each_one(column.string,
                   [&](int position) { signs |= u64{blocks_.coefficient(position + 1)[column.block] < 0} << ones++; });
      out.bits.put(signs, ones);
    }
  }

  void read_array(size_t count, int plane, UnitReader& in) {
    const size_t short_rows = find_bases(count, [&](size_t /*row*/, CountModel& model) {
      const Digit largest = in.service.get_count(model);
      return in.require(largest < kCoefficients - 1) ? largest + 1 : 1;
    });
    for (Column& column : std::span(array_).first(count)) {
      in.require(column.runs.count <= short_rows ? read_runs<ShortCodeValue>(in.bits, column.runs)
                                                 : read_runs<CodeValue>(in.bits, column.runs));
      const std::optional<u64> string = column.runs.join(kCoefficients - 1);
      if (!in.require(string.has_value())) return;
      for_each_one(*string, [&](int position) {
        i16& value = blocks_.coefficient(position + 1)[column.block];
        value = static_cast<i16>(value + in.get_signed(1U << plane));
      });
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
    for_each_one(string, [&](int i) {
      const bool negative = dcs[i] < 0;
      out.service.put_flag(negative != std::exchange(dc_negative_, negative), models_.dc_sign_changes);
    });
  }

  void read_dcs(const Unit& unit, UnitReader& in) {
    i16* dcs = blocks_.coefficient(0) + unit.first;
    dc_pairs_ = in.service.get_count(models_.dc_pairs[class_of(dc_pairs_)]);
    if (!in.require(dc_pairs_ <= kMostRuns / 2)) return;
    Runs& runs = array_[0].runs;
    runs.count = size_t{2} * dc_pairs_;
    models_.dc_runs[class_of(dc_pairs_)].read(in, runs.digits());
    const std::optional<u64> string = runs.join(static_cast<Digit>(unit.end - unit.first));
    if (!in.require(string.has_value())) return;
    for_each_one(*string, [&](int i) {
      dc_negative_ = dc_negative_ != in.service.get_flag(models_.dc_sign_changes);
      dcs[i] = static_cast<i16>(dcs[i] + (dc_negative_ ? -1 : 1) * (1 << unit.plane));
    });
  }

  Transformants& blocks_;
  // The planes in which there is any one: for each coefficient in each window, for the DCs, and for all the others.
  Buffer<std::array<u16, kCoefficients>> window_bits_;
  Digit dc_bits_ = 0;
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
