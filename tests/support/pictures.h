// Pictures for tests: generated ones, and real ones from Debian's sample files.
#pragma once

#include <cstdint>
#include <cstdio>
#include <memory>
#include <string>
#include <vector>

#include "tpc/picture.h"

namespace tpc::test {

using Data = std::vector<std::uint8_t>;

// A picture with no padding.
struct Image {
  VideoFormat format;
  Data bytes;

  explicit Image(const VideoFormat& of) : format(of), bytes(packed_size(of)) {}

  [[nodiscard]] ConstPicture view() const { return packed_const_picture(format, bytes); }
  [[nodiscard]] Picture canvas() { return packed_picture(format, bytes); }

  bool operator==(const Image& other) const { return bytes == other.bytes; }
};

// 30 frames a second.
VideoFormat video(int width, int height, PixelFormat pixel_format = PixelFormat::i420);

std::vector<PixelFormat> all_pixel_formats();

enum class Pattern {
  scene,  // Gradients, edges and a little grain. It moves by (3, 1) pixels from one `seed` to the next.
  noise,
  black,
  white,
  checkerboard,  // Of single samples, between the extremes.
  blocks,        // Rectangles of random size between the extremes, which stress the transform's range.
};

Image generate(const VideoFormat& format, Pattern pattern, unsigned seed = 1);

// Files of Debian's forensics-samples-files.
inline constexpr int kPhotographs = 3;
std::string photograph_path(int index);
std::string clip_path();
std::string screen_clip_path();

// The frames of a file, one at a time: after FFmpeg's `filters`, scaled to cover the format's size, and cropped.
class Footage {
 public:
  Footage(const std::string& path, const VideoFormat& format, int frames, const std::string& filters = "null");

  // Throws if there is no next frame.
  void read(Image& image);

 private:
  std::string path_;
  std::unique_ptr<FILE, int (*)(FILE*)> pipe_{nullptr, pclose};
};

// Scaled to cover the format's size and cropped, by FFmpeg. The format must be one that FFmpeg has.
Image photograph(const VideoFormat& format, int index = 0);
std::vector<Image> clip(const VideoFormat& format, int frames);

// Over all samples of all planes; infinite for equal pictures.
double psnr(const Image& a, const Image& b);

}  // namespace tpc::test
