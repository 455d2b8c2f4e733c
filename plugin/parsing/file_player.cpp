#include "parsing/file_player.h"

#include <algorithm>
#include <utility>

namespace tpc::gst {
namespace {

constexpr guint kChunkSize = 64 * 1024;

class StreamLock {
 public:
  explicit StreamLock(GstPad* pad) : pad_(pad) { GST_PAD_STREAM_LOCK(pad_); }
  StreamLock(const StreamLock&) = delete;
  StreamLock& operator=(const StreamLock&) = delete;
  ~StreamLock() { GST_PAD_STREAM_UNLOCK(pad_); }

 private:
  GstPad* pad_;
};

}  // namespace

FilePlayer::FilePlayer(GstElement* element, GstPad* sink, GstPad* source, Framer& framer, FrameOutput& output)
    : element_(element), sink_(sink), source_(source), framer_(framer), output_(output) {
  gst_segment_init(&segment_, GST_FORMAT_TIME);
}

bool FilePlayer::stop() {
  const std::lock_guard turn(control_);
  stopped_ = true;
  return gst_pad_stop_task(sink_) != FALSE;
}

Owned<GstBuffer> FilePlayer::read(guint64 offset, guint size) {
  GstBuffer* buffer = nullptr;
  const GstFlowReturn flow = gst_pad_pull_range(sink_, offset, size, &buffer);
  if (flow != GST_FLOW_OK && flow != GST_FLOW_EOS) read_flow_ = flow;
  return Owned<GstBuffer>(flow == GST_FLOW_OK ? buffer : nullptr);
}

Owned<GstEvent> FilePlayer::with_seek_seqnum(GstEvent* event) const {
  gst_event_set_seqnum(event, seqnum_);
  return Owned<GstEvent>(event);
}

GstFlowReturn FilePlayer::open() {
  if (!std::exchange(started_, true)) {
    const Owned<gchar> id(gst_pad_create_stream_id(source_, element_, nullptr));
    GstEvent* event = gst_event_new_stream_start(id.get());
    gst_event_set_group_id(event, gst_util_group_id_next());
    output_.send(Owned<GstEvent>(event));
  }
  gint64 size = 0;
  if (!index_ && gst_pad_peer_query_duration(sink_, GST_FORMAT_BYTES, &size) && size >= 0) {
    FileIndex index([this](guint64 offset, guint count) { return read(offset, count); }, size);
    if (read_flow_ != GST_FLOW_OK) return read_flow_;
    duration_ = segment_.duration = index.duration();
    index_ = std::move(index);
    gst_element_post_message(element_, gst_message_new_duration_changed(GST_OBJECT(element_)));
  }

  plan_ = index_ && segment_.start > 0 ? std::optional(index_->plan(segment_.start)) : std::nullopt;
  if (plan_ && snap_to_key_) {
    segment_.start = segment_.time = segment_.position = plan_->key_time;
    plan_ = index_->plan(segment_.start);
  }
  if (read_flow_ != GST_FLOW_OK) return read_flow_;
  offset_ = plan_ ? plan_->offset : 0;
  TPC_INFO(element_, "playing from %" GST_TIME_FORMAT ", at byte %" G_GUINT64_FORMAT, GST_TIME_ARGS(segment_.start),
           offset_);
  framer_.restart(plan_ ? plan_->timeline : Timeline());
  output_.send(with_seek_seqnum(gst_event_new_segment(&segment_)));
  positioned_ = true;
  return GST_FLOW_OK;
}

void FilePlayer::read_chunk() {
  read_flow_ = GST_FLOW_OK;
  GstFlowReturn flow = positioned_ ? GST_FLOW_OK : open();
  if (flow != GST_FLOW_OK) return end(flow);

  const Owned<GstBuffer> chunk = read(offset_, kChunkSize);
  if (const gsize size = chunk ? gst_buffer_get_size(chunk.get()) : 0; size > 0) {
    offset_ += size;
    flow = framer_.push(chunk.get(), false);
  } else {
    flow = read_flow_ != GST_FLOW_OK ? read_flow_ : framer_.finish();
    if (flow == GST_FLOW_OK) flow = GST_FLOW_EOS;
  }
  if (flow != GST_FLOW_OK) end(flow);
}

GstFlowReturn FilePlayer::deliver(Owned<GstBuffer> buffer, const FrameInfo& info) {
  const GstClockTime time = buffer->pts;
  const bool timed = GST_BUFFER_DURATION_IS_VALID(buffer.get());
  const bool sought = plan_ && time <= plan_->shown_from;
  if (!sought && time >= segment_.stop) return GST_FLOW_EOS;
  // Whatever durations they state, the frame on show must reach into the segment, and those before it must not.
  if (sought) {
    const GstClockTime most = (time == plan_->shown_from ? plan_->shown_until : plan_->shown_from) - time;
    buffer->duration = time == plan_->shown_from ? most : std::min(most, timed ? buffer->duration : 1);
  }
  const GstClockTime end = time + (timed ? std::min<GstClockTime>(buffer->duration, G_MAXINT64 / 2) : 0);
  segment_.position = std::clamp(end, segment_.start, segment_.stop);
  return output_.push(std::move(buffer), info);
}

void FilePlayer::end(GstFlowReturn flow) {
  gst_pad_pause_task(sink_);
  if (flow == GST_FLOW_FLUSHING) return;
  if (flow == GST_FLOW_EOS && (segment_.flags & GST_SEGMENT_FLAG_SEGMENT) != 0) {
    const auto stop = static_cast<gint64>(std::min(segment_.stop, segment_.duration));
    GstMessage* message = gst_message_new_segment_done(GST_OBJECT(element_), GST_FORMAT_TIME, stop);
    gst_message_set_seqnum(message, seqnum_);
    gst_element_post_message(element_, message);
    output_.send(with_seek_seqnum(gst_event_new_segment_done(GST_FORMAT_TIME, stop)));
    return;
  }
  if (flow != GST_FLOW_EOS) GST_ELEMENT_FLOW_ERROR(element_, flow);
  output_.send(with_seek_seqnum(gst_event_new_eos()));
}

bool FilePlayer::seek(GstEvent* event) {
  gdouble rate = 0;
  GstFormat format = GST_FORMAT_UNDEFINED;
  GstSeekFlags flags = GST_SEEK_FLAG_NONE;
  GstSeekType start_type = GST_SEEK_TYPE_NONE;
  GstSeekType stop_type = GST_SEEK_TYPE_NONE;
  gint64 start = 0;
  gint64 stop = 0;
  gst_event_parse_seek(event, &rate, &format, &flags, &start_type, &start, &stop_type, &stop);
  if (format != GST_FORMAT_TIME || rate <= 0 || (flags & GST_SEEK_FLAG_INSTANT_RATE_CHANGE) != 0) return false;
  const std::lock_guard turn(control_);
  if (stopped_) return false;
  // Every sink of a pipeline sends the same seek.
  if (seqnum_.exchange(gst_event_get_seqnum(event)) == gst_event_get_seqnum(event)) return true;

  const bool flush = (flags & GST_SEEK_FLAG_FLUSH) != 0;
  if (flush) {
    gst_pad_push_event(source_, with_seek_seqnum(gst_event_new_flush_start()).release());
    gst_pad_push_event(sink_, with_seek_seqnum(gst_event_new_flush_start()).release());
  }
  gst_pad_pause_task(sink_);
  const StreamLock lock(sink_);
  if (flush) {
    gst_pad_push_event(sink_, with_seek_seqnum(gst_event_new_flush_stop(TRUE)).release());
    output_.send(with_seek_seqnum(gst_event_new_flush_stop(TRUE)));
  }
  const bool valid = gst_segment_do_seek(&segment_, rate, format, flags, start_type, start, stop_type, stop, nullptr);
  if (valid && start_type == GST_SEEK_TYPE_NONE) segment_.start = segment_.time = segment_.position;
  if (valid && (flags & GST_SEEK_FLAG_SEGMENT) != 0) {
    GstMessage* message =
        gst_message_new_segment_start(GST_OBJECT(element_), GST_FORMAT_TIME, static_cast<gint64>(segment_.start));
    gst_message_set_seqnum(message, seqnum_);
    gst_element_post_message(element_, message);
  }
  snap_to_key_ = (flags & GST_SEEK_FLAG_KEY_UNIT) != 0;
  positioned_ = false;
  return this->start() && valid;
}

bool FilePlayer::answer(GstQuery* query) const {
  const auto duration = static_cast<gint64>(duration_.load());
  GstFormat format = GST_FORMAT_UNDEFINED;
  if (GST_QUERY_TYPE(query) == GST_QUERY_DURATION) {
    gst_query_parse_duration(query, &format, nullptr);
    if (format == GST_FORMAT_TIME && duration >= 0) gst_query_set_duration(query, format, duration);
  } else if (GST_QUERY_TYPE(query) == GST_QUERY_SEEKING) {
    gst_query_parse_seeking(query, &format, nullptr, nullptr, nullptr);
    if (format == GST_FORMAT_TIME && duration >= 0) gst_query_set_seeking(query, format, TRUE, 0, duration);
  }
  return format == GST_FORMAT_TIME && duration >= 0;
}

}  // namespace tpc::gst
