// How an element that cuts tells the encoder upstream what rate it keeps, so that the base layer can stay under it.
#pragma once

#include <gst/gst.h>

#include <algorithm>
#include <mutex>
#include <optional>
#include <vector>

namespace tpc::gst {

// A reporter repeats itself every few frames; the encoder forgets one that falls silent.
struct RateReport {
  gconstpointer reporter;  // Tells reporters apart, and is never dereferenced.
  guint bitrate_kbps;      // Of frames, without packet headers or parity. 0: this reporter no longer cuts.
};

inline constexpr const char* kRateReportName = "tpc-rate-report";

// Send it upstream.
[[nodiscard]] inline GstEvent* rate_report_event(const RateReport& report) {
  return gst_event_new_custom(GST_EVENT_CUSTOM_UPSTREAM,
                              gst_structure_new(kRateReportName, "reporter", G_TYPE_POINTER, report.reporter, "bitrate",
                                                G_TYPE_UINT, report.bitrate_kbps, nullptr));
}

[[nodiscard]] inline std::optional<RateReport> parse_rate_report(GstEvent* event) {
  RateReport report{};
  if (!gst_event_has_name(event, kRateReportName) ||
      !gst_structure_get(gst_event_get_structure(event), "reporter", G_TYPE_POINTER, &report.reporter, "bitrate",
                         G_TYPE_UINT, &report.bitrate_kbps, nullptr)) {
    return std::nullopt;
  }
  return report;
}

// The reports that an encoder has had. Any thread may call it.
class RateReports {
 public:
  void add(const RateReport& report) {
    const std::lock_guard lock(mutex_);
    std::erase_if(entries_, [&](const Entry& entry) { return entry.report.reporter == report.reporter; });
    if (report.bitrate_kbps > 0) entries_.push_back({report, g_get_monotonic_time(), 0});
  }

  // Call once a frame. Returns 0 if there is no report. A report is forgotten once it is old both in frames and in
  // time, since a queue can hold many frames and a paused pipeline none.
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
