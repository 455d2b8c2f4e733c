#include "predict/inter_encoder.h"

#include <cassert>

namespace tpc {

InterEncoder::InterEncoder(const MethodSetup& setup, const MethodTraits& traits, const Workers& workers)
    : motion_(setup, workers),
      statics_(Slicing::most_slices(setup.format)),
      predictor_(setup.format, setup.path, workers),
      decoder_(traits.make_decoder(setup)),
      table_(Slicing::most_slices(setup.format)) {}

const Components& InterEncoder::predict(const FrameSamples& frame, Stripe stripe, double step) {
  predictor_.start(frame.slicing);
  motion_.estimate(frame, stripe, step, predictor_, statics_);
  predictor_.predict(stripe);
  return predictor_.prediction();
}

void InterEncoder::advance(const Header& header, const Slicing& slicing, Bytes frame) {
  const FrameInfo& info = header.info;
  if (info.predicted) motion_.learn(predictor_, info.floor_size);
  predictor_.start(slicing);
  [[maybe_unused]] const Status parsed = table_.fill(header, frame, slicing.count());
  assert(parsed.ok());
  for (int slice = 0; slice < slicing.count(); ++slice) {
    const bool empty = info.predicted && predictor_.is_static(slice) && table_.layers(slice).empty();
    statics_.note_result(slice, empty, header.coding.step);
  }
  table_.keep_before(frame.data() + info.floor_size);
  [[maybe_unused]] const bool decoded = predictor_.rebuild(*decoder_, header.coding, info.predicted, table_);
  assert(decoded);
}

}  // namespace tpc
