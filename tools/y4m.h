// YUV4MPEG2: a line that describes the video, then for each picture a line and its planes.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "files.h"
#include "tpc/picture.h"

namespace tpc::tool {

class Y4mReader {
 public:
  // Reads the stream's header.
  explicit Y4mReader(Input& input);

  [[nodiscard]] const VideoFormat& format() const { return format_; }

  // Reads the next picture, of a format that an encoder has accepted. Nothing at the end of the stream.
  std::optional<FieldFlags> read();

  // The last one read.
  [[nodiscard]] ConstPicture picture() const;

  // Why read() gave nothing before a clean end, as a phrase; or empty. Before the first picture, it throws instead.
  [[nodiscard]] const std::string& early_end() const { return early_end_; }

 private:
  void stop_early(const std::string& cause);

  // After one picture and no FRAME header: whether the header misstates the size, or stray bytes end the stream.
  bool size_is_wrong();

  // The rest of the next line, after `magic`. Nothing if the line starts otherwise, and an empty string at the end of
  // the stream.
  std::optional<std::string> read_tags(std::string_view magic);
  void take_tag(const std::string& tag, std::string& sampling);

  // As Input::read(), but first gives what was read ahead.
  std::size_t read_bytes(std::span<std::uint8_t> bytes);

  // Whether rows have GStreamer's padding. It reads ahead to see if a FRAME header follows an unpadded first picture.
  bool rows_are_padded();

  Input& input_;
  std::vector<std::uint8_t> ahead_;
  std::vector<std::uint8_t> picture_;
  bool from_gstreamer_ = false;
  bool padded_ = false;
  VideoFormat format_;
  std::uint64_t pictures_ = 0;
  std::string early_end_;
};

// The time of a picture, rounded down as GStreamer's sources do. None without a frame rate.
[[nodiscard]] Timing y4m_timing(std::uint64_t index, Fraction rate);

// With the layout in which Y4M holds the same samples. It throws, in the name of `source`, if there is none.
[[nodiscard]] VideoFormat y4m_format(VideoFormat format, const std::string& source);

// For a format in such a layout. FFmpeg refuses mixed interlacing, so the header states the `first` frame's field order
// for the whole stream.
[[nodiscard]] std::string y4m_header(const VideoFormat& format, FieldFlags first);

inline constexpr const char* kY4mPictureLine = "FRAME\n";

}  // namespace tpc::tool
