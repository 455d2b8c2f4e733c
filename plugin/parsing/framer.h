// Turns buffers of bytes into buffers that hold one frame each, with its time.
#pragma once

#include <deque>
#include <functional>
#include <optional>

#include "gobject/warnings.h"
#include "media/counters.h"
#include "parsing/timeline.h"
#include "tpc/parser.h"

namespace tpc::gst {

[[nodiscard]] const GstSegment& segment_of(GstEvent* event);

// The segment event if it is in time, or else one that starts at time zero.
[[nodiscard]] Owned<GstEvent> as_time_segment(Owned<GstEvent> event);

class Framer {
 public:
  using FrameHandler = std::function<GstFlowReturn(Owned<GstBuffer> buffer, const ParsedFrame& frame)>;

  // Skipped bytes become warnings from `element`, and damage in `counters`.
  Framer(GstElement* element, Counters& counters, Parser parser, FrameHandler handler);

  // With `timed`, a frame that starts a buffer takes that buffer's times and metas, as from a container. Otherwise a
  // buffer's time only says when it arrived.
  GstFlowReturn push(GstBuffer* buffer, bool timed);

  // At the end of the stream. It is an error if there were bytes, but no frame.
  GstFlowReturn finish();

  // The next bytes come from elsewhere in the stream, and their frames follow `timeline`.
  void restart(const Timeline& timeline = {});

 private:
  struct Mark {
    guint64 offset;
    Owned<GstBuffer> metadata;
  };

  GstFlowReturn drain();
  GstFlowReturn report(Status cause);
  Owned<GstBuffer> make_buffer(const ParsedFrame& frame);

  GstElement* element_;
  Counters& counters_;
  Parser parser_;
  FrameHandler handler_;
  Warnings warnings_;
  Timeline timeline_;
  std::deque<Mark> marks_;
  guint64 pushed_ = 0;
  GstClockTime arrival_ = 0;
  bool discontinuous_ = true;
  bool found_any_ = false;
  Status first_cause_;
};

}  // namespace tpc::gst
