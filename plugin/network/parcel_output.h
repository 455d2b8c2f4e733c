// The sound or data side of tpsrc, which reads what the tpsrc with the video receives.
#pragma once

#include <gst/base/gstbasesrc.h>

#include "gobject/shared.h"
#include "gobject/warnings.h"
#include "link/io/inbox.h"
#include "media/counters.h"
#include "network/clock_offset.h"

namespace tpc::gst {

// Lets the other tpsrcs of this process find the inbox, until its receiving end is gone. `port` is the one chosen for
// 0.
void offer_inbox(GstElement* element, const link::ConnectionSettings& connection, int port,
                 const std::shared_ptr<link::Inbox>& inbox);

// Of several links to one place, it prefers that in the element's bin, and then that in its pipeline.
[[nodiscard]] std::shared_ptr<link::Inbox> find_inbox(GstElement* element, const link::ConnectionSettings& connection);

class ParcelOutput {
 public:
  void start(GstBaseSrc* element);

  // Whoever sets `interrupted` calls wake() afterwards.
  GstFlowReturn create(GstBaseSrc* element, const link::ReceivingSettings& settings,
                       const std::atomic<bool>& interrupted, GstBuffer** output);
  void wake() const;

  // The caller owns the result.
  [[nodiscard]] GstStructure* stats() const { return counters_.to_structure(); }

 private:
  GstFlowReturn put_out(GstBaseSrc* element, const link::Parcel& parcel, bool after_gap, GstBuffer** output);

  Shared<std::shared_ptr<link::Inbox>> inbox_;
  std::optional<link::ParcelKind> kind_;
  GstClockTime next_pts_ = 0;
  GstClockTime last_end_ = GST_CLOCK_TIME_NONE;
  ClockOffset offset_;
  Counters counters_;
  SettingWarnings warnings_;
};

}  // namespace tpc::gst
