// Reed-Solomon parity over the first pieces of a block. Rows of different spans are solved together, so parity for a
// long prefix also mends a short one, and the reverse.
#pragma once

#include <map>
#include <span>

#include "link/packets/wire.h"

namespace tpc::link {

// Fills `rows`, numbered from `first_row`, with the parity of `pieces`, which lie end to end.
void make_parity(std::span<u8> pieces, size_t piece_size, u32 first_row, std::span<u8*> rows);

// The pieces of a frame that are known, by index.
using Pieces = std::map<u32, Data>;

// The parity received for one block, as equations in its pieces.
class Equations {
 public:
  explicit Equations(u32 first_piece) : first_(first_piece) {}

  void add(u32 span, u32 row, Bytes parity);

  // Adds the pieces that the equations determine, and keeps what may still help later.
  void solve(Pieces& pieces);

  [[nodiscard]] size_t size() const { return rows_.size(); }

  // One past the last piece that any row has covered.
  [[nodiscard]] u32 end() const { return first_ + span_; }

 private:
  struct Row {
    Data factors;  // One for each piece. The last is never 0.
    Data sum;
  };

  void remove_known(Row& row, Pieces& pieces) const;

  u32 first_;
  u32 span_ = 0;
  std::vector<Row> rows_;
};

}  // namespace tpc::link
