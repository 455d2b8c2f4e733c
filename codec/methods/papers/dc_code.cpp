#include "methods/papers/dc_code.h"

#include <algorithm>
#include <bit>

#include "methods/papers/quantiser.h"

namespace tpc::papers {
namespace {

constexpr u32 kWidest = 16;

// The static table has a row for each widest difference in a unit. A row gives every width up to that a codeword of
// `bits` bits or one more, and the first `short_words` widths the shorter ones.
struct TableRow {
  u32 bits;
  u32 short_words;
};

constexpr std::array<TableRow, kWidest + 1> kTable = [] {
  std::array<TableRow, kWidest + 1> table{};
  for (u32 widest = 0; widest <= kWidest; ++widest) {
    const u32 bits = std::bit_width(widest + 1) - 1;
    table[widest] = {bits, (2U << bits) - (widest + 1)};
  }
  return table;
}();

void put_difference(i16 difference, TableRow row, UnitWriter& out) {
  const u32 width = std::bit_width(magnitude(difference));
  if (width < row.short_words) {
    out.bits.put(width, row.bits);
  } else {
    out.bits.put((width + row.short_words) / 2, row.bits);
    out.bits.put((width + row.short_words) % 2, 1);
  }
  if (width == 0) return;
  out.bits.put(magnitude(difference) & low_bits(width - 1), width - 1);
  out.put_sign(difference);
}

i16 get_difference(TableRow row, UnitReader& in) {
  u64 width = in.bits.get(row.bits);
  if (width >= row.short_words) width = 2 * width + in.bits.get(1) - row.short_words;
  if (width == 0) return 0;
  return in.get_signed(static_cast<Digit>(u64{1} << (width - 1) | in.bits.get(width - 1)));
}

}  // namespace

void DcCode::put_in_order() {
  if (ordered_ == blocks_.grids()) return;
  ordered_ = blocks_.grids();
  Link* next = order_.data();
  for (const Transformants::Grid& grid : ordered_) {
    if (grid.rows > 0) *next++ = {grid.first, {grid.first, grid.first}};
  }
  const auto link = [&](int block, int distance, bool both) {
    *next++ = {block, {block - distance, both ? block + distance : block - distance}};
  };
  for (int gap = kMaxDimension / 8; gap > 0; gap /= 2) {
    for (const auto& [first, columns, rows] : ordered_) {
      for (int y = 0; y < rows; y += 2 * gap) {
        for (int x = gap; x < columns; x += 2 * gap) link(first + y * columns + x, gap, x + gap < columns);
      }
      for (int y = gap; y < rows; y += 2 * gap) {
        for (int x = 0; x < columns; x += gap) link(first + y * columns + x, gap * columns, y + gap < rows);
      }
    }
  }
}

int DcCode::expected(const Link& link) const {
  const i16* dcs = blocks_.coefficient(0);
  return link.block == link.parents[0] ? 0 : (dcs[link.parents[0]] + dcs[link.parents[1]]) / 2;
}

// Differences wrap at 16 bits, and so does their sum.
void DcCode::take_differences() {
  put_in_order();
  for (int i = blocks_.count() - 1; i >= 0; --i) {
    i16& dc = blocks_.coefficient(0)[order_[i].block];
    dc = static_cast<i16>(dc - expected(order_[i]));
  }
}

void DcCode::add_up() {
  put_in_order();
  for (int i = 0; i < blocks_.count(); ++i) {
    i16& dc = blocks_.coefficient(0)[order_[i].block];
    dc = static_cast<i16>(dc + expected(order_[i]));
  }
}

void DcCode::start() {
  put_in_order();
  models_ = {};
  widest_ = 0;
}

void DcCode::write(const Unit& unit, UnitWriter& out) {
  const i16* differences = blocks_.coefficient(0);
  Digit bits = 0;
  for (int i = unit.first; i < unit.end; ++i) bits |= magnitude(differences[order_[i].block]);
  CountModel& model = models_[class_of(widest_)];
  widest_ = std::bit_width(bits);
  out.service.put_count(widest_, model);
  if (widest_ == 0) return;
  for (int i = unit.first; i < unit.end; ++i) put_difference(differences[order_[i].block], kTable[widest_], out);
}

void DcCode::read(const Unit& unit, UnitReader& in) {
  widest_ = in.service.get_count(models_[class_of(widest_)]);
  if (widest_ == 0 || !in.require(widest_ <= kWidest)) return;
  i16* differences = blocks_.coefficient(0);
  for (int i = unit.first; i < unit.end; ++i) differences[order_[i].block] = get_difference(kTable[widest_], in);
}

}  // namespace tpc::papers
