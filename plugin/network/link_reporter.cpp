#include "network/link_reporter.h"

#include "media/buffers.h"

namespace tpc::gst {

void LinkReporter::report(gpointer element, link::SendingEnd& end, const link::SendingSettings& settings, int version) {
  const link::SenderStats link = end.stats().link;
  if (link.data_dropped > 0)
    setting_warnings_.post(element,
                           "data has been dropped, since a link did not carry it within 30 s and 4 MiB, or was cut");
  if (settings.max_kbps > 0 && settings.min_kbps > std::max(settings.max_kbps, link::SendingSettings().min_kbps))
    setting_warnings_.post(element, "min-bitrate has no effect above max-bitrate; raise max-bitrate");
  if (link.readable_format > 0 && version > link.readable_format) {
    setting_warnings_.post(element,
                           "the receiver reads only format 1, as release 1.0.0 does; give tpenc "
                           "speed-preset=ultrafast, or give tpsink raw video");
  }
  log(element, link);
  if (settings.connection.mode == link::Mode::caller) warn_of_outage(element, end, link, settings.connection);
}

// At the level INFO, only changes of rate by a quarter or more are logged.
void LinkReporter::log(gpointer element, const link::SenderStats& link) {
  const link::SenderStats before = std::exchange(logged_, link);
  if (link.packets_lost > before.packets_lost)
    TPC_DEBUG(element, "packets lost so far: %" G_GUINT64_FORMAT, link.packets_lost);
  if (link.packets_resent > before.packets_resent)
    TPC_DEBUG(element, "packets resent so far: %" G_GUINT64_FORMAT, link.packets_resent);
  if (link.wanted_format != before.wanted_format)
    TPC_INFO(element, "the receiver wants format %d at most", link.wanted_format);
  if (link.link_kbps == before.link_kbps) return;
  const bool large = 4.0 * std::max(link.link_kbps, announced_kbps_) >= 5.0 * std::min(link.link_kbps, announced_kbps_);
  if (large) announced_kbps_ = link.link_kbps;
  const GstDebugLevel level = large ? GST_LEVEL_INFO : GST_LEVEL_DEBUG;
  TPC_LOG_AT(level, element, "link rate %u kbit/s: %s; round trip %.1f ms, loss %.1f%%", link.link_kbps,
             link.rate_reason, 1000 * link::seconds(link.round_trip), 100 * link.loss);
}

// Once for each outage, which lasts until the receiver is heard again.
void LinkReporter::warn_of_outage(gpointer element, link::SendingEnd& end, const link::SenderStats& link,
                                  const link::ConnectionSettings& connection) {
  std::optional<guint64>& warned = reports_at_warning_;
  const std::string obstacle = end.send_failure();
  if (obstacle.empty() && !link.timed_out) {
    if (warned < link.reports) warned.reset();
    return;
  }
  if (std::exchange(warned, link.reports) || !end.refusal().empty()) return;
  if (obstacle.empty()) {
    TPC_WARNING(element, RESOURCE, WRITE,
                ("no answer from %s, so %s", connection.text().c_str(),
                 connection.passphrase ? "calling on" : "sending at min-bitrate"),
                ("Its tpsrc is not running or not reachable, has another sender, or has another key."));
  } else {
    TPC_WARNING(element, RESOURCE, WRITE,
                ("cannot send to %s, and will keep trying: %s", connection.text().c_str(), obstacle.c_str()),
                (nullptr));
  }
}

namespace {

void add_figures(GstStructure* stats, const link::SenderStats& link) {
  // clang-format off
  gst_structure_set(stats,
                    "link-bitrate", G_TYPE_UINT, guint{link.link_kbps},
                    "round-trip-time", G_TYPE_UINT64, guint64{clock_time(link.round_trip)},
                    "packets", G_TYPE_UINT64, guint64{link.packets},
                    "packets-lost", G_TYPE_UINT64, guint64{link.packets_lost},
                    "packets-resent", G_TYPE_UINT64, guint64{link.packets_resent},
                    "frames-repaired", G_TYPE_UINT64, guint64{link.frames_repaired},
                    nullptr);
  // clang-format on
}

}  // namespace

void add_link_stats(GstStructure* stats, const link::SendingStats& sums,
                    const std::vector<link::ViewerStats>& viewers) {
  add_figures(stats, sums.link);
  gst_structure_set(stats, "viewers", G_TYPE_UINT, guint{sums.viewers}, nullptr);
  std::vector<Owned<GstStructure>> entries;
  for (const auto& [route, link] : viewers) {
    entries.emplace_back(gst_structure_new("tp-viewer", "address", G_TYPE_STRING, route.host().c_str(), "port",
                                           G_TYPE_INT, route.port(), nullptr));
    add_figures(entries.back().get(), link);
  }
  add_viewer_stats(stats, entries);
}

void add_viewer_stats(GstStructure* stats, const std::vector<Owned<GstStructure>>& entries) {
  GValue array{};
  g_value_init(&array, GST_TYPE_ARRAY);
  for (const Owned<GstStructure>& entry : entries) {
    GValue value{};
    gst_value_set_structure(g_value_init(&value, GST_TYPE_STRUCTURE), entry.get());
    gst_value_array_append_and_take_value(&array, &value);
  }
  gst_structure_take_value(stats, "viewer-stats", &array);
}

}  // namespace tpc::gst
