// Plays a .tpc file that upstream lets us read at any offset: the streaming task, the duration and seeking.
#pragma once

#include <atomic>
#include <mutex>
#include <optional>

#include "parsing/file_index.h"
#include "parsing/frame_output.h"
#include "parsing/framer.h"

namespace tpc::gst {

class FilePlayer {
 public:
  // `framer` must hand its frames to deliver().
  FilePlayer(GstElement* element, GstPad* sink, GstPad* source, Framer& framer, FrameOutput& output);

  bool start() { return gst_pad_start_task(sink_, run_task, this, nullptr) != FALSE; }
  bool stop();

  GstFlowReturn deliver(Owned<GstBuffer> buffer, const FrameInfo& info);

  // Any thread may call these. answer() returns false for a query that is not about time in the file.
  bool seek(GstEvent* event);
  bool answer(GstQuery* query) const;

 private:
  static void run_task(gpointer player) { static_cast<FilePlayer*>(player)->read_chunk(); }
  void read_chunk();
  GstFlowReturn open();
  void end(GstFlowReturn flow);

  // The index's Reader. It returns null both on failure and at the end of the file; `read_flow_` tells them apart.
  Owned<GstBuffer> read(guint64 offset, guint size);

  // Gives the event the seqnum of the last seek.
  [[nodiscard]] Owned<GstEvent> with_seek_seqnum(GstEvent* event) const;

  GstElement* element_;
  GstPad* sink_;
  GstPad* source_;
  Framer& framer_;
  FrameOutput& output_;
  std::atomic<GstClockTime> duration_ = GST_CLOCK_TIME_NONE;
  std::atomic<guint32> seqnum_ = gst_util_seqnum_next();

  std::recursive_mutex control_;  // Seeks and stop() take turns. A message's handler may seek from within a seek.
  bool stopped_ = false;

  // The sink pad's stream lock guards the rest.
  std::optional<FileIndex> index_;
  GstFlowReturn read_flow_ = GST_FLOW_OK;
  GstSegment segment_{};
  bool snap_to_key_ = false;
  bool started_ = false;
  bool positioned_ = false;  // At the start of `segment_`, which has been sent.
  std::optional<SeekPlan> plan_;
  guint64 offset_ = 0;
};

}  // namespace tpc::gst
