// QoS for an encoder whose input or output a tee shares. One slow branch must take no frame from the others.
#pragma once

#include <gst/gst.h>

#include <atomic>
#include <utility>

#include "pipeline/topology.h"

namespace tpc::gst {

class SharedQos {
 public:
  // Keeps QoS events from going upstream through `sink` to a converter that other branches share.
  static void guard_upstream(GstPad* sink) {
    const auto drop_if_shared = [](GstPad* pad, GstPadProbeInfo* probe, gpointer /*data*/) {
      const bool is_qos = GST_EVENT_TYPE(GST_PAD_PROBE_INFO_EVENT(probe)) == GST_EVENT_QOS;
      return is_qos && branches_beyond(pad) ? GST_PAD_PROBE_DROP : GST_PAD_PROBE_OK;
    };
    gst_pad_add_probe(sink, GST_PAD_PROBE_TYPE_EVENT_UPSTREAM, drop_if_shared, nullptr, nullptr);
  }

  // Call it for every picture, with the time that encoding it took, or GST_CLOCK_TIME_NONE if it was dropped.
  void note_picture(GstClockTime pts, GstClockTime encoding_time) {
    const GstClockTime before = std::exchange(last_pts_, pts);
    if (GST_CLOCK_TIME_IS_VALID(pts) && pts > before) interval_ += (static_cast<double>(pts - before) - interval_) / 8;
    if (GST_CLOCK_TIME_IS_VALID(encoding_time)) work_ += (static_cast<double>(encoding_time) - work_) / 8;
    overloaded_ = work_ > interval_;
  }

  // Whether a QoS event that came through `source` should make the encoder drop pictures: either no tee shares its
  // output, or the encoder itself is too slow for every branch. Any thread may call it.
  [[nodiscard]] bool obeys(GstPad* source) const { return overloaded_ || !branches_beyond(source); }

 private:
  GstClockTime last_pts_ = GST_CLOCK_TIME_NONE;
  double interval_ = GST_SECOND / 30.0;  // These two are running means, in nanoseconds.
  double work_ = 0;
  std::atomic<bool> overloaded_ = false;
};

}  // namespace tpc::gst
