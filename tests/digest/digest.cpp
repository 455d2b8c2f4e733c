// Prints a checksum of the bytes and of the decoded pictures for every method, many formats and each kind of frame.
// Two builds agree on the format if they print the same.
#include <isa-l/crc.h>

#include <cstdio>
#include <string>

#include "support/coding.h"

namespace tpc::test {
namespace {

constexpr int kWidth = 203;
constexpr int kHeight = 141;

std::uint32_t extend(std::uint32_t checksum, const Data& bytes) {
  return crc32_gzip_refl(checksum, bytes.data(), bytes.size());
}

// A moving scene and then the extremes, each decoded whole and cut to a third.
void print_digest(const std::string& label, const VideoFormat& format, const EncoderSettings& settings) {
  Encoder encoder = must(Encoder::create(format, settings));
  Decoder whole = must(Decoder::create());
  Decoder cut = must(Decoder::create());
  std::uint32_t bytes = 0;
  std::uint32_t pictures = 0;
  unsigned seed = 0;
  for (const Pattern pattern : {Pattern::scene, Pattern::scene, Pattern::scene, Pattern::blocks, Pattern::noise}) {
    const Data frame = encode(encoder, generate(format, pattern, ++seed));
    bytes = extend(bytes, frame);
    pictures = extend(pictures, decode(whole, frame).bytes);
    pictures = extend(pictures, decode(cut, cut_to(frame, {.max_size = frame.size() / 3})).bytes);
  }
  std::printf("%08x %08x %s %s %s\n", bytes, pictures, name(settings.method), name(format.pixel_format), label.c_str());
}

void print_digests() {
  for (const PixelFormat pixel_format : all_pixel_formats()) {
    const VideoFormat format = video(kWidth, kHeight, pixel_format);
    print_digest("quality", format, at_quality(85));
    print_digest("bitrate", format, at_bitrate(1500));
    print_digest("lossless", format, {.lossless = true});
    print_digest("predicted", format, {.key_int_max = 60});
    print_digest("veryfast", format,
                 {.rate = {.bitrate_kbps = 600}, .key_int_max = 60, .speed_preset = SpeedPreset::veryfast});
    print_digest("medium", format, {.rate = {.quality = 50}, .key_int_max = 60, .speed_preset = SpeedPreset::medium});
  }
  for (int number = 0; number < kMethodCount; ++number) {
    const auto method = static_cast<Method>(number);
    for (const PixelFormat pixel_format : {PixelFormat::i420, PixelFormat::yuy2, PixelFormat::rgb}) {
      const VideoFormat format = video(kWidth, kHeight, pixel_format);
      print_digest("dropped-planes", format, {.rate = {.drop_planes = 1}, .method = method});
      print_digest("refresh-with-floor", format,
                   {.rate = {.bitrate_kbps = 1500, .base_bitrate_kbps = 700},
                    .method = method,
                    .key_int_max = 3,
                    .intra_refresh = true});
    }
  }
  for (const int size : {4, 16}) {
    print_digest("block-" + std::to_string(size), video(kWidth, kHeight),
                 {.method = Method::truncated, .block_size = size});
  }
  print_digest("slices-and-large-blocks", video(1620, 940), {.rate = {.bitrate_kbps = 8000}, .key_int_max = 60});
}

}  // namespace
}  // namespace tpc::test

int main() {
  std::fprintf(stderr, "code path: %s\n", tpc::test::describe(tpc::test::must(tpc::choose_code_path())).c_str());
  tpc::test::print_digests();
}
