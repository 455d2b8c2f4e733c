// What a sending element tells its user of the link: the debug log, and warnings.
#pragma once

#include "gobject/handles.h"
#include "gobject/warnings.h"
#include "link/io/sending_end.h"

namespace tpc::gst {

class LinkReporter {
 public:
  // Call it for each frame or picture. `version` is that of the frame sent, or 0.
  void report(gpointer element, link::SendingEnd& end, const link::SendingSettings& settings, int version);

 private:
  void log(gpointer element, const link::SenderStats& link);
  void warn_of_outage(gpointer element, link::SendingEnd& end, const link::SenderStats& link,
                      const link::ConnectionSettings& connection);

  SettingWarnings setting_warnings_;
  link::SenderStats logged_;
  guint32 announced_kbps_ = 0;
  std::optional<guint64> reports_at_warning_;  // The count of reports at the last warning of an outage.
};

// Adds the link's figures to an element's `stats`.
void add_link_stats(GstStructure* stats, const link::SendingStats& sums, const std::vector<link::ViewerStats>& viewers);
void add_viewer_stats(GstStructure* stats, const std::vector<Owned<GstStructure>>& entries);

}  // namespace tpc::gst
