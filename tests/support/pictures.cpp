#include "support/pictures.h"

#include <array>
#include <cmath>
#include <cstdio>
#include <memory>
#include <random>
#include <stdexcept>

#include "picture/packing.h"

namespace tpc::test {
namespace {

constexpr const char* kSamples = "/usr/share/forensics-samples/original-files/";

u32 hash(u32 x, u32 y, u32 z) {
  u32 h = x * 0x9E3779B1U + y * 0x85EBCA77U + z * 0xC2B2AE3DU;
  h = (h ^ h >> 15) * 0x2C1B3C6DU;
  h = (h ^ h >> 12) * 0x297A2D39U;
  return h ^ h >> 15;
}

// From 0 to 65535, in integers alone so that it is the same on every machine.
u32 level(Pattern pattern, u32 x, u32 y, u32 component, u32 seed) {
  switch (pattern) {
    case Pattern::noise:
      return hash(x, y, 3 * seed + component) >> 16;
    case Pattern::black:
      return 0;
    case Pattern::white:
      return 65535;
    case Pattern::checkerboard:
      return (x + y) % 2 * 65535;
    case Pattern::blocks: {
      const u32 size = 1 + hash(x / 32, y / 32, seed) % 13;
      return (hash(x / size, y / size, component + seed) & 1) * 65535;
    }
    case Pattern::scene:
      break;
  }
  x += 3 * seed;
  y += seed;
  const auto wave = [](u32 phase) { return phase % 256 < 128 ? phase % 128 : 127 - phase % 128; };
  const u32 shade = 12000 + 150 * wave(x + 40 * component) + 100 * wave(2 * y + x / 3);
  return shade + hash(x / 23, y / 19, component) % 16000 + hash(x, y, component) % 1500;
}

const char* ffmpeg_name(PixelFormat format) {
  constexpr std::array<const char*, kPixelFormatCount> kNames{
      "yuv420p",     nullptr,       "nv12",        "yuv422p",     "yuyv422", "uyvy422",     "yuv444p",
      "gray",        "rgb24",       "bgr24",       "rgb0",        "bgr0",    "yuv420p10le", "yuv422p10le",
      "yuv444p10le", "yuv420p12le", "yuv422p12le", "yuv444p12le", "p010le",  "gray16le"};
  const char* found = kNames.at(static_cast<size_t>(format));
  if (found == nullptr) throw std::invalid_argument("FFmpeg lacks this pixel format");
  return found;
}

std::vector<Image> read_with_ffmpeg(const std::string& path, const VideoFormat& format, int frames) {
  Footage footage(path, format, frames);
  std::vector<Image> images(frames, Image(format));
  for (Image& image : images) footage.read(image);
  return images;
}

}  // namespace

Footage::Footage(const std::string& path, const VideoFormat& format, int frames, const std::string& filters)
    : path_(path) {
  // Retiming keeps each frame exactly once on any FFmpeg: old ones have no -fps_mode, and new ones no -vsync.
  const std::string size = std::to_string(format.width) + ":" + std::to_string(format.height);
  const std::string command = "ffmpeg -v error -nostdin -i '" + path + "' -vf \"" + filters + ",scale=" + size +
                              ":force_original_aspect_ratio=increase:flags=lanczos,crop=" + size +
                              ":exact=1,settb=1/30,setpts=N,fps=30\" -frames:v " + std::to_string(frames) +
                              " -pix_fmt " + ffmpeg_name(format.pixel_format) + " -f rawvideo -";
  pipe_.reset(popen(command.c_str(), "r"));
}

void Footage::read(Image& image) {
  if (!pipe_ || std::fread(image.bytes.data(), 1, image.bytes.size(), pipe_.get()) != image.bytes.size()) {
    throw std::runtime_error("cannot read " + path_ + ": install ffmpeg and forensics-samples-files");
  }
}

VideoFormat video(int width, int height, PixelFormat pixel_format) {
  return {.pixel_format = pixel_format, .width = width, .height = height, .frame_rate = {30, 1}};
}

std::vector<PixelFormat> all_pixel_formats() {
  std::vector<PixelFormat> formats(kPixelFormatCount);
  for (size_t i = 0; i < formats.size(); ++i) formats[i] = static_cast<PixelFormat>(i);
  return formats;
}

Image generate(const VideoFormat& format, Pattern pattern, unsigned seed) {
  Image image(format);
  const Layout& layout = layout_of(format.pixel_format);
  if (layout.sampling.rgb) {
    const size_t pixel_bytes = image.bytes.size() / format.width / format.height;
    for (size_t i = 0; i < image.bytes.size(); ++i) {
      const size_t pixel = i / pixel_bytes;
      const size_t channel = i % pixel_bytes;
      image.bytes[i] =
          channel == 3 ? 255 : level(pattern, pixel % format.width, pixel / format.width, channel, seed) >> 8;
    }
    return image;
  }

  const Packer packer(format, CodePath{});
  const Components components = packer.destination(image.canvas());
  for (size_t c = 0; c < components.size(); ++c) {
    const Component& component = components[c];
    const u32 scale_x = 1U << layout.sampling.shift_x(static_cast<int>(c));
    const u32 scale_y = 1U << layout.sampling.shift_y(static_cast<int>(c));
    const bool moves = pattern == Pattern::scene;
    for (int y = 0; y < component.height; ++y) {
      for (int x = 0; x < component.width; ++x) {
        const auto sample = static_cast<u16>(
            level(pattern, moves ? x * scale_x : x, moves ? y * scale_y : y, c, seed) >> (16 - component.depth));
        std::memcpy(component.at(x, y), &sample, component.sample_bytes());
      }
    }
  }
  packer.pack(image.canvas(), Workers(1, 1));
  return image;
}

std::string photograph_path(int index) {
  constexpr std::array<const char*, kPhotographs> kFiles{"pic1/IMG_20200827_231612.jpg", "pic2/IMG_20191224_234846.jpg",
                                                         "pic2/IMG_20200608_111614.jpg"};
  return std::string(kSamples) + kFiles.at(index);
}

std::string clip_path() { return std::string(kSamples) + "movie1/VID_20191220_170832.mp4"; }

std::string screen_clip_path() { return std::string(kSamples) + "movie2/movie-hello.mp4"; }

Image photograph(const VideoFormat& format, int index) {
  return read_with_ffmpeg(photograph_path(index), format, 1)[0];
}

std::vector<Image> clip(const VideoFormat& format, int frames) { return read_with_ffmpeg(clip_path(), format, frames); }

double psnr(const Image& a, const Image& b) {
  if (a.bytes.size() != b.bytes.size()) throw std::invalid_argument("the pictures differ in size");
  const int depth = layout_of(a.format.pixel_format).sampling.depth;
  const size_t sample_bytes = depth > 8 ? 2 : 1;
  i64 error = 0;
  for (size_t i = 0; i < a.bytes.size(); i += sample_bytes) {
    const i64 difference = depth > 8 ? load<u16>(&a.bytes[i]) - load<u16>(&b.bytes[i]) : a.bytes[i] - b.bytes[i];
    error += difference * difference;
  }
  const double peak = std::ldexp(1, a.format.pixel_format == PixelFormat::p010 ? 16 : depth) - 1;
  const size_t samples = a.bytes.size() / sample_bytes;
  return 10 * std::log10(peak * peak * static_cast<double>(samples) / static_cast<double>(error));
}

}  // namespace tpc::test
