// How an element that cuts tells the encoder upstream what rate it keeps, so that the floor can stay under it.
#pragma once

#include <gst/gst.h>

#include <optional>

namespace tpc::gst {

// A reporter repeats itself every few frames; the encoder forgets one that falls silent.
struct RateReport {
  gconstpointer reporter;  // Tells reporters apart, and is never followed.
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

}  // namespace tpc::gst
