// How long format 2's costliest frames take to decode, beside real frames of the same size and length.
//
//   crafted [CLIP]
#include <chrono>
#include <cstdio>

#include "stream/assembler.h"
#include "support/streams.h"
#include "tree/slice_writer.h"

namespace tpc::test {
namespace {

using namespace tree;

struct Recipe {
  const char* name;
  int motion_size;
  MotionVector mv;
  int transform_size;  // Every block of this size has one coefficient, the last. 0: no residual.
  i16 magnitude;
};

void fill(Forest& forest, Node& node, const Recipe& recipe, Coefficient*& next) {
  if (!forest.extent(node).meets(node)) return;
  node.news = std::bit_floor(static_cast<u16>(recipe.magnitude));
  if (node.size > recipe.transform_size || !forest.extent(node).holds(node)) {
    forest.split(node);
    for (int i = 0; i < 4; ++i) fill(forest, forest.child(node, i), recipe, next);
    return;
  }
  *next = {static_cast<u16>((1 << 2 * node.size) - 1), recipe.magnitude};
  forest.attach(node, next, next + 1);
  ++next;
}

// With every filter on. The writer pads a slice to the least length that the format allows for its work.
Data craft(Header header, const Recipe& recipe) {
  header.coding.tree = {.overlap = static_cast<u8>(std::min(1 << recipe.motion_size, kMostOverlap)),
                        .deblocking = 3,
                        .small_transforms = true,
                        .wiener = true,
                        .wiener_strengths = ~0U};
  const Geometry geometry(header.info.format, 1);
  const MotionCells motion(geometry);
  Forest forest(geometry, 1);
  const Densities densities(geometry);
  SliceWriter writer(geometry);
  Assembler assembler(header.info.format);
  for (int slice = 0; slice < geometry.slices(); ++slice) {
    const SliceCells cells = motion.slice(geometry, slice);
    cells.for_each_root([&](const MotionBlock& root) {
      cells.set(root, {recipe.mv, static_cast<u8>(recipe.motion_size), false, true});
    });
    forest.start(geometry, slice);
    Coefficient* next = forest.copy(0);
    for (Node& root : forest.roots()) {
      if (recipe.transform_size > 0) fill(forest, root, recipe, next);
    }
    writer.write(header, geometry, slice, cells, forest, densities, assembler.store(slice));
  }
  header.info.floor_size = max_frame_size(header.info.format);
  const Bytes frame = assembler.assemble(header, geometry.slices());
  return {frame.begin(), frame.end()};
}

// The mean over all frames but the first, in the best of several rounds.
double milliseconds_to_decode(const Frames& frames, const VideoFormat& format) {
  Decoder decoder = must(Decoder::create({.threads = 1}));
  Image picture(format);
  std::chrono::duration<double, std::milli> best(HUGE_VAL);
  for (int round = 0; round < 5; ++round) {
    must(decoder.decode(frames[0], picture.canvas()));
    const auto start = std::chrono::steady_clock::now();
    for (const Data& frame : std::span(frames).subspan(1)) must(decoder.decode(frame, picture.canvas()));
    best = std::min<decltype(best)>(best, std::chrono::steady_clock::now() - start);
  }
  return best.count() / static_cast<double>(frames.size() - 1);
}

void run(const std::string& path) {
  constexpr int kFrames = 20;
  const VideoFormat format = video(960, 544);
  std::vector<Image> images(kFrames, Image(format));
  Footage footage(path, format, kFrames);
  for (Image& image : images) footage.read(image);
  // A first frame of good quality, and then predicted ones that each fit this many bytes.
  const auto real = [&](size_t bytes) {
    Encoder encoder =
        must(Encoder::create(format, {.key_int_max = 1000, .vbv_ms = 1, .speed_preset = SpeedPreset::medium}));
    Frames frames;
    for (const Image& image : images) {
      if (Data frame = encode(encoder, image); !frame.empty()) frames.push_back(std::move(frame));
      static_cast<void>(encoder.set_rate({.bitrate_kbps = static_cast<u32>(bytes * 30 / 125 + 1)}));
    }
    return frames;
  };
  const Frames model = real(2000);
  const Header header = must(read_header(model[1]));

  std::puts("| 960 × 544 | bytes | ms | a real frame, ms | ratio |\n|---|---|---|---|---|");
  for (const Recipe& recipe :
       {Recipe{"the widest overlap", 5, {1, 1}, 0, 0}, Recipe{"the smallest motion blocks", 3, {1, 1}, 0, 0},
        Recipe{"the same, far outside the picture", 3, {-9001, 1}, 0, 0},
        Recipe{"the same, and the longest runs of zeros", 3, {-9001, 1}, 5, 1},
        Recipe{"the same, and the smallest transforms in all planes", 3, {-9001, 1}, 2, 1 << 14}}) {
    Frames crafted(kFrames, craft(header, recipe));
    crafted[0] = model[0];
    const double own = milliseconds_to_decode(crafted, format);
    const double usual = milliseconds_to_decode(real(crafted[1].size()), format);
    std::printf("| %s | %zu | %.2f | %.2f | %.1f× |\n", recipe.name, crafted[1].size(), own, usual, own / usual);
  }
}

}  // namespace
}  // namespace tpc::test

int main(int count, char** arguments) { tpc::test::run(count > 1 ? arguments[1] : tpc::test::clip_path()); }
