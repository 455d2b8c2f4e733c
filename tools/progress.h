// What the command says on standard error while it works.
#pragma once

#include <unistd.h>

#include <chrono>
#include <cinttypes>
#include <cstdio>
#include <set>
#include <string>

#include "files.h"

namespace tpc::tool {

class Progress {
 public:
  // The line of progress is shown only on a terminal.
  explicit Progress(const Input& input, bool wanted = true)
      : input_(input), shown_(wanted && isatty(STDERR_FILENO) != 0) {}
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress() {
    if (!shown_ || frames_ == 0) return;
    draw();
    std::fputc('\n', stderr);
  }

  void count_frame() {
    ++frames_;
    if (shown_ && Clock::now() >= next_draw_) draw();
  }

  [[nodiscard]] std::uint64_t frames() const { return frames_; }

  // Each cause is said once, with the place where it was first met.
  void warn(const std::string& cause) {
    if (!said_.insert(cause).second) return;
    std::fprintf(stderr, "%stpc: %s: at frame %" PRIu64 ": %s\n", shown_ ? kWipe : "", input_.name().c_str(), frames_,
                 cause.c_str());
  }

  // Says that the input ended early, and that the frames so far are kept. Does nothing for an empty `cause`.
  void note_early_end(const std::string& cause) {
    if (!cause.empty()) warn(cause + "; the " + std::to_string(frames_) + " frames before that are kept");
  }

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr const char* kWipe = "\r\033[K";

  void draw() {
    const Clock::time_point now = Clock::now();
    const double rate = static_cast<double>(frames_) / std::chrono::duration<double>(now - start_).count();
    std::fprintf(stderr, "%s%" PRIu64 " frames, %.0f a second", kWipe, frames_, rate);
    if (const std::optional<int> percent = input_.percent()) std::fprintf(stderr, ", %d%%", *percent);
    next_draw_ = now + std::chrono::milliseconds(200);
  }

  const Input& input_;
  bool shown_;
  std::uint64_t frames_ = 0;
  Clock::time_point start_ = Clock::now();
  Clock::time_point next_draw_ = start_;
  std::set<std::string> said_;
};

}  // namespace tpc::tool
