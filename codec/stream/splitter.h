// Finding where frames start and end in a stream of bytes.
#pragma once

#include <optional>
#include <vector>

#include "stream/header.h"
#include "tpc/parser.h"

namespace tpc {

// Does the work of Parser, whose header says what each call means. One search for headers runs over the bytes and
// never steps back, which is what keeps the time linear.
class Splitter {
 public:
  explicit Splitter(u64 max_pixels) : max_pixels_(max_pixels) {}

  Status push(Bytes bytes);
  void finish() { finished_ = true; }
  std::optional<Result<ParsedFrame>> next();
  void reset() { *this = Splitter(max_pixels_); }

 private:
  struct OpenFrame {
    Header header;
    u64 start;
    std::optional<bool> intact{};
  };

  [[nodiscard]] u64 end() const { return first_ + held_.size(); }
  [[nodiscard]] std::span<u8> from(u64 offset) { return std::span(held_).subspan(offset - first_); }

  // Moves `search_` to the next header that starts before `limit`. Returns whether a whole one is there.
  bool search(u64 limit);

  // Opens the next frame. If bytes were skipped before it, returns the cause, once for each run of skipped bytes.
  Status open_frame();
  std::optional<ParsedFrame> close_frame();
  bool intact(OpenFrame& frame);

  u64 max_pixels_;
  std::vector<u8> held_;
  // Offsets count from the start of the stream.
  u64 first_ = 0;      // Of `held_`.
  u64 search_ = 0;     // No unseen header starts before this.
  u64 explained_ = 0;  // Every byte before this was part of a frame, or was reported.
  std::optional<OpenFrame> frame_;
  bool skipping_ = false;
  bool finished_ = false;
};

}  // namespace tpc
