// The interface of the methods, which turn the samples of a slice into layers and back.
#pragma once

#include <memory>
#include <span>

#include "picture/slicing.h"
#include "runtime/code_path.h"
#include "stream/layer.h"
#include "tpc/encoder.h"
#include "transform/coding.h"

namespace tpc {

// What a method needs to size its buffers. It allocates nothing after construction.
struct MethodSetup {
  VideoFormat format;
  CodePath path;
  int workers;
};

// One frame's work. What is coded is the picture less the prediction, or less mid-grey where that has no samples.
struct FrameSamples {
  Coding coding;
  Slicing slicing;
  Components picture;
  Components prediction;

  [[nodiscard]] bool residual() const { return prediction[0].data != nullptr; }
};

// Slices are coded at the same time, each by a different `worker`.
class MethodEncoder {
 public:
  virtual ~MethodEncoder() = default;

  // Appends the slice's layers, the most important first. A slice with nothing to code may have none.
  virtual void encode_slice(const FrameSamples& frame, int slice, int worker, LayerStore& layers) = 0;
};

class MethodDecoder {
 public:
  virtual ~MethodDecoder() = default;

  // Writes the slice's part of the picture from any number of its first layers, even none. Returns false if a layer is
  // impossible; the picture is then that of the layers before it. With a lapped transform, every slice of the frame
  // must be decoded once, and rows near the edge between two slices are written by the one that finishes last.
  virtual bool decode_slice(const FrameSamples& frame, int slice, int worker, std::span<const Layer> layers) = 0;
};

struct MethodTraits {
  bool layers_are_planes;

  // Whether the method can code this format in this way. The header of a frame is checked with it too.
  Status (*check)(const VideoFormat& format, const Coding& coding);

  // The frame's Coding, complete but for the step size.
  Coding (*coding)(const EncoderSettings& settings, bool predicted);

  // Steps are in levels of an 8-bit sample.
  double (*step_for_quality)(int quality);

  // The method's bytes, as a multiple of what the size model expects of `layered` at the same step.
  double relative_size;

  std::unique_ptr<MethodEncoder> (*make_encoder)(const MethodSetup& setup);
  std::unique_ptr<MethodDecoder> (*make_decoder)(const MethodSetup& setup);

  // The step of a flat quantiser that gives about the same quality, as a multiple of the method's own.
  double flat_step = 1;
};

Result<const MethodTraits*> find_method(Method method);

[[nodiscard]] inline bool layers_are_planes(Method method) {
  const Result<const MethodTraits*> traits = find_method(method);
  return traits.ok() && (*traits)->layers_are_planes;
}

}  // namespace tpc
