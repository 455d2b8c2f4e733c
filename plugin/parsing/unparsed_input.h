// Lets an element that takes frames take plain bytes too, as from filesrc or srtsrc, with no tpparse before it.
#pragma once

#include <optional>

#include "parsing/framer.h"

namespace tpc::gst {

// It intercepts the sink pad's buffers and events, so that the element sees caps, a segment in time, and one frame a
// buffer.
class UnparsedInput {
 public:
  // With `timed`, a frame that starts a buffer keeps that buffer's times, if the segment is in time.
  UnparsedInput(GstPad* sink, Counters& counters, bool timed);
  UnparsedInput(const UnparsedInput&) = delete;
  UnparsedInput& operator=(const UnparsedInput&) = delete;

  // Call it when the element starts.
  void start(const ParserSettings& settings = {});

 private:
  GstFlowReturn chain(Owned<GstBuffer> buffer);
  GstPadProbeReturn watch_event(GstPadProbeInfo* probe);
  GstFlowReturn pass_frame(Owned<GstBuffer> buffer, const ParsedFrame& frame);
  GstFlowReturn pass(Owned<GstBuffer> buffer);

  GstPad* sink_;
  GstPadChainFunction own_chain_;
  Counters& counters_;
  bool timed_;

  struct Stream {
    ParserSettings settings;
    bool has_caps = false;
    bool byte_segment = false;
    Owned<GstEvent> segment;       // It came without caps, and must follow them.
    std::optional<bool> unparsed;  // The first buffer decides.
    bool keeps_times = false;
    std::optional<VideoFormat> format;
  } stream_;
  std::optional<Framer> framer_;
};

}  // namespace tpc::gst
