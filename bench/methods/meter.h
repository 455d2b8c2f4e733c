// Counts the bits of a picture in a coding that the format does not have.
#pragma once

#include <bit>
#include <map>
#include <utility>
#include <vector>

#include "numbers/range_code.h"

namespace tpc::papers {

// The kinds of service data.
enum class Field : u8 { base, differ, runs, marker, offset, grade, level_base, length_base };

// Prices the service data in three ways at once. All else costs the same in each.
class Meter {
 public:
  // `place` is the field's diagonal, plane or sub-band. `context` chooses its model in the range code.
  void add_field(Field kind, size_t place, size_t context, u32 value) {
    of_kind_[kind].add(value);
    of_place_[{kind, place}].add(value);
    range_code_.put_count(value, models_[{kind, context}]);
  }

  void add_bits(size_t bits) { plain_bits_ += bits; }

  // Models start afresh in each slice, as they do in the format.
  void end_slice() {
    range_bits_ += 8 * range_code_.finish().size();
    models_.clear();
  }

  // Fixed-width fields are as narrow as the picture's largest value allows: of each kind, or of each kind and place.
  [[nodiscard]] size_t with_one_width() const { return plain_bits_ + bits_of(of_kind_); }
  [[nodiscard]] size_t with_fitted_widths() const { return plain_bits_ + bits_of(of_place_); }
  [[nodiscard]] size_t with_range_code() const { return plain_bits_ + range_bits_; }

 private:
  struct Fields {
    size_t count = 0;
    u32 bits = 0;

    void add(u32 value) {
      ++count;
      bits |= value;
    }
  };

  template <class Key>
  static size_t bits_of(const std::map<Key, Fields>& groups) {
    size_t bits = 0;
    for (const auto& [key, fields] : groups) bits += fields.count * std::bit_width(fields.bits);
    return bits;
  }

  static constexpr size_t kSliceRoom = size_t{1} << 24;

  std::map<Field, Fields> of_kind_;
  std::map<std::pair<Field, size_t>, Fields> of_place_;
  std::map<std::pair<Field, size_t>, CountModel> models_;
  std::vector<u8> room_ = std::vector<u8>(kSliceRoom);
  RangeWriter range_code_{room_.data()};
  size_t range_bits_ = 0;
  size_t plain_bits_ = 0;
};

}  // namespace tpc::papers
