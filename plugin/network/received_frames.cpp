#include "network/received_frames.h"

#include <memory>

#include "media/buffers.h"
#include "media/caps.h"

namespace tpc::gst {

Owned<GstBuffer> ReceivedFrames::buffer(gpointer element, link::ReceivedFrame&& frame, GstClockTime pts) {
  const GstClockTime duration = frame_duration(frame.info);
  const bool lost = frame.bytes.empty();
  counters_.count({frame.bytes.size(), duration, frame.cut && !lost, lost && !frame.cut, pts});
  packets_recovered_ += frame.pieces_recovered;
  if (frame.pieces_recovered > 0) TPC_DEBUG(element, "parity recovered %zu packets", frame.pieces_recovered);
  if (is_refusal(frame.fault)) refusals_.post(element, frame.fault.message());
  if (lost) return nullptr;
  refusals_.end_run();

  link::Data* bytes = std::make_unique<link::Data>(std::move(frame.bytes)).release();
  Owned<GstBuffer> buffer(gst_buffer_new_wrapped_full(GstMemoryFlags{}, bytes->data(), bytes->size(), 0, bytes->size(),
                                                      bytes,
                                                      [](gpointer owner) { delete static_cast<link::Data*>(owner); }));
  buffer->duration = duration;
  buffer->dts = buffer->pts = pts;
  return buffer;
}

Owned<GstCaps> ReceivedFrames::new_caps(const VideoFormat& format, GstPad* pad) {
  if (format_ == format && gst_pad_has_current_caps(pad)) return nullptr;
  format_ = format;
  return encoded_caps(format, pad);
}

void ReceivedFrames::set_packets_lost(gpointer element, guint64 count) {
  if (packets_lost_.exchange(count) < count) TPC_DEBUG(element, "packets lost so far: %" G_GUINT64_FORMAT, count);
}

void ReceivedFrames::reset(gpointer element) {
  counters_.reset(element);
  refusals_.end_run();
  packets_lost_ = 0;
  packets_recovered_ = 0;
  format_.reset();
}

GstStructure* ReceivedFrames::stats() const {
  GstStructure* stats = counters_.to_structure();
  gst_structure_set(stats, "packets-lost", G_TYPE_UINT64, packets_lost_.load(), "packets-recovered", G_TYPE_UINT64,
                    packets_recovered_.load(), nullptr);
  return stats;
}

}  // namespace tpc::gst
