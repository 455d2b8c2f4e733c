// Seeds and a mutator for inputs that are frames end to end.
#include <algorithm>
#include <random>

#include "fuzz/fuzz.h"
#include "runtime/checksum.h"
#include "stream/body.h"
#include "tpc/repair.h"

extern "C" std::size_t LLVMFuzzerMutate(std::uint8_t* data, std::size_t size, std::size_t max_size);

namespace tpc::fuzz {
namespace {

using test::video;

// Makes every checksum of a frame right, and if asked its length, as far as its header can be read.
void mend(std::span<u8> frame, bool keep_length) {
  constexpr size_t kHeaderSizeOffset = kSyncWord.size() + 1;
  constexpr size_t kSmallestHeader = 18;
  const size_t header_size = frame.size() > kHeaderSizeOffset ? frame[kHeaderSizeOffset] : 0;
  if (header_size < kSmallestHeader || header_size > frame.size()) return;
  const size_t length = keep_length ? load<u32>(&frame[kHeaderSizeOffset + 1]) : frame.size();
  restate_length(frame.first(header_size), length, 0);
  const Result<Header> header = read_header(frame);
  if (!header.ok()) return;
  if (header->late_size > 0 && header->body_start() <= frame.size()) {
    // The extension comes last, just before the header's own checksum.
    store(&frame[header_size - 2 * sizeof(u32)], checksum(frame.subspan(header_size, header->late_size)));
    restate_length(frame.first(header_size), length, 0);
  }
  GroupReader groups(*header, frame);
  while (const std::optional<Group> group = groups.next()) {
    if (group->whole) {
      store(frame.data() + (group->layers.data() - frame.data()) - sizeof(u32), checksum(group->layers));
    } else {
      restate_length(frame.first(header_size), length, checksum(group->bytes));
    }
  }
}

// Changing bytes where they stand keeps the layers around them readable.
void mutate_in_place(std::span<u8> bytes, std::minstd_rand& random) {
  const std::span<u8> rest = bytes.subspan(random() % bytes.size());
  const std::span<u8> part = rest.first(std::min<size_t>(rest.size(), 1 + random() % 16));
  if (random() % 8 == 0) {
    std::ranges::fill(part, random() % 2 == 0 ? 0 : 255);
  } else {
    LLVMFuzzerMutate(part.data(), part.size(), part.size());
  }
}

size_t mutate(std::span<u8> room, size_t size, std::minstd_rand& random) {
  if (size == 0 || random() % 16 == 0) return LLVMFuzzerMutate(room.data(), size, room.size());
  const std::vector<Bytes> all = pieces(room.first(size));
  const Bytes chosen = all[random() % all.size()];
  Data frame(chosen.begin(), chosen.end());
  const auto start = static_cast<size_t>(chosen.data() - room.data());
  const Data after(room.data() + start + chosen.size(), room.data() + size);

  const auto kind = random() % 8;
  if (kind == 0) {
    frame.resize(room.size() - start - after.size());
    frame.resize(LLVMFuzzerMutate(frame.data(), chosen.size(), frame.size()));
  } else {
    mutate_in_place(std::span(frame).first(kind < 3 ? std::min<size_t>(frame.size(), 80) : frame.size()), random);
  }
  mend(frame, random() % 4 == 0);
  std::ranges::copy(after, std::ranges::copy(frame, room.data() + start).out);
  return start + frame.size() + after.size();
}

// The presets take turns. A picture is kept and recalled, and one frame is lost and one cut short before their repairs.
Data live_link_seed(int first_preset) {
  const VideoFormat format = video(33, 18);
  Encoder encoder = test::must(Encoder::create(format, {.threads = 1, .key_int_max = 9, .repairable = true}));
  test::Frames frames;
  for (int i = 0; i < 6; ++i) {
    require(encoder.set_speed_preset(static_cast<SpeedPreset>((first_preset + i) % kSpeedPresetCount)).ok(),
            "a preset is known");
    frames.push_back(
        test::encode(encoder, test::generate(format, test::Pattern::scene, i),
                     {.keep = static_cast<u8>(i == 2 ? 1 : 0), .recall = static_cast<u8>(i == 5 ? 1 : 0)}));
  }
  const Data shorter = test::cut_to(frames[2], {frames[2].size() - 9});
  const Data carrier =
      test::must(with_repairs(frames[4], std::array{Repair{frames[1], 0}, Repair{frames[2], shorter.size()}}));
  return test::end_to_end({frames[0], shorter, frames[3], carrier, frames[5]});
}

}  // namespace

std::vector<Data> stream_seeds() {
  std::vector<Data> streams;
  const auto add = [&](const VideoFormat& format, EncoderSettings settings, int frames) {
    settings.threads = 1;
    // Not every method takes every format or setting.
    if (Encoder::create(format, settings).ok())
      streams.push_back(test::end_to_end(test::encode_scene(format, frames, settings)));
  };
  VideoFormat described = video(20, 18);
  described.interlacing = Interlacing::interleaved;
  described.pixel_aspect = {16, 11};
  described.colour = {.mastering_display = MasteringDisplay{}, .content_light = ContentLight{}};
  for (int index = 0; index < kMethodCount; ++index) {
    const auto method = static_cast<Method>(index);
    for (const PixelFormat format : test::all_pixel_formats()) add(video(17, 9, format), {.method = method}, 1);
    for (const int size : {4, 16}) add(video(33, 20), {.method = method, .block_size = size}, 1);
    add(video(136, 24), {.rate = {.quality = 30}, .method = method}, 1);
    add(video(8, 136), {.rate = {.bitrate_kbps = 60}, .method = method}, 2);
    for (const VideoFormat& format :
         {described, video(33, 18), video(16, 16, PixelFormat::gray16), video(9, 9, PixelFormat::rgb)}) {
      add(format, {.lossless = true, .method = method, .key_int_max = 2}, 2);
      add(format, {.rate = {.base_bitrate_kbps = 40}, .method = method, .key_int_max = 9}, 3);
    }
    add(video(24, 136), {.rate = {.quality = 30}, .method = method, .key_int_max = 2, .intra_refresh = true}, 4);
  }
  for (const SpeedPreset preset : {SpeedPreset::veryfast, SpeedPreset::medium}) {
    for (const VideoFormat& format : {described, video(70, 34), video(16, 16, PixelFormat::gray16),
                                      video(9, 9, PixelFormat::rgb), video(33, 18, PixelFormat::i422_10)}) {
      add(format, {.speed_preset = preset}, 1);
      add(format, {.rate = {.base_bitrate_kbps = 40}, .key_int_max = 9, .speed_preset = preset}, 3);
    }
    add(video(24, 136), {.rate = {.quality = 30}, .key_int_max = 2, .intra_refresh = true, .speed_preset = preset}, 4);
  }
  for (int first = 0; first < kSpeedPresetCount; ++first) streams.push_back(live_link_seed(first));
  // Vectors can reach beyond the window of half samples only in a tall picture.
  test::Frames tall = test::encode_scene(video(16, 500), 3, {.rate = {.quality = 10}, .threads = 1, .key_int_max = 9});
  tall[2] = test::with_header(tall[2], [](Header& header) { header.large_motion_blocks = true; });
  streams.push_back(test::end_to_end(tall));
  return streams;
}

std::vector<Bytes> pieces(Bytes input) {
  std::vector<Bytes> result;
  while (!input.empty()) {
    const auto next = std::search(input.begin() + 1, input.end(), kSyncWord.begin(), kSyncWord.end());
    const auto size = static_cast<size_t>(next - input.begin());
    result.push_back(input.first(size));
    input = input.subspan(size);
  }
  return result;
}

}  // namespace tpc::fuzz

extern "C" std::size_t LLVMFuzzerCustomMutator(std::uint8_t* data, std::size_t size, std::size_t max_size,
                                               unsigned seed) {
  std::minstd_rand random(seed);
  return tpc::fuzz::mutate({data, max_size}, size, random);
}

// The frames of one input up to some frame, and then those of the other from some frame on.
extern "C" std::size_t LLVMFuzzerCustomCrossOver(const std::uint8_t* first, std::size_t first_size,
                                                 const std::uint8_t* second, std::size_t second_size, std::uint8_t* out,
                                                 std::size_t max_size, unsigned seed) {
  std::minstd_rand random(seed);
  const auto heads = tpc::fuzz::pieces({first, std::min(first_size, max_size)});
  const auto tails = tpc::fuzz::pieces({second, second_size});
  if (heads.empty() || tails.empty()) return 0;
  const tpc::Bytes head = heads[random() % heads.size()];
  const tpc::Bytes tail = tails[random() % tails.size()];
  std::uint8_t* end = std::copy(first, head.data() + head.size(), out);
  return std::copy_n(tail.data(), std::min(second + second_size - tail.data(), out + max_size - end), end) - out;
}
