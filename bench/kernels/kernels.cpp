// Times each stage's kernel on each code path, on data that stays in the cache.
#include <benchmark/benchmark.h>

#include <memory>
#include <random>
#include <string>
#include <vector>

#include "methods/layered/pass_kernels.h"
#include "methods/layered/plane_kernels.h"
#include "numbers/pair_code.h"
#include "picture/packing_kernels.h"
#include "predict/motion_kernels.h"
#include "rate/histogram_kernels.h"

namespace tpc {
namespace {

using namespace layered;

constexpr ptrdiff_t kWidth = 1920;
constexpr ptrdiff_t kStride = 2080;
constexpr size_t kWords = 512;
constexpr u16 kTiles = 64;

// Like a photograph's: small values, and few ones.
struct Inputs {
  std::mt19937_64 random{1};
  std::vector<u8> samples = fill<u8>(64 * kStride, [&] { return random(); });
  std::vector<u8> output = samples;
  std::unique_ptr<Window<i16, kTileSize>> window = std::make_unique<Window<i16, kTileSize>>();
  std::vector<u64> sparse =
      fill<u64>(2 * kWords + kSpareWords, [&] { return random() & random() & random() & random(); });
  std::vector<u64> masks = fill<u64>(sparse.size(), [&] { return random(); });
  std::vector<u64> arrays =
      fill<u64>(size_t{TileWords::kArrays} * kArrayWords * kTiles, [&] { return sparse[random() % kWords]; });
  std::vector<u16> live = fill<u16>(kTiles, [next = 0]() mutable { return next++; });
  std::vector<u64> scratch = std::vector<u64>(8 * (kWords + kSpareWords));
  std::unique_ptr<Tile<i16>> tile = std::make_unique<Tile<i16>>();
  std::unique_ptr<Tile<i16>> other_tile = std::make_unique<Tile<i16>>();
  std::unique_ptr<TileCarry<i16>> carry = std::make_unique<TileCarry<i16>>();

  Inputs() {
    for (int k = 0; k < 64; ++k) {
      for (i16& value : tile->values[k])
        value = static_cast<i16>((static_cast<int>(random() % 2001) - 1000) / (1 + k / 8 + k % 8));
    }
  }

  template <class T, class Make>
  static std::vector<T> fill(size_t count, Make make) {
    std::vector<T> values(count);
    for (T& value : values) value = static_cast<T>(make());
    return values;
  }

  [[nodiscard]] u64* list(size_t index) { return &scratch[index * (kWords + kSpareWords)]; }
  [[nodiscard]] TileWords words() { return {arrays.data(), ptrdiff_t{kArrayWords} * kTiles}; }
};

// Registers kernels for one path. An item is a sample, a coefficient or a bit.
class Registry {
 public:
  explicit Registry(CodePath path) : suffix_(std::string("/") + name(path.simd) + (path.pext ? "+pext" : "")) {}

  template <class Run>
  void add(const std::string& kernel, size_t items, Run run) const {
    benchmark::RegisterBenchmark((kernel + suffix_).c_str(), [=](benchmark::State& state) {
      for ([[maybe_unused]] auto iteration : state) {
        run();
        benchmark::ClobberMemory();
      }
      state.SetItemsProcessed(state.iterations() * static_cast<i64>(items));
    });
  }

 private:
  std::string suffix_;
};

void add_picture_kernels(CodePath path, Inputs& in) {
  const Registry registry(path);
  for (const auto& [label, layout] :
       {std::pair{"nv12", RowLayout::uv}, {"yuy2", RowLayout::yuy2}, {"bgrx", RowLayout::bgrx}}) {
    const PackingKernels& packing = packing_kernels(path, layout);
    const ComponentRows rows{in.output.data(), &in.output[2 * kStride], &in.output[4 * kStride]};
    registry.add(std::string("unpack_") + label, kWidth,
                 [&, rows] { packing.unpack(in.samples.data(), rows, 0, kWidth); });
    registry.add(std::string("pack_") + label, kWidth,
                 [&, rows] { packing.pack(&in.output[8 * kStride], rows, 0, kWidth); });
  }

  const TileKernels<i16>& tiles = tile_kernels<i16>(path, 8, {});
  const SampleScale scale = sample_scale(8, false, {});
  const SampleRows source{in.samples.data(), kStride};
  const SampleRows target{in.output.data(), kStride};
  WindowRow<i16>* rows = in.window->rows;
  registry.add("load_edge", 512, [=] { tiles.load_edge(source, scale, true, kTileSize, rows); });
  registry.add("store_edge", 512, [=] { tiles.store_edge(rows, scale, true, kTileSize, target); });
  registry.add("forward_columns", 512, [=] { tiles.forward_columns(rows, kTileSize); });
  registry.add("inverse_columns", 512, [=] { tiles.inverse_columns(rows, 255, kTileSize, rows + 8, rows + 12); });
  registry.add("load_blocks", 512, [=] { tiles.load_blocks(source, target, scale, rows); });
  registry.add("store_blocks", 512, [=] { tiles.store_blocks(rows, 255, 255, source, scale, target); });
  registry.add("forward_lapped", 4096, [=, &in] { tiles.forward_lapped(rows, 255, *in.carry, *in.other_tile); });
  registry.add("inverse_lapped", 4096, [=, &in] { tiles.inverse_lapped(*in.tile, ~Runs{0}, 255, *in.carry, rows); });
  registry.add("lossless_dct", 512,
               [rows, dct = tile_kernels<i16>(path, 8, {.lossless = true}).forward_columns] { dct(rows, kTileSize); });
  registry.add("histogram", 4096, [&, count = histogram_kernel<i16>(path)] {
    TileHistogram histogram;
    count(*in.tile, histogram);
  });

  const MotionKernels& motion = motion_kernels(path, false);
  const Match match{&in.samples[4 * kStride + 3], &in.samples[20 * kStride + 9]};
  registry.add("interpolate", kWidth, [&, match] {
    motion.interpolate(match.first, 1, 255, {in.output.data(), kStride, kWidth, 1});
  });
  registry.add("copy", 1024, [&, match] { motion.copy(match, kStride, {in.output.data(), kStride, 64, 16}); });
  registry.add("blend", 512, [&, match] {
    motion.blend({match, match, match, match}, kStride, blend_weights(16), {in.output.data(), kStride, 32, 16});
  });
  registry.add("small_sad", 128, [&, match] { motion.small_sad(in.samples.data(), match, kStride); });
  registry.add("large_sad", 256, [&, match] { motion.large_sad(in.samples.data(), match, kStride); });
}

void add_plane_kernels(CodePath path, Inputs& in) {
  const Registry registry(path);
  const Coding coding{.lapped = true, .step = StepCode::nearest(128), .bias = 77};
  const PlaneKernels<i16>& planes = plane_kernels<i16>(path);
  const Dividers dividers = make_dividers(coding, false);
  const auto plane_counts = std::make_shared<PlaneCounts>();
  planes.split(*in.tile, 1, dividers, in.words(), *plane_counts);
  registry.add("split", 4096,
               [&, dividers, plane_counts] { planes.split(*in.tile, 1, dividers, in.words(), *plane_counts); });
  registry.add("rebuild", 4096, [&, plane_counts, multipliers = make_multipliers(coding, false, 0)] {
    u32 filled = 0;
    planes.rebuild(in.words(), *plane_counts, multipliers, filled, *in.other_tile);
  });

  const PassKernels& steps = pass_kernels(path);
  const Pass step{1, 5, in.live, in.words(), in.masks.data()};
  const PassLists lists{{in.list(0), in.list(1), in.list(2), in.list(3)}, in.list(4), in.list(5)};
  registry.add("encode_pass", 64 * step.word_count(), [&, step, lists] { steps.encode(step, lists); });
  registry.add("classify_pass", 64 * step.word_count(), [&, step, lists] { steps.classify(step, lists); });
  registry.add("apply_pass", 64 * step.word_count(), [&, step, lists] { steps.apply(step, lists); });
}

void add_bit_kernels(CodePath path, Inputs& in) {
  const Registry registry(path);
  const BitKernels& bits = bit_kernels(path);
  constexpr size_t kBits = 64 * kWords;
  registry.add("gather", kBits, [&] {
    BitWriter string(in.list(0));
    bits.gather(in.sparse.data(), in.masks.data(), kWords, string);
  });
  registry.add("scatter", kBits, [&] { bits.scatter(in.sparse.data(), 3, in.masks.data(), kWords, in.list(0)); });

  const auto code = std::make_shared<PairCode>(bits, kBits);
  const auto write = [&in, code](u64* words) {
    BitWriter string(in.list(0));
    string.put_string(in.sparse.data(), kBits);
    BitWriter out(words);
    code->write(string, out);
    return out.bytes();
  };
  const auto coded = std::make_shared<std::vector<u64>>(kWords);
  registry.add("write_pair_code", kBits, [&, write] { write(in.list(2)); });
  registry.add("read_pair_code", kBits, [&, code, coded, bytes = write(coded->data())] {
    BitReader reader(bytes);
    code->read(reader, kBits, in.list(0));
  });
}

}  // namespace
}  // namespace tpc

int main(int argc, char** argv) {
  benchmark::Initialize(&argc, argv);
  tpc::Inputs inputs;
  for (const tpc::CodePath path : tpc::supported_code_paths()) {
    tpc::add_bit_kernels(path, inputs);
    if (path.pext) continue;
    tpc::add_picture_kernels(path, inputs);
    tpc::add_plane_kernels(path, inputs);
  }
  benchmark::RunSpecifiedBenchmarks();
  benchmark::Shutdown();
}
