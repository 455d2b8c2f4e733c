// The DCs of a slice as differences, coded with a static table.
//
// They go from a coarse grid of blocks to the finest, each against the mean of two that came before. An absent
// difference counts as zero, so the first few bytes already shade the whole slice.
#pragma once

#include "methods/papers/units.h"
#include "transform/transformants.h"

namespace tpc::papers {

class DcCode {
 public:
  static constexpr int kWindow = 8;

  explicit DcCode(Transformants& blocks) : blocks_(blocks), order_(static_cast<size_t>(blocks.capacity())) {}

  // Between quantised DCs and their differences, in place.
  void take_differences();
  void add_up();

  // In this pass, a unit's `first` and `end` index differences in coding order, not blocks.
  void start();
  void write(const Unit& unit, UnitWriter& out);
  void read(const Unit& unit, UnitReader& in);

 private:
  // A component's first block has no parents, and is marked by being its own parent.
  struct Link {
    i32 block;
    std::array<i32, 2> parents;
  };

  void put_in_order();
  [[nodiscard]] int expected(const Link& link) const;

  Transformants& blocks_;
  Buffer<Link> order_;
  std::array<Transformants::Grid, 3> ordered_{};  // The shape that `order_` is for.
  std::array<CountModel, kClasses> models_;
  u32 widest_ = 0;  // The bits of the largest difference in the unit before.
};

}  // namespace tpc::papers
