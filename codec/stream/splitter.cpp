#include "stream/splitter.h"

#include <algorithm>
#include <cstring>
#include <utility>

#include "stream/body.h"
#include "stream/cut.h"

namespace tpc {

size_t find_header(Bytes bytes) {
  for (size_t offset = 0; offset < bytes.size(); ++offset) {
    const auto* sync = static_cast<const u8*>(std::memchr(&bytes[offset], kSyncWord[0], bytes.size() - offset));
    if (sync == nullptr) break;
    offset = static_cast<size_t>(sync - bytes.data());
    if (offset + 1 < bytes.size() && sync[1] != kSyncWord[1]) continue;
    const Error error = read_header(bytes.subspan(offset)).status().error();
    if (error != Error::not_a_frame && error != Error::damaged) return offset;
  }
  return bytes.size();
}

Status Splitter::push(Bytes bytes) {
  if (finished_) return {Error::invalid_argument, "bytes came after the end of the stream"};
  // Drop the used bytes only once they are half of the buffer, so that the moves cost at most one copy for each byte.
  const size_t used = (frame_ ? frame_->start : search_) - first_;
  if (used >= held_.size() - used) {
    held_.erase(held_.begin(), held_.begin() + static_cast<ptrdiff_t>(used));
    first_ += used;
  }
  held_.insert(held_.end(), bytes.begin(), bytes.end());
  return {};
}

std::optional<Result<ParsedFrame>> Splitter::next() {
  if (!frame_) {
    if (const Status skipped = open_frame(); !skipped.ok()) return skipped;
  }
  return frame_ ? close_frame() : std::nullopt;
}

bool Splitter::search(u64 limit) {
  while (search_ < limit) {
    const Bytes rest = from(search_).first(std::min(end(), limit + kMaxHeaderSize) - search_);
    search_ = std::min(limit, search_ + find_header(rest));
    if (search_ == limit) break;
    if (read_header(from(search_)).status().error() != Error::short_header) return true;
    if (!finished_) break;
    ++search_;
  }
  return false;
}

Status Splitter::open_frame() {
  const u64 before = search_;
  const bool found = search(end());
  if (search_ > explained_) {
    const u64 skipped = std::max(before, std::exchange(explained_, search_));
    if (!std::exchange(skipping_, true)) return read_header(from(skipped)).status();
  }
  if (!found) return {};

  const Result<Header> header = read_header(from(search_));
  const Status status = header.ok() ? check_pixels(header->info.format, max_pixels_) : header.status();
  skipping_ = !status.ok();
  if (status.ok()) frame_ = {*header, search_};
  search_ += status.ok() ? header->info.header_size : 1;
  return status;
}

std::optional<ParsedFrame> Splitter::close_frame() {
  const Header& header = frame_->header;
  const u64 stated_end = frame_->start + header.info.size;
  const bool found = search(std::min(stated_end, end()));
  // The last bytes of a frame may look like the start of a header, and may be both. Its checksums settle where it
  // ends, and the search goes on from those bytes.
  const bool overhangs = stated_end <= end() &&
                         read_header(from(search_).first(stated_end - search_)).status().error() == Error::short_header;
  const bool whole = search_ == stated_end || (overhangs && intact(*frame_));
  if (!whole && !found && !finished_) return std::nullopt;

  explained_ = whole ? stated_end : search_;
  const std::span<u8> bytes = from(frame_->start).first(explained_ - frame_->start);
  ParsedFrame parsed{bytes, header.info, frame_->start, !whole};
  if (!whole) {
    const CutFrame mended = cut_frame(header, bytes, {});
    std::ranges::copy(mended.header(), bytes.begin());
    parsed.bytes = bytes.first(mended.size());
    parsed.info.size = mended.size();
  }
  frame_.reset();
  return parsed;
}

bool Splitter::intact(OpenFrame& frame) {
  if (!frame.intact) {
    frame.intact = for_each_layer(frame.header, from(frame.start), [](const Layer& /*layer*/) { return true; }).ok();
  }
  return *frame.intact;
}

}  // namespace tpc
