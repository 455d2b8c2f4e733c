// The video side of a sink with an audience: raw pictures go to its encoders, and frames are cut for each viewer.
#pragma once

#include <gst/base/gstbasesink.h>

#include "gobject/warnings.h"
#include "network/raw_input.h"
#include "pipeline/dropped_frames.h"

namespace tpc::gst {

// Only the streaming thread calls it, but for the functions that say otherwise.
class VideoInput {
 public:
  using Host = std::shared_ptr<link::AudienceHost>;

  // It watches the element's pad for as long as both live. The counters must outlive it.
  VideoInput(GstBaseSink* element, Counters& counters);
  VideoInput(const VideoInput&) = delete;
  VideoInput& operator=(const VideoInput&) = delete;

  bool set_caps(GstCaps* caps, const Host& host);

  // Lets go of the host, and stops the encoders.
  void stop();

  // The time on the element's clock from which the times of frames count, given that of the next buffer.
  [[nodiscard]] Time origin_for(GstClockTime time) { return raw_ ? Time(raw_->origin_for(time)) : Time(); }

  struct Rendered {
    GstFlowReturn flow = GST_FLOW_OK;
    int version = 0;  // Of an encoded frame that was sent.
  };
  Rendered render(GstBuffer* buffer, GstClockTime time, const link::LiveEncoderSettings& settings);

  // At the end of the stream: waits until the last picture has been encoded.
  void finish();

  // For any thread. Returns whether it is a request for a key frame, which is ours to serve if the video is raw.
  bool note_key_frame_request(GstEvent* event, const Host& host) const;

  // For any thread. Takes an event that the application has sent to the element, and returns whether it was handled; or
  // leaves it to the base class.
  std::optional<bool> take_sent_event(GstEvent* event, const Host& host) const;

 private:
  void watch_for_gap(GstBuffer* buffer);
  GstPadProbeReturn keep_if_before_segment(GstBuffer* buffer);
  void tell_upstream();

  GstBaseSink* element_;
  Counters& counters_;
  Host host_;
  Warnings warnings_;
  std::optional<DropDetector> drops_;  // From the first frame.
  std::optional<RawInput> raw_;        // While the caps are raw.
};

// Gives a sink that sends to viewers its offer of caps and its allocation.
void init_link_sink_class(GstBaseSinkClass& sink_class);

// It never prerolls, so several can follow a tee with no queues, and a relay can start before its sender.
void init_link_sink(GstBaseSink* element);

// Answers the queries that such a sink answers by itself. `host` may be null.
std::optional<bool> answer_link_sink_query(GstBaseSink* element, GstQuery* query, const VideoInput::Host& host);

}  // namespace tpc::gst
