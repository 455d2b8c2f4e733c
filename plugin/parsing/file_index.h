// The duration of a .tpc file and where to start for any time, from a few of its headers.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "parsing/timeline.h"
#include "tpc/frame.h"

namespace tpc::gst {

// Where to start reading so that the frame on show at some time is exact.
struct SeekPlan {
  guint64 offset = 0;
  Timeline timeline;  // As it stands before the frame at `offset`.
  // Where a key unit seek lands: the time of the key frame at `offset`, or of the first exact picture after the sweep
  // that starts there.
  GstClockTime key_time = 0;
  GstClockTime shown_from = 0;
  GstClockTime shown_until = 0;
};

// Where times rise, a frame is found by bisection. A file of few frames, or one in which spot checks meet times that
// are absent or jump back, has every header read once instead.
class FileIndex {
 public:
  // Returns up to `size` bytes, or null past the end or on failure.
  using Reader = std::function<Owned<GstBuffer>(guint64 offset, guint size)>;

  FileIndex(Reader read, guint64 file_size);

  [[nodiscard]] GstClockTime duration() const { return duration_; }
  [[nodiscard]] SeekPlan plan(GstClockTime target) const;

 private:
  struct Entry {
    guint64 offset;
    FrameInfo info;
  };

  // A place to walk from.
  struct Checkpoint {
    guint64 offset;
    Timeline timeline;  // Before the frame there.
    GstClockTime time;
  };

  // The first frame that starts in [begin, end).
  [[nodiscard]] std::optional<Entry> first_in(guint64 begin, guint64 end) const;
  [[nodiscard]] std::optional<Entry> after(const Entry& entry) const;

  // Visits frames in order, with their checkpoints, while `visit` returns true. Returns where the last one ends.
  GstClockTime walk(const Checkpoint& start,
                    const std::function<bool(const Checkpoint&, const FrameInfo&)>& visit) const;

  // Reads every header. Returns false if there are more than `most` frames.
  bool read_headers(guint64 most);

  // Returns false if times do not rise through the file.
  bool sample_headers(const Entry& first);

  // A checkpoint at or shortly before `time`.
  [[nodiscard]] Checkpoint checkpoint_for(GstClockTime time) const;

  // Needs `rising_`: the entry is placed by its distance in time from the first frame.
  [[nodiscard]] Checkpoint checkpoint_at(const Entry& entry) const;

  Reader read_;
  guint64 file_size_;
  std::vector<Checkpoint> checkpoints_;
  std::optional<Timeline> rising_;  // The timeline after the first frame, if the spot checks found times to rise.
  GstClockTime duration_ = 0;
};

}  // namespace tpc::gst
