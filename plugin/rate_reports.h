// The rates that cutters downstream of an encoder have reported.
#pragma once

#include <algorithm>
#include <mutex>
#include <vector>

#include "rate_report.h"

namespace tpc::gst {

// Any thread may call it.
class RateReports {
 public:
  void add(const RateReport& report) {
    const std::lock_guard lock(mutex_);
    std::erase_if(entries_, [&](const Entry& entry) { return entry.report.reporter == report.reporter; });
    if (report.bitrate_kbps > 0) entries_.push_back({report, g_get_monotonic_time(), 0});
  }

  // Call once a frame. 0 if there is none. A report is forgotten once it is old both in frames and in time, since a
  // queue can hold many frames and a paused pipeline none.
  guint lowest_kbps() {
    const std::lock_guard lock(mutex_);
    if (entries_.empty()) return 0;
    const gint64 now = g_get_monotonic_time();
    for (Entry& entry : entries_) ++entry.frames;
    std::erase_if(entries_,
                  [&](const Entry& entry) { return entry.frames > kFramesKept && now - entry.time > kTimeKept; });
    const auto lowest =
        std::ranges::min_element(entries_, {}, [](const Entry& entry) { return entry.report.bitrate_kbps; });
    return lowest != entries_.end() ? lowest->report.bitrate_kbps : 0;
  }

  void clear() {
    const std::lock_guard lock(mutex_);
    entries_.clear();
  }

 private:
  static constexpr int kFramesKept = 60;
  static constexpr gint64 kTimeKept = 3 * G_TIME_SPAN_SECOND;

  struct Entry {
    RateReport report;
    gint64 time;
    int frames;
  };

  std::mutex mutex_;
  std::vector<Entry> entries_;
};

}  // namespace tpc::gst
