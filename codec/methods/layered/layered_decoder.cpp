// Layers to planes, planes to tiles, tiles to samples.
#include <vector>

#include "methods/layered/layered.h"
#include "methods/layered/plane_kernels.h"
#include "methods/layered/plane_reader.h"
#include "transform/dc_tile.h"
#include "transform/synthesis.h"

namespace tpc::layered {
namespace {

// For each component, the seams above and below every slice.
template <class T>
using Seams = std::array<std::vector<Seam<T>>, 3>;

// What one worker needs.
template <class T>
class alignas(kFalseSharingBytes) SliceDecoder {
 public:
  explicit SliceDecoder(const MethodSetup& setup)
      : path_(setup.path), planes_(setup.format), reader_(setup.path, planes_.most_tiles()), synthesis_(setup.path) {}

  bool decode(const FrameSamples& frame, int slice, std::span<const Layer> layers, Seams<T>& seams) {
    const Bands bands = frame.slicing.bands(frame.picture, slice);
    const Bands predictions = frame.slicing.bands(frame.prediction, slice);
    const bool residual = frame.residual();
    planes_.start(bands, residual);
    const bool valid = reader_.read(layers, planes_);
    const Multipliers multipliers = make_multipliers(frame.coding, kWide, reader_.passes_left());
    const auto rebuild = plane_kernels<T>(path_).rebuild;

    int count = 0;
    for (size_t c = 0; c < bands.size(); ++c) {
      const Band& band = bands[c];
      synthesis_.start(band, predictions[c].component, frame.coding, seams[c][slice], seams[c][slice + 1]);
      for (const int end = count + band.tile_rows() * band.tile_columns(); count < end; ++count) {
        if (!residual && count % kBlocksInTile == 0) rebuild_dcs(frame.coding, count / kBlocksInTile);
        const int index = planes_.dc_tiles() + count;
        BlocksInUse used = rebuild(planes_.words(index), planes_.plane_counts(index), multipliers, filled_, *tile_);
        if (!residual) {
          take_dcs(*dcs_, count % kBlocksInTile, *tile_);
          filled_ |= 1;
          used[0] = ~u64{0};
        }
        synthesis_.add_tile(*tile_, used);
      }
    }
    return valid;
  }

 private:
  static constexpr bool kWide = sizeof(T) == 4;

  void rebuild_dcs(const Coding& coding, int index) {
    const Multipliers multipliers = make_dc_multipliers(coding, kWide, reader_.passes_left());
    u32 filled = low_bits(kDiagonals);
    plane_kernels<i32>(path_).rebuild(planes_.words(index), planes_.plane_counts(index), multipliers, filled, *dcs_);
    const int lanes = std::min(kBlocksInTile, planes_.tiles() - planes_.dc_tiles() - kBlocksInTile * index);
    inverse_dc_transform(transform_kernels<i32>(path_), lanes, *dcs_);
  }

  CodePath path_;
  SlicePlanes planes_;
  PlaneReader reader_;
  std::unique_ptr<Tile<i32>> dcs_ = std::make_unique<Tile<i32>>();
  std::unique_ptr<Tile<T>> tile_ = std::make_unique<Tile<T>>();
  u32 filled_ = 0;  // The diagonals of `tile_` that are not all zeros.
  Synthesis<T> synthesis_;
};

template <class T>
class LayeredDecoder final : public MethodDecoder {
 public:
  explicit LayeredDecoder(const MethodSetup& setup) {
    for (int i = 0; i < setup.workers; ++i) workers_.emplace_back(setup);
    const Components shapes = component_shapes(setup.format);
    for (size_t c = 0; c < shapes.size(); ++c) {
      for (int i = 0; i <= Slicing::most_slices(setup.format); ++i) seams_[c].emplace_back(shapes[c].width);
    }
  }

  bool decode_slice(const FrameSamples& frame, int slice, int worker, std::span<const Layer> layers) override {
    return workers_[worker].decode(frame, slice, layers, seams_);
  }

 private:
  std::vector<SliceDecoder<T>> workers_;
  Seams<T> seams_;
};

}  // namespace

std::unique_ptr<MethodDecoder> make_decoder(const MethodSetup& setup) {
  if (needs_wide_lanes(setup.format)) return std::make_unique<LayeredDecoder<i32>>(setup);
  return std::make_unique<LayeredDecoder<i16>>(setup);
}

}  // namespace tpc::layered
