// The codec allocates nothing for a frame. This is a program of its own, since it replaces operator new.
#include <gtest/gtest.h>

#include <atomic>
#include <cstdlib>

#include "support/coding.h"
#include "tpc/cutter.h"

namespace {

std::atomic<std::size_t> allocations;

void* allocate(std::size_t size, std::size_t alignment) {
  ++allocations;
  void* memory = std::aligned_alloc(alignment, (size / alignment + 1) * alignment);
  if (memory == nullptr) throw std::bad_alloc();
  return memory;
}

}  // namespace

void* operator new(std::size_t size) { return allocate(size, alignof(std::max_align_t)); }
void* operator new(std::size_t size, std::align_val_t alignment) {
  return allocate(size, static_cast<std::size_t>(alignment));
}
void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, std::size_t /*size*/) noexcept { std::free(memory); }
void operator delete(void* memory, std::align_val_t /*alignment*/) noexcept { std::free(memory); }
void operator delete(void* memory, std::size_t /*size*/, std::align_val_t /*alignment*/) noexcept { std::free(memory); }

namespace tpc::test {
namespace {

// The first frame is the emptiest there is, so nothing can have grown to fit the others.
void expect_no_allocation(const VideoFormat& format, const EncoderSettings& settings) {
  const std::vector<Image> images{generate(format, Pattern::black), generate(format, Pattern::scene, 1),
                                  generate(format, Pattern::scene, 2), generate(format, Pattern::noise),
                                  generate(format, Pattern::blocks)};
  const std::size_t at_start = allocations;
  Encoder encoder = must(Encoder::create(format, settings));
  Decoder decoder = must(Decoder::create({.threads = 2}));
  Cutter cutter = must(Cutter::create({.bitrate_kbps = 1000}));
  Image picture(format);
  std::size_t after_first = 0;
  for (const Image& image : images) {
    const Bytes frame = must(encoder.encode(image.view())).bytes;
    must(cutter.cut(frame));
    must(decoder.decode(frame, picture.canvas()));
    if (after_first == 0) after_first = allocations;
  }
  EXPECT_GT(after_first, at_start);
  EXPECT_EQ(allocations, after_first) << name(settings.method) << " " << name(format.pixel_format);
}

TEST(Allocation, NoneAfterTheFirstFrame) {
  expect_no_allocation(video(320, 260), {.rate = {.quality = 100}, .threads = 2});
  expect_no_allocation(video(320, 260, PixelFormat::gray16), {.lossless = true});
  for (const SpeedPreset preset : {SpeedPreset::veryfast, SpeedPreset::medium}) {
    expect_no_allocation(video(320, 260), {.rate = {.quality = 100}, .threads = 2, .speed_preset = preset});
    expect_no_allocation(
        video(320, 260, PixelFormat::yuy2),
        {.rate = {.bitrate_kbps = 8000, .base_bitrate_kbps = 900}, .key_int_max = 60, .speed_preset = preset});
  }
  for (int method = 0; method < kMethodCount; ++method) {
    expect_no_allocation(video(320, 260, PixelFormat::yuy2), {.rate = {.bitrate_kbps = 8000, .base_bitrate_kbps = 900},
                                                              .method = static_cast<Method>(method),
                                                              .key_int_max = 60});
  }
}

}  // namespace
}  // namespace tpc::test
