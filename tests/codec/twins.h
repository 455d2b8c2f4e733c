// Runs a kernel on every code path with the same random input, and compares what it wrote.
#pragma once

#include <gtest/gtest.h>

#include <random>

#include "support/coding.h"
#include "transform/transform_kernels.h"

namespace tpc::test {

class Random {
 public:
  explicit Random(unsigned seed) : engine_(seed) {}

  int between(int low, int high) { return low + static_cast<int>(engine_() % (i64{high} - low + 1)); }

  // Each word has its own density, from no ones to all.
  std::vector<u64> words(size_t count) {
    std::vector<u64> all(count);
    for (u64& word : all) {
      const int kind = between(0, 9);
      word = kind == 0 ? 0 : engine_();
      for (int i = 0; i < kind % 5; ++i) word &= engine_();
      if (kind >= 5 && between(0, 1) == 0) word = ~word;
      if (between(0, 19) == 0) word = ~u64{0};
    }
    return all;
  }

  // From `low` to `high`, with both ends common.
  template <class T>
  std::vector<T> values(size_t count, i64 low, i64 high) {
    std::vector<T> all(count);
    for (T& value : all) {
      const u64 draw = engine_();
      value = static_cast<T>(draw % 8 == 0   ? low
                             : draw % 8 == 1 ? high
                                             : low + static_cast<i64>((draw >> 3) % (high - low + 1)));
    }
    return all;
  }

  template <class T>
  std::vector<T> anything(size_t count) {
    return values<T>(count, std::numeric_limits<T>::min(), std::numeric_limits<T>::max());
  }

  template <class T>
  std::unique_ptr<Tile<T>> tile(i64 largest) {
    auto tile = std::make_unique<Tile<T>>();
    for (auto& blocks : tile->values) {
      const i64 size = largest >> between(0, 16);
      std::ranges::copy(values<T>(kBlocksInTile, -size, size), blocks);
    }
    return tile;
  }

 private:
  std::mt19937_64 engine_;
};

// What a kernel wrote, as far as that is defined.
class Trace {
 public:
  template <class T>
  void add(const T* values, size_t count) {
    const auto* bytes = reinterpret_cast<const u8*>(values);
    bytes_.insert(bytes_.end(), bytes, bytes + count * sizeof(T));
  }

  template <class T>
  void add(const std::vector<T>& values) {
    add(values.data(), values.size());
  }

  void add(size_t value) { add(&value, 1); }

  [[nodiscard]] const Data& bytes() const { return bytes_; }

 private:
  Data bytes_;
};

inline void compare_paths(void (*run)(CodePath, Random&, Trace&), unsigned rounds) {
  for (unsigned seed = 0; seed < rounds; ++seed) {
    const auto trace_on = [&](CodePath path) {
      Random random(seed);
      Trace trace;
      run(path, random, trace);
      return trace.bytes();
    };
    const Data expected = trace_on(CodePath{});
    ASSERT_FALSE(expected.empty());
    for (const CodePath path : supported_code_paths()) {
      ASSERT_TRUE(path.simd == Simd::scalar || trace_on(path) == expected) << describe(path) << ", seed " << seed;
    }
  }
}

}  // namespace tpc::test
