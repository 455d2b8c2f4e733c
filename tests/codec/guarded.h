// Arrays for testing kernels: what is stated, then the kernel's slack, with guards on both sides.
#pragma once

#include <gtest/gtest.h>

#include <algorithm>
#include <random>
#include <vector>

#include "common/integers.h"

namespace tpc::test {

// The slack and the guards hold other poison in every array, so a result that depends on them differs from run to
// run. A changed guard fails the test. An array may have several rows, each with its own slack and guards.
template <class T>
class Guarded {
 public:
  explicit Guarded(const std::vector<T>& values, size_t slack = 0, size_t rows = 1, size_t stride = 0)
      : width_(values.size() / rows),
        slack_(slack),
        rows_(rows),
        stride_(stride > 0 ? stride : width_ + slack + kGuard),
        all_(kGuard + rows * stride_) {
    static std::mt19937_64 engine(1);
    std::ranges::generate(all_, [] { return static_cast<T>(engine()); });
    for (size_t row = 0; row < rows; ++row) std::copy_n(&values[row * width_], width_, data() + row * stride_);
    before_ = all_;
  }

  Guarded(const Guarded&) = delete;
  Guarded& operator=(const Guarded&) = delete;

  ~Guarded() {
    for (size_t row = 0; row < rows_; ++row)
      std::copy_n(data() + row * stride_, width_ + slack_, &before_[kGuard + row * stride_]);
    EXPECT_TRUE(all_ == before_) << "a kernel wrote outside its array and its slack";
  }

  [[nodiscard]] T* data() { return &all_[kGuard]; }
  [[nodiscard]] u8* bytes() { return reinterpret_cast<u8*>(data()); }
  [[nodiscard]] ptrdiff_t stride() const { return static_cast<ptrdiff_t>(stride_); }

  // Without the slack.
  [[nodiscard]] std::vector<T> values() {
    std::vector<T> stated;
    for (size_t row = 0; row < rows_; ++row)
      stated.insert(stated.end(), data() + row * stride_, data() + row * stride_ + width_);
    return stated;
  }

 private:
  static constexpr size_t kGuard = 128 / sizeof(T);

  size_t width_;
  size_t slack_;
  size_t rows_;
  size_t stride_;
  std::vector<T> all_;
  std::vector<T> before_;
};

}  // namespace tpc::test
