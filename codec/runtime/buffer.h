// Working memory that is sized once for the worst case.
#pragma once

#include <cassert>
#include <cstddef>
#include <cstring>
#include <memory>
#include <new>
#include <type_traits>

namespace tpc {

// Data that different threads write is kept this many bytes apart, against false sharing: processors fetch cache lines
// in pairs.
inline constexpr std::size_t kFalseSharingBytes = 128;

// An array with cache lines of its own. It is left uninitialised, so pages that no frame needs are never made resident.
template <class T>
class Buffer {
  static_assert(std::is_trivially_copyable_v<T>);

 public:
  Buffer() = default;
  explicit Buffer(std::size_t size)
      : data_(static_cast<T*>(::operator new(
            (size * sizeof(T) + kFalseSharingBytes - 1) / kFalseSharingBytes * kFalseSharingBytes, kAlignment))),
        size_(size) {}

  static Buffer zeroed(std::size_t size) {
    Buffer buffer(size);
    std::memset(static_cast<void*>(buffer.data()), 0, size * sizeof(T));
    return buffer;
  }

  // Makes room for at least `size` elements and keeps the first `used`.
  void grow(std::size_t size, std::size_t used = 0) {
    if (size <= this->size()) return;
    Buffer larger(size + size / 2);
    if (used > 0) std::memcpy(larger.data(), data(), used * sizeof(T));
    *this = std::move(larger);
  }

  [[nodiscard]] std::size_t size() const { return data_ ? size_ : 0; }
  [[nodiscard]] T* data() const { return data_.get(); }
  T& operator[](std::size_t index) const {
    assert(index <= size());  // Callers may take the address one past the end.
    return data_.get()[index];
  }

 private:
  static constexpr std::align_val_t kAlignment{kFalseSharingBytes};

  struct Release {
    void operator()(T* data) const { ::operator delete(data, kAlignment); }
  };

  std::unique_ptr<T, Release> data_;
  std::size_t size_ = 0;
};

}  // namespace tpc
