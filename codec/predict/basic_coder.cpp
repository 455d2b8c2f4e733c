#include "predict/basic_coder.h"

#include <cassert>

namespace tpc {

BasicCoder::PredictionLoop::PredictionLoop(const MethodSetup& setup, const MethodTraits& traits, const Workers& workers)
    : motion(setup, workers),
      statics(Slicing::most_slices(setup.format)),
      predictor(setup.format, setup.path, workers),
      decoder(traits.make_decoder(setup)),
      table(Slicing::most_slices(setup.format)) {}

BasicCoder::BasicCoder(const MethodSetup& setup, const EncoderSettings& settings, const MethodTraits& traits,
                       const Workers& workers, bool predicts)
    : settings_(settings),
      traits_(traits),
      workers_(workers),
      method_(traits.make_encoder(setup)),
      frame_{{}, Slicing(setup.format, 1), {}, {}} {
  if (predicts) loop_.emplace(setup, traits, workers);
}

void BasicCoder::start(const FrameSamples& picture, Header& header) {
  frame_ = picture;
  header.coding = picture.coding;
}

void BasicCoder::predict(Header& header, double step) {
  const Stripe stripe = Stripe::of(header.info, frame_.slicing.fields());
  loop_->predictor.start(frame_.slicing);
  loop_->motion.estimate(frame_, stripe, step, loop_->predictor, loop_->statics);
  loop_->predictor.predict(stripe);
}

SizeModel BasicCoder::model_residual(BlockSampler& sampler) {
  return sampler.model_of(
      {traits_.coding(settings_, true), frame_.slicing, frame_.picture, loop_->predictor.prediction()});
}

void BasicCoder::code(Header& header, StepCode step, Assembler& assembler) {
  const bool predicted = header.info.predicted;
  frame_.prediction = predicted ? loop_->predictor.prediction() : Components{};
  frame_.coding = traits_.coding(settings_, predicted);
  frame_.coding.step = step;
  header.coding = frame_.coding;
  header.large_motion_blocks = predicted && loop_->motion.large_blocks();
  workers_.run(frame_.slicing.count(), [&](int slice, int worker) {
    LayerStore& layers = assembler.store(slice);
    layers.clear();
    if (predicted) {
      loop_->motion.put_layer(slice, layers);
      // Such a slice is known to have no coefficients, without transforming it.
      if (loop_->predictor.is_static(slice) && loop_->statics.stays_empty(slice, step)) return;
    }
    method_->encode_slice(frame_, slice, worker, layers);
  });
}

void BasicCoder::advance(Header& header, Bytes frame, bool /*whole*/) {
  if (!loop_) return;
  auto& [motion, statics, predictor, decoder, table] = *loop_;
  const FrameInfo& info = header.info;
  if (info.predicted) motion.learn(predictor, info.floor_size);
  predictor.start(frame_.slicing);
  [[maybe_unused]] const Status parsed = table.fill(header, frame, frame_.slicing.count());
  assert(parsed.ok());
  for (int slice = 0; slice < frame_.slicing.count(); ++slice) {
    const bool empty = info.predicted && predictor.is_static(slice) && table.layers(slice).empty();
    statics.note_result(slice, empty, header.coding.step);
  }
  table.keep_before(frame.data() + info.floor_size);
  [[maybe_unused]] const bool decoded = predictor.rebuild(*decoder, header.coding, info.predicted, table);
  assert(decoded);
}

void BasicCoder::load_reference(const Components& from, const Slicing& slicing) {
  loop_->predictor.load_reference(from);
  for (int slice = 0; slice < slicing.count(); ++slice) loop_->statics.note_result(slice, false, {});
}

}  // namespace tpc
