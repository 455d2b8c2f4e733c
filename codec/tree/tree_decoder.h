// Decodes frames that use the tree tools.
#pragma once

#include "tree/slice_reader.h"

namespace tpc::tree {

class TreeDecoder {
 public:
  TreeDecoder(const VideoFormat& format, CodePath path, const Workers& workers)
      : workers_(workers), rebuilder_(format, path, workers), reader_(format, workers), unreferenced_(format) {}

  [[nodiscard]] Rebuilder& rebuilder() { return rebuilder_; }

  // Draws the picture of these layers into `shown`, if that has samples. It may become the reference too.
  void decode(const Header& header, const LayerTable& layers, bool as_reference, const Components& shown) {
    rebuilder_.start(header);
    reader_.read_motion(header, layers, rebuilder_);
    workers_.run(rebuilder_.geometry().slices(), [&](int slice, int worker) {
      rebuilder_.predict(slice);
      reader_.add_residual(header, slice, worker, rebuilder_);
    });
    rebuilder_.join_slices();
    FinePicture& to = as_reference ? rebuilder_.reference() : unreferenced_;
    rebuilder_.finish(header.coding.tree.wiener_strengths, to, shown);
    if (shown[0].data != nullptr) last_shown_ = &to;
  }

  // Draws the last picture that was shown.
  void repeat(const Components& shown) const { rebuilder_.store(*last_shown_, shown); }

 private:
  const Workers& workers_;
  Rebuilder rebuilder_;
  SliceReader<> reader_;
  FinePicture unreferenced_;
  const FinePicture* last_shown_ = &unreferenced_;
};

}  // namespace tpc::tree
