// Reads the slices of a frame, from as many of their bytes as there are.
#pragma once

#include <vector>

#include "stream/layer_table.h"
#include "tree/motion/syntax.h"
#include "tree/rebuilder.h"
#include "tree/residual/syntax.h"

namespace tpc::tree {

// The trainer reads with a `Coder` that counts.
template <class Coder = BinaryReader>
class SliceReader {
 public:
  SliceReader(const VideoFormat& format, const Workers& workers)
      : workers_(workers), bytes_(max_frame_size(format)), codes_(Slicing::most_slices(format)) {
    const Geometry largest = Geometry::largest(format);
    for (int i = 0; i < workers.count(); ++i) scratch_.push_back({{}, Densities(largest), Forest(largest, 2)});
  }

  // Fills the motion of `rebuilder`, which has been started on the frame. The layers are not needed afterwards.
  void read_motion(const Header& header, const LayerTable& layers, const Rebuilder& rebuilder) {
    const Geometry& geometry = rebuilder.geometry();
    u8* end = bytes_.data();
    for (int slice = 0; slice < geometry.slices(); ++slice) {
      u8* start = end;
      for (const Layer& layer : layers.layers(slice)) end = std::ranges::copy(layer.bytes, end).out;
      codes_[slice] = {Coder({start, end}), 0,
                       Work::allowed(geometry.samples_in(slice), static_cast<size_t>(end - start))};
    }
    workers_.run(geometry.slices(), [&](int slice, int worker) {
      SliceCode<Coder> code = codes_[slice];
      MotionSyntax(code, scratch_[worker].contexts, header.coding.tree, header.info.predicted, geometry.components(),
                   rebuilder.motion(slice))
          .code();
      codes_[slice] = code;
    });
  }

  // Reads a slice's planes, and adds them to its prediction.
  void add_residual(const Header& header, int slice, int worker, Rebuilder& rebuilder) {
    Scratch& own = scratch_[worker];
    SliceCode<Coder> code = codes_[slice];
    own.forest.start(rebuilder.geometry(), slice);
    ResidualSyntax syntax(code, own.contexts, header.coding.tree, rebuilder.motion(slice), own.densities, own.forest);
    int missing = syntax.code_plane_count();
    while (missing > 0 && syntax.code_plane(missing - 1)) --missing;
    rebuilder.add_residual(slice, own.forest, missing);
  }

  [[nodiscard]] const Contexts& contexts(int worker) const { return scratch_[worker].contexts; }

 private:
  struct alignas(kFalseSharingBytes) Scratch {
    Contexts contexts;
    Densities densities;
    Forest forest;
  };

  const Workers& workers_;
  Buffer<u8> bytes_;  // Each slice's layers, end to end.
  std::vector<SliceCode<Coder>> codes_;
  std::vector<Scratch> scratch_;
};

extern template class SliceReader<BinaryReader>;

}  // namespace tpc::tree
