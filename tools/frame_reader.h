// The frames of a .tpc stream, one at a time.
#pragma once

#include <optional>
#include <vector>

#include "progress.h"
#include "tpc/parser.h"

namespace tpc::tool {

// The value, or an exception that names the input and the cause.
template <class T>
T must(Result<T> result, const Input& input) {
  if (!result.ok()) throw input.error(result.status().message());
  return *std::move(result);
}

class FrameReader {
 public:
  FrameReader(Input& input, Progress& progress, std::uint64_t max_pixels);

  // Valid until the next call. Damage is a warning, but a stream with no frame is an error.
  std::optional<ParsedFrame> next();

  // The frame's layers, with a warning if damage has taken any.
  std::vector<LayerInfo> layers(const ParsedFrame& frame);

  void report_damage(const std::string& cause);
  [[nodiscard]] bool damaged() const { return damaged_; }

  // How many frames were lost in the bytes skipped just before the frame that next() last gave.
  [[nodiscard]] int frames_lost() const { return frames_lost_; }

 private:
  void skip(Status cause);
  void fill();

  Input& input_;
  Progress& progress_;
  Parser parser_;
  std::vector<std::uint8_t> chunk_;
  std::uint64_t bytes_read_ = 0;
  std::optional<std::uint16_t> last_number_;
  int frames_lost_ = 0;
  bool finished_ = false;
  bool damaged_ = false;
};

}  // namespace tpc::tool
