// The byte-sized fields of headers, groups and layers.
#pragma once

#include <algorithm>
#include <bit>
#include <cstring>

#include "common/integers.h"
#include "tpc/frame.h"

namespace tpc {

// Fixed fields are little-endian. A varint has seven bits a byte, lowest first, and the top bit set in all but the
// last.
inline constexpr size_t kMaxVarintSize = 9;

constexpr size_t varint_size(u64 value) { return divide_up<size_t>(std::bit_width(value | 1), 7); }

// The caller provides the room.
class ByteWriter {
 public:
  explicit ByteWriter(u8* bytes) : next_(bytes) {}

  template <class T>
  void put(std::type_identity_t<T> value) {
    store(next_, value);
    next_ += sizeof value;
  }

  void put_varint(u64 value) {
    for (; value >= 128; value >>= 7) *next_++ = static_cast<u8>(value | 128);
    *next_++ = static_cast<u8>(value);
  }

  void put_bytes(Bytes bytes) {
    if (!bytes.empty()) std::memcpy(next_, bytes.data(), bytes.size());
    next_ += bytes.size();
  }

  [[nodiscard]] u8* next() const { return next_; }

 private:
  u8* next_;
};

// Reads untrusted bytes. Past their end it gives zeros, and failed() says so.
class ByteReader {
 public:
  explicit ByteReader(Bytes bytes) : rest_(bytes) {}

  Bytes get_bytes(u64 count) {
    if (count > rest_.size()) {
      fail();
      return {};
    }
    const Bytes bytes = rest_.first(count);
    rest_ = rest_.subspan(count);
    return bytes;
  }

  template <class T>
  T get() {
    const Bytes bytes = get_bytes(sizeof(T));
    return bytes.empty() ? T{} : load<T>(bytes.data());
  }

  u64 get_varint() {
    u64 value = 0;
    for (size_t i = 0; i < kMaxVarintSize; ++i) {
      const u8 byte = get<u8>();
      value |= u64{byte & 127U} << (7 * i);
      if (byte < 128) return value;
    }
    fail();
    return 0;
  }

  // A varint that must be at most `max`.
  u32 get_varint(u32 max) {
    const u64 value = get_varint();
    if (value > max) fail();
    return failed_ ? 0 : static_cast<u32>(value);
  }

  void fail() {
    failed_ = true;
    rest_ = rest_.last(0);
  }

  [[nodiscard]] bool failed() const { return failed_; }
  [[nodiscard]] Bytes rest() const { return rest_; }

 private:
  Bytes rest_;
  bool failed_ = false;
};

}  // namespace tpc
