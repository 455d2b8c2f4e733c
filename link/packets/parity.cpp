#include "link/packets/parity.h"

#include <isa-l/erasure_code.h>

#include <algorithm>
#include <array>
#include <cassert>

#include "common/upper_lanes.h"

namespace tpc::link {
namespace {

constexpr size_t kTableSize = 32;  // What ISA-L expands one factor to.

// A Cauchy matrix: rows count down from 255 and columns up from 0, and never meet.
u8 factor(size_t row, size_t column) { return gf_inv(static_cast<u8>((255 - row) ^ column)); }

// `to` += `scale` × `from`. ISA-L only reads `from`.
void add_multiple(Data& to, u8 scale, Data& from) {
  std::array<u8, kTableSize> table{};
  ec_init_tables(1, 1, &scale, table.data());
  u8* destination = to.data();
  ec_encode_data_update(static_cast<int>(from.size()), 1, 1, 0, table.data(), from.data(), &destination);
  clear_upper_lanes();
}

void trim(Data& factors) {
  while (!factors.empty() && factors.back() == 0) factors.pop_back();
}

}  // namespace

void make_parity(std::span<u8> pieces, size_t piece_size, u32 first_row, std::span<u8*> rows) {
  const size_t span = pieces.size() / piece_size;
  assert(first_row + rows.size() + span <= 256);
  Data factors(rows.size() * span);
  for (size_t i = 0; i < factors.size(); ++i) factors[i] = factor(first_row + i / span, i % span);
  std::vector<u8*> sources(span);
  for (size_t i = 0; i < span; ++i) sources[i] = &pieces[i * piece_size];
  Data tables(factors.size() * kTableSize);
  ec_init_tables(static_cast<int>(span), static_cast<int>(rows.size()), factors.data(), tables.data());
  ec_encode_data(static_cast<int>(piece_size), static_cast<int>(span), static_cast<int>(rows.size()), tables.data(),
                 sources.data(), rows.data());
  clear_upper_lanes();
}

void Equations::add(u32 span, u32 row, Bytes parity) {
  span_ = std::max(span_, span);
  Row& added = rows_.emplace_back(Row{Data(span), Data(parity.begin(), parity.end())});
  for (u32 column = 0; column < span; ++column) added.factors[column] = factor(row, column);
}

void Equations::remove_known(Row& row, Pieces& pieces) const {
  for (auto piece = pieces.lower_bound(first_); piece != pieces.end(); ++piece) {
    const size_t column = piece->first - first_;
    if (column >= row.factors.size()) break;
    if (row.factors[column] != 0) add_multiple(row.sum, row.factors[column], piece->second);
    row.factors[column] = 0;
  }
  trim(row.factors);
}

// Elimination runs from the last piece to the first, so that the earliest losses are the ones solved when there is
// not enough for all.
void Equations::solve(Pieces& pieces) {
  std::map<size_t, Row> by_length;
  for (Row& row : rows_) {
    remove_known(row, pieces);
    while (!row.factors.empty()) {
      const auto same = by_length.find(row.factors.size());
      if (same == by_length.end()) break;
      Row& pivot = same->second;
      const u8 scale = gf_mul(row.factors.back(), gf_inv(pivot.factors.back()));
      add_multiple(row.factors, scale, pivot.factors);
      add_multiple(row.sum, scale, pivot.sum);
      trim(row.factors);
    }
    if (const size_t length = row.factors.size(); length > 0) by_length.emplace(length, std::move(row));
  }

  rows_.clear();
  for (auto& [length, row] : by_length) {
    remove_known(row, pieces);
    if (std::ranges::count(row.factors, 0) + 1 != std::ssize(row.factors)) {
      rows_.push_back(std::move(row));
      continue;
    }
    Data piece(row.sum.size());
    add_multiple(piece, gf_inv(row.factors.back()), row.sum);
    pieces.emplace(first_ + length - 1, std::move(piece));
  }
}

}  // namespace tpc::link
