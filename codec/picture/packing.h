// Between a caller's picture and the codec's components.
#pragma once

#include "picture/component.h"
#include "picture/packing_kernels.h"
#include "runtime/code_path.h"
#include "runtime/workers.h"

namespace tpc {

// A component that has a memory plane to itself is used in place. The others are copied to or from a store.
class Packer {
 public:
  Packer(const VideoFormat& format, CodePath path);

  // Returns the components of `picture`, to be read only.
  Components unpack(const ConstPicture& picture, const Workers& workers);

  // Where to write the components that pack() will then put into `picture`.
  [[nodiscard]] Components destination(const Picture& picture) const;
  void pack(const Picture& picture, const Workers& workers) const;

 private:
  void convert(const Picture& picture, const Workers& workers, RowConverter PackingKernels::*direction) const;

  CodePath path_;
  ComponentStore store_;
};

}  // namespace tpc
