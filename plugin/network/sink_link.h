// A tpsink's hold on its link, which it opens for video and joins for sound or data.
#pragma once

#include <gst/base/gstbasesink.h>

#include "gobject/shared.h"
#include "gobject/warnings.h"
#include "media/counters.h"
#include "network/clock_offset.h"
#include "network/shared_link.h"

namespace tpc::gst {

// end() and interrupt() are for any thread. The rest is for the streaming thread, or for when that is not running.
class SinkLink {
 public:
  // Opens the link at once if only video can come. Otherwise the caps decide. These three post an error if they fail.
  bool start(GstBaseSink* element, const link::SendingSettings& settings);
  bool carry_video(GstBaseSink* element, const link::SendingSettings& settings);
  bool carry_parcels(GstBaseSink* element, const link::SendingSettings& settings, const GstCaps* caps);
  void stop(GstBaseSink* element);

  // Null unless it carries video.
  [[nodiscard]] std::shared_ptr<link::SendingEnd> end() const { return end_.get(); }
  [[nodiscard]] bool carries_parcels() const { return kind_.has_value(); }

  // Call it before each frame or picture, whose times count from `origin` on the element's clock.
  void prepare(GstBaseSink* element, const link::SendingSettings& settings, Time origin);

  // `time` is on the element's clock.
  void send_parcel(GstBaseSink* element, GstBuffer* buffer, GstClockTime time, Counters& counters);

  void end_stream(GstBaseSink* element);
  void interrupt(bool interrupted) { interrupted_ = interrupted; }

 private:
  Shared<std::shared_ptr<link::SendingEnd>> end_;
  std::shared_ptr<SharedLink> shared_;
  std::optional<link::ParcelKind> kind_;
  bool has_secret_ = false;
  bool awaits_handshake_ = false;
  Time last_had_video_{};
  ClockOffset offset_;
  SettingWarnings warnings_;
  std::atomic<bool> interrupted_ = false;
};

}  // namespace tpc::gst
