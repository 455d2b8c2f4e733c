#include "parsing/file_index.h"

#include <algorithm>
#include <deque>
#include <utility>

#include "tpc/parser.h"

namespace tpc::gst {
namespace {

// Reading this many headers costs less than sampling the file, which searches half a frame at each point.
constexpr guint64 kFewFrames = 1024;
constexpr guint64 kSamplePoints = 32;
constexpr guint64 kFramesBetweenCheckpoints = 64;
constexpr guint kSearchChunk = 4096;

}  // namespace

FileIndex::FileIndex(Reader read, guint64 file_size) : read_(std::move(read)), file_size_(file_size) {
  const std::optional<Entry> first = first_in(0, file_size_);
  checkpoints_ = {{first ? first->offset : 0, {}, 0}};
  if (!first || (file_size_ / first->info.size < kFewFrames && read_headers(kFewFrames)) || sample_headers(*first))
    return;
  read_headers(G_MAXUINT64);
}

bool FileIndex::read_headers(guint64 most) {
  rising_.reset();
  checkpoints_.resize(1);
  guint64 frames = 0;
  duration_ = walk(Checkpoint(checkpoints_.front()), [&](const Checkpoint& here, const FrameInfo& /*info*/) {
    if (++frames % kFramesBetweenCheckpoints == 0) checkpoints_.push_back(here);
    return frames <= most;
  });
  return frames <= most;
}

bool FileIndex::sample_headers(const Entry& first) {
  checkpoints_.resize(1);
  rising_.emplace().place(first.info);
  Entry last = first;
  const auto take = [&](const Entry& entry) {
    if (!last.info.timing.time || entry.info.timing.time <= last.info.timing.time) return false;
    checkpoints_.push_back(checkpoint_at(entry));
    last = entry;
    return true;
  };
  // Samples at even distances, and then ever closer to the end until a stretch holds no frame.
  const guint64 stretch = file_size_ / kSamplePoints;
  for (guint64 point = 1; point < kSamplePoints; ++point) {
    const std::optional<Entry> entry = first_in(std::max(point * stretch, last.offset + 1), (point + 1) * stretch);
    if (entry && !take(*entry)) return false;
  }
  while (const std::optional<Entry> entry = first_in(file_size_ - (file_size_ - last.offset) / 2, file_size_)) {
    if (!take(*entry)) return false;
  }

  // A last frame without a duration lasts as long as the one before it, so the walk must see both.
  const Checkpoint& start = checkpoints_[checkpoints_.size() - std::min<std::size_t>(2, checkpoints_.size())];
  duration_ = walk(start, [](const Checkpoint& /*here*/, const FrameInfo& /*info*/) { return true; });
  return true;
}

std::optional<FileIndex::Entry> FileIndex::first_in(guint64 begin, guint64 end) const {
  // Most calls land on a header.
  for (guint span = 1; begin < end; begin += std::exchange(span, kSearchChunk)) {
    const Owned<GstBuffer> buffer = read_(begin, span + kMaxHeaderSize);
    if (!buffer) break;
    const MappedBuffer chunk(buffer.get());
    const Bytes bytes = chunk.bytes();
    const std::size_t limit = std::min({guint64{span}, guint64{bytes.size()}, end - begin});
    for (std::size_t at = 0; at < limit; ++at) {
      at += find_header(bytes.subspan(at));
      if (at >= limit) break;
      if (const Result<FrameInfo> info = inspect(bytes.subspan(at)); info.ok()) return Entry{begin + at, *info};
    }
  }
  return std::nullopt;
}

std::optional<FileIndex::Entry> FileIndex::after(const Entry& entry) const {
  const guint64 stated_end = entry.offset + entry.info.size;
  if (stated_end == file_size_) return std::nullopt;
  const std::optional<Entry> next = first_in(stated_end, std::min(stated_end + 1, file_size_));
  return next ? next : first_in(entry.offset + entry.info.header_size, file_size_);
}

GstClockTime FileIndex::walk(const Checkpoint& start,
                             const std::function<bool(const Checkpoint&, const FrameInfo&)>& visit) const {
  Timeline timeline = start.timeline;
  for (std::optional<Entry> entry = first_in(start.offset, file_size_); entry; entry = after(*entry)) {
    Checkpoint here{entry->offset, timeline, 0};
    here.time = timeline.place(entry->info);
    if (!visit(here, entry->info)) break;
  }
  return timeline.end();
}

FileIndex::Checkpoint FileIndex::checkpoint_at(const Entry& entry) const {
  return {entry.offset, *rising_, Timeline(*rising_).place(entry.info)};
}

FileIndex::Checkpoint FileIndex::checkpoint_for(GstClockTime time) const {
  const auto later = std::ranges::upper_bound(checkpoints_, time, {}, &Checkpoint::time);
  Checkpoint low = *std::prev(later);
  guint64 high = later != checkpoints_.end() ? later->offset : low.offset;
  while (rising_ && high - low.offset > 1) {
    const guint64 middle = low.offset + (high - low.offset) / 2;
    const std::optional<Entry> entry = first_in(middle, high);
    if (!entry) break;
    if (const Checkpoint found = checkpoint_at(*entry); found.time <= time) {
      low = found;
    } else {
      high = middle;
    }
  }
  return low;
}

SeekPlan FileIndex::plan(GstClockTime target) const {
  struct Start {
    Checkpoint at;
    guint64 exact_from;  // Counts frames of the walk.
  };
  target = std::min(target, duration_);
  // Walks up to the target from ever further back, until a seek point is early enough.
  for (GstClockTime back = 0;; back = std::max<GstClockTime>(2 * back, GST_SECOND / 2)) {
    const Checkpoint from = checkpoint_for(target - std::min(back, target));
    SeekPlan plan{from.offset, from.timeline};
    bool exact = false;
    std::deque<Start> pending;
    guint64 frame = 0;
    const GstClockTime end = walk(from, [&](const Checkpoint& here, const FrameInfo& info) {
      if (here.time > target) {
        plan.shown_until = here.time;
        return false;
      }
      plan.shown_from = here.time;
      if (!info.predicted) pending.clear();
      if (info.seek_point()) pending.push_back({here, frame + (info.predicted ? info.sweep_length : 0)});
      for (; !pending.empty() && pending.front().exact_from <= frame; pending.pop_front()) {
        plan = {pending.front().at.offset, pending.front().at.timeline, here.time, here.time};
        exact = true;
      }
      ++frame;
      return true;
    });
    if (plan.shown_until == 0) plan.shown_until = end;
    if (exact || back >= target) return plan;
  }
}

}  // namespace tpc::gst
