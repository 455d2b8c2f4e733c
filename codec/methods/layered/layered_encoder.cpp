// Samples to tiles, tiles to planes, planes to layers.
#include <vector>

#include "methods/layered/layered.h"
#include "methods/layered/plane_kernels.h"
#include "methods/layered/plane_writer.h"
#include "transform/analysis.h"
#include "transform/dc_tile.h"

namespace tpc::layered {
namespace {

// What one worker needs.
template <class T>
class alignas(kFalseSharingBytes) SliceEncoder {
 public:
  explicit SliceEncoder(const MethodSetup& setup)
      : path_(setup.path), analysis_(setup.path), planes_(setup.format), writer_(setup.path, planes_.most_tiles()) {}

  void encode(const FrameSamples& frame, int slice, LayerStore& layers) {
    const Bands bands = frame.slicing.bands(frame.picture, slice);
    const Bands predictions = frame.slicing.bands(frame.prediction, slice);
    const Dividers dividers = make_dividers(frame.coding, kWide);
    const auto split = plane_kernels<T>(path_).split;
    const bool residual = frame.residual();
    planes_.start(bands, residual);

    int count = 0;
    for (size_t c = 0; c < bands.size(); ++c) {
      const Band& band = bands[c];
      for (int y = band.top; y < band.bottom; y += kTileSize) {
        analysis_.start_tiles(band.component, predictions[c].component, frame.coding, y);
        for (int x = 0; x < band.component.width; x += kTileSize) {
          const Tile<T>& tile = analysis_.next_tile();
          const int index = planes_.dc_tiles() + count;
          split(tile, residual ? 0 : 1, dividers, planes_.words(index), planes_.plane_counts(index));
          if (!residual)
            keep_dcs(tile, count, blocks_inside(x, band.component.width), blocks_inside(y, band.bottom), frame.coding);
          ++count;
        }
      }
    }
    writer_.write(planes_, frame.slicing.count(), layers);
  }

 private:
  static constexpr bool kWide = sizeof(T) == 4;

  // Codes a DC tile once the last of its tiles has come.
  void keep_dcs(const Tile<T>& tile, int count, int columns, int rows, const Coding& coding) {
    const int index = count / kBlocksInTile;
    const int lane = count % kBlocksInTile;
    if (lane == 0) *dcs_ = {};
    put_dcs(tile, columns, rows, lane, *dcs_);
    if (lane < kBlocksInTile - 1 && planes_.dc_tiles() + count < planes_.tiles() - 1) return;
    forward_dc_transform(transform_kernels<i32>(path_), lane + 1, *dcs_);
    plane_kernels<i32>(path_).split(*dcs_, 0, make_dc_dividers(coding, kWide), planes_.words(index),
                                    planes_.plane_counts(index));
  }

  CodePath path_;
  Analysis<T> analysis_;
  std::unique_ptr<Tile<i32>> dcs_ = std::make_unique<Tile<i32>>();
  SlicePlanes planes_;
  PlaneWriter writer_;
};

template <class T>
class LayeredEncoder final : public MethodEncoder {
 public:
  explicit LayeredEncoder(const MethodSetup& setup) {
    for (int i = 0; i < setup.workers; ++i) workers_.emplace_back(setup);
  }

  void encode_slice(const FrameSamples& frame, int slice, int worker, LayerStore& layers) override {
    workers_[worker].encode(frame, slice, layers);
  }

 private:
  std::vector<SliceEncoder<T>> workers_;
};

}  // namespace

std::unique_ptr<MethodEncoder> make_encoder(const MethodSetup& setup) {
  if (needs_wide_lanes(setup.format)) return std::make_unique<LayeredEncoder<i32>>(setup);
  return std::make_unique<LayeredEncoder<i16>>(setup);
}

}  // namespace tpc::layered
