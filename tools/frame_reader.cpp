#include "frame_reader.h"

#include <string_view>

namespace tpc::tool {
namespace {

constexpr std::size_t kChunkSize = 256 * 1024;

// A larger step in the frames' numbers is another recording, not a loss.
constexpr int kMostFramesLost = 300;

// Other formats can hold frames too, and are known by their first bytes.
const char* foreign_type(Bytes start) {
  const std::string_view text(reinterpret_cast<const char*>(start.data()), start.size());
  if (text.starts_with("YUV4MPEG2")) return "Y4M";
  return text.size() >= 8 && text.substr(4, 4) == "ftyp" ? "MP4 or MOV" : nullptr;
}

}  // namespace

FrameReader::FrameReader(Input& input, Progress& progress, std::uint64_t max_pixels)
    : input_(input), progress_(progress), parser_(must(Parser::create({max_pixels}), input)), chunk_(kChunkSize) {}

std::optional<ParsedFrame> FrameReader::next() {
  bool skipped = false;
  while (true) {
    const std::optional<Result<ParsedFrame>> found = parser_.next();
    if (found && found->ok()) {
      const ParsedFrame& frame = **found;
      if (frame.mended && finished_ && !input_.early_end().empty()) continue;
      if (!last_number_ && skipped) report_damage("the stream does not start with a frame");
      if (frame.mended) report_damage("the frame is cut off");
      const int gap = static_cast<std::uint16_t>(frame.info.number - last_number_.value_or(0) - 1);
      frames_lost_ = skipped && last_number_ && gap <= kMostFramesLost ? gap : 0;
      last_number_ = frame.info.number;
      return frame;
    }
    if (found) {
      skip(found->status());
      skipped = true;
    } else if (!finished_) {
      fill();
    } else if (last_number_) {
      damaged_ = damaged_ || !input_.early_end().empty();
      progress_.note_early_end(input_.early_end());
      return std::nullopt;
    } else {
      if (!input_.early_end().empty()) throw input_.error(input_.early_end());
      throw input_.error(bytes_read_ == 0 ? "it is empty" : "not a .tpc stream: it holds no frame");
    }
  }
}

void FrameReader::skip(Status cause) {
  const Error error = cause.error();
  if (last_number_) return report_damage(error == Error::short_header ? "it is cut off in a header" : cause.message());
  if (error == Error::too_large || error == Error::newer_version) throw input_.error(cause.message());
}

void FrameReader::fill() {
  const Bytes bytes = std::span(chunk_).first(input_.read_some(chunk_));
  if (const char* type = bytes_read_ == 0 ? foreign_type(bytes) : nullptr) {
    throw input_.error(std::string("not a .tpc stream, but ") + type);
  }
  bytes_read_ += bytes.size();
  if (const Status status = parser_.push(bytes); !status.ok()) throw input_.error(status.message());
  finished_ = bytes.empty();
  if (finished_) parser_.finish();
}

std::vector<LayerInfo> FrameReader::layers(const ParsedFrame& frame) {
  std::vector<LayerInfo> found = must(inspect_layers(frame.bytes), input_);
  const std::size_t end = found.empty() ? frame.info.header_size : found.back().offset + found.back().size;
  if (end < frame.bytes.size()) report_damage("part of the frame is damaged");
  return found;
}

void FrameReader::report_damage(const std::string& cause) {
  damaged_ = true;
  progress_.warn(cause);
}

}  // namespace tpc::tool
