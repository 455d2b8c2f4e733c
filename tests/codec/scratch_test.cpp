// The codec's working memory starts out poisoned, and has guard bytes around it. No result may depend on the poison,
// and no guard may change.
#include <gtest/gtest.h>

#include <algorithm>
#include <atomic>
#include <cstdlib>
#include <cstring>
#include <new>

#include "common/integers.h"
#include "support/coding.h"

namespace {

// The size of the allocation is stored at the start of the guard before it.
constexpr std::size_t kGuardSize = 256;
constexpr unsigned char kGuardByte = 0x6D;

std::atomic<unsigned char> poison = 0;
std::atomic<int> allocations = 0;
std::atomic<int> broken_guards = 0;

bool intact(const unsigned char* guard, std::size_t size) {
  return std::all_of(guard, guard + size, [](unsigned char byte) { return byte == kGuardByte; });
}

}  // namespace

// Buffer, and so all working memory, allocates through these.
void* operator new(std::size_t size, std::align_val_t /*alignment*/) {
  void* memory = nullptr;
  if (posix_memalign(&memory, kGuardSize, size + 2 * kGuardSize) != 0) throw std::bad_alloc();
  auto* block = static_cast<unsigned char*>(memory);
  std::memset(block, kGuardByte, kGuardSize);
  std::memcpy(block, &size, sizeof size);
  std::memset(block + kGuardSize, poison, size);
  std::memset(block + kGuardSize + size, kGuardByte, kGuardSize);
  ++allocations;
  return block + kGuardSize;
}

void operator delete(void* memory, std::align_val_t /*alignment*/) noexcept {
  if (memory == nullptr) return;
  unsigned char* block = static_cast<unsigned char*>(memory) - kGuardSize;
  const auto size = tpc::load<std::size_t>(block);
  if (!intact(block + sizeof size, kGuardSize - sizeof size) || !intact(block + kGuardSize + size, kGuardSize))
    ++broken_guards;
  std::free(block);
}

void operator delete(void* memory, std::size_t /*size*/, std::align_val_t alignment) noexcept {
  operator delete(memory, alignment);
}

namespace tpc::test {
namespace {

// Every frame, and its pictures when whole and when cut.
std::vector<Data> results(const std::vector<Image>& images, const EncoderSettings& settings) {
  Encoder encoder = must(Encoder::create(images[0].format, settings));
  Decoder whole = must(Decoder::create());
  Decoder cut = must(Decoder::create());
  std::vector<Data> all;
  for (const Image& image : images) {
    const Data frame = encode(encoder, image);
    all.push_back(frame);
    all.push_back(decode(whole, frame).bytes);
    all.push_back(decode(cut, cut_to(frame, {.max_size = frame.size() / 3})).bytes);
  }
  return all;
}

void expect_independent_of_poison(const VideoFormat& format, const EncoderSettings& settings) {
  std::vector<Image> images;
  for (const Pattern pattern : {Pattern::scene, Pattern::scene, Pattern::scene, Pattern::blocks, Pattern::black})
    images.push_back(generate(format, pattern, images.size()));
  poison = 0;
  allocations = 0;
  const std::vector<Data> expected = results(images, settings);
  ASSERT_GT(allocations, 0);
  for (const CodePath path : supported_code_paths()) {
    const ForcedPath forced(path);
    for (const unsigned char byte : {0xFF, 0x96}) {
      poison = byte;
      EXPECT_TRUE(results(images, settings) == expected)
          << describe(path) << ", " << name(settings.method) << ", " << name(format.pixel_format) << ", " << int{byte};
    }
  }
  EXPECT_EQ(broken_guards, 0);
}

TEST(Scratch, NeverShowsInTheLayeredMethod) {
  for (const VideoFormat& format : {video(203, 141), video(64, 64, PixelFormat::nv12), video(17, 9, PixelFormat::rgb),
                                    video(129, 70, PixelFormat::i422_12)}) {
    expect_independent_of_poison(format, at_bitrate(1500));
    expect_independent_of_poison(format, {.lossless = true, .key_int_max = 3});
    expect_independent_of_poison(
        format, {.rate = {.bitrate_kbps = 900, .base_bitrate_kbps = 400}, .key_int_max = 3, .intra_refresh = true});
  }
}

TEST(Scratch, NeverShowsInTheTreeTools) {
  for (const VideoFormat& format :
       {video(203, 141), video(17, 9, PixelFormat::rgb), video(129, 70, PixelFormat::i422_12)}) {
    expect_independent_of_poison(format, {.key_int_max = 9, .speed_preset = SpeedPreset::veryfast});
    expect_independent_of_poison(format, {.rate = {.bitrate_kbps = 900, .base_bitrate_kbps = 400},
                                          .key_int_max = 3,
                                          .intra_refresh = true,
                                          .speed_preset = SpeedPreset::medium});
  }
}

TEST(Scratch, NeverShowsInThePapersMethods) {
  for (const Method method : {Method::diagonal, Method::truncated, Method::planes, Method::clusters})
    expect_independent_of_poison(video(75, 141), {.method = method, .key_int_max = 3});
}

}  // namespace
}  // namespace tpc::test
