// From a frame's motion and residual to its picture. The encoder and the decoder each run one, on the same values.
#pragma once

#include "runtime/workers.h"
#include "stream/header.h"
#include "tree/filter/loop_filter.h"
#include "tree/motion/compensator.h"
#include "tree/residual/reconstruct.h"

namespace tpc::tree {

// For each frame: start(); fill motion(); predict() and add_residual() for every slice; join_slices(); finish().
class Rebuilder {
 public:
  Rebuilder(const VideoFormat& format, CodePath path, const Workers& workers);

  void set_fields(int fields) { geometry_ = {format_, fields}; }
  void start(const Header& header);

  [[nodiscard]] const Geometry& geometry() const { return geometry_; }
  [[nodiscard]] const SampleKernels& sample_kernels() const { return sample_kernels_; }
  [[nodiscard]] SliceCells motion(int slice) const { return motion_.slice(geometry_, slice); }
  [[nodiscard]] LoopFilter& filter() { return filter_; }
  [[nodiscard]] FinePicture& reference() { return reference_; }

  // The prediction, and then the picture before the Wiener filter.
  [[nodiscard]] const FinePicture& work() const { return work_; }

  // Needs the motion of the slices above and below too.
  void predict(int slice) const;
  void add_residual(int slice, const Forest& forest, int missing_planes);
  void join_slices() const { filter_.join_slices(work_); }

  // Leaves the picture in `to`, which may be the reference, and in `shown` too if that has samples.
  void finish(u32 wiener_strengths, FinePicture& to, const Components& shown = {});

  // Between the reference and samples of the video's own depth.
  void load_reference(const Components& from, int fields);
  void store(const FinePicture& picture, const Components& to) const;

 private:
  VideoFormat format_;
  const Workers& workers_;
  const SampleKernels& sample_kernels_;
  const WindowKernels& window_kernels_;
  const InverseKernels& inverse_kernels_;
  Geometry geometry_;
  MotionCells motion_;
  WindowWeights weights_;
  LoopFilter filter_;
  FinePicture reference_;
  FinePicture work_;

  // Of the current frame.
  Coding coding_;
  bool has_reference_ = false;  // Otherwise it counts as grey.
  Stripe stripe_;
};

}  // namespace tpc::tree
