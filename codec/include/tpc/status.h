// Errors are values that carry a cause. No function of the library throws.
#pragma once

#include <cstdlib>
#include <optional>
#include <utility>

namespace tpc {

// The numbers are those of tpc_status. Treat one that is not listed as a failure too.
enum class Error {
  none,
  invalid_argument,  // The caller passed something out of range or inconsistent.
  unsupported,       // Valid, but beyond this method or this processor.
  too_large,         // Past a limit, which the message names.
  out_of_memory,
  not_a_frame,    // No sync word.
  short_header,   // More bytes are needed before anything can be said.
  newer_version,  // Written in a format that only a later release reads.
  damaged,        // A checksum fails, or a field is impossible.
  network,        // From here on, only the link gives them. A socket cannot be opened.
  refused,        // The listener will not have this caller.
  timed_out,
  ended,  // The sender's stream has ended, and all of it has been taken.
};

class [[nodiscard]] Status {
 public:
  constexpr Status() = default;
  // `message` must outlive the status: pass a string literal.
  constexpr Status(Error error, const char* message) : error_(error), message_(message) {}

  [[nodiscard]] constexpr bool ok() const { return error_ == Error::none; }
  [[nodiscard]] constexpr Error error() const { return error_; }
  // The cause, as a phrase to show to a user. Valid for the life of the program.
  [[nodiscard]] constexpr const char* message() const { return message_; }

 private:
  Error error_ = Error::none;
  const char* message_ = "no error";
};

// A value, or the reason why there is none. Check ok() first: using a value that is not there aborts the program.
template <class T>
class [[nodiscard]] Result {
 public:
  Result(T value) : value_(std::move(value)) {}
  Result(Status failure) : status_(failure) {}

  [[nodiscard]] bool ok() const { return value_.has_value(); }
  Status status() const { return status_; }

  T& operator*() & { return value_in(value_); }
  const T& operator*() const& { return value_in(value_); }
  T operator*() && { return std::move(value_in(value_)); }
  T* operator->() { return &value_in(value_); }
  const T* operator->() const { return &value_in(value_); }

 private:
  template <class Optional>
  static auto& value_in(Optional& value) {
    if (!value) std::abort();
    return *value;
  }

  std::optional<T> value_;
  Status status_;
};

}  // namespace tpc
