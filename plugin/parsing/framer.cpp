#include "parsing/framer.h"

#include <utility>

namespace tpc::gst {
namespace {

// A frame waits for at most the next one's header, so older marks are of frames that were refused.
constexpr std::size_t kMostMarks = 8;

constexpr auto kAll = static_cast<gsize>(-1);

}  // namespace

const GstSegment& segment_of(GstEvent* event) {
  const GstSegment* segment = nullptr;
  gst_event_parse_segment(event, &segment);
  return *segment;
}

Owned<GstEvent> as_time_segment(Owned<GstEvent> event) {
  if (segment_of(event.get()).format == GST_FORMAT_TIME) return event;
  GstSegment segment;
  gst_segment_init(&segment, GST_FORMAT_TIME);
  Owned<GstEvent> result(gst_event_new_segment(&segment));
  gst_event_set_seqnum(result.get(), gst_event_get_seqnum(event.get()));
  return result;
}

Framer::Framer(GstElement* element, Counters& counters, Parser parser, FrameHandler handler)
    : element_(element), counters_(counters), parser_(std::move(parser)), handler_(std::move(handler)) {}

GstFlowReturn Framer::push(GstBuffer* buffer, bool timed) {
  const MappedBuffer input(buffer);
  if (GST_BUFFER_PTS_IS_VALID(buffer)) {
    arrival_ = GST_BUFFER_PTS(buffer);
    if (timed && inspect(input.bytes()).ok()) {
      if (marks_.size() == kMostMarks) marks_.pop_front();
      marks_.push_back({pushed_, Owned<GstBuffer>(gst_buffer_new())});
      gst_buffer_copy_into(marks_.back().metadata.get(), buffer, GST_BUFFER_COPY_METADATA, 0, kAll);
    }
  }
  if (const Status status = parser_.push(input.bytes()); !status.ok()) {
    TPC_ERROR(element_, STREAM, DECODE, ("%s", status.message()), (nullptr));
    return GST_FLOW_ERROR;
  }
  pushed_ += input.bytes().size();
  return drain();
}

GstFlowReturn Framer::finish() {
  parser_.finish();
  const GstFlowReturn flow = drain();
  restart(timeline_);
  if (flow != GST_FLOW_OK || found_any_ || first_cause_.ok()) return flow;
  TPC_ERROR(element_, STREAM, WRONG_TYPE, ("the stream holds no frame: %s", first_cause_.message()), (nullptr));
  return GST_FLOW_ERROR;
}

void Framer::restart(const Timeline& timeline) {
  parser_.reset();
  timeline_ = timeline;
  marks_.clear();
  pushed_ = 0;
  arrival_ = 0;
  discontinuous_ = true;
}

GstFlowReturn Framer::drain() {
  while (const std::optional<Result<ParsedFrame>> found = parser_.next()) {
    const GstFlowReturn flow = found->ok() ? handler_(make_buffer(**found), **found) : report(found->status());
    if (flow != GST_FLOW_OK) return flow;
  }
  return GST_FLOW_OK;
}

GstFlowReturn Framer::report(Status cause) {
  discontinuous_ = true;
  if (first_cause_.ok()) first_cause_ = cause;
  // What comes before the first frame is no damage: the stream was joined late, or nothing of it will play.
  if (found_any_) {
    counters_.count({.duration = 0, .damaged = true});
  } else if (is_refusal(cause)) {
    TPC_ERROR(element_, STREAM, DECODE, ("%s", cause.message()), (nullptr));
    return GST_FLOW_ERROR;
  }
  warnings_.post(element_, cause.message());
  return GST_FLOW_OK;
}

Owned<GstBuffer> Framer::make_buffer(const ParsedFrame& frame) {
  found_any_ = true;
  Owned<GstBuffer> buffer(gst_buffer_new_memdup(frame.bytes.data(), frame.bytes.size()));
  buffer->pts = buffer->dts = timeline_.place(frame.info, arrival_);

  while (!marks_.empty() && marks_.front().offset < frame.offset) marks_.pop_front();
  const bool marked = !marks_.empty() && marks_.front().offset == frame.offset;
  if (marked) gst_buffer_copy_into(buffer.get(), marks_.front().metadata.get(), GST_BUFFER_COPY_METADATA, 0, kAll);
  if (!GST_BUFFER_DURATION_IS_VALID(buffer.get())) buffer->duration = frame_duration(frame.info);
  if (std::exchange(discontinuous_, false)) GST_BUFFER_FLAG_SET(buffer.get(), GST_BUFFER_FLAG_DISCONT);
  set_delta_flag(buffer.get(), !frame.info.seek_point());

  // A short buffer is a cut frame, but in a stream of bytes every writer states true lengths.
  if (frame.mended && !marked) {
    warnings_.post(element_, "bytes of a frame are missing");
  } else {
    warnings_.end_run();
  }
  return buffer;
}

}  // namespace tpc::gst
