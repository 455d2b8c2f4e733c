// Codes frames with the basic tools, which are those of format 1.
#pragma once

#include <memory>
#include <optional>

#include "predict/frame_coder.h"
#include "predict/motion_estimator.h"

namespace tpc {

class BasicCoder final : public FrameCoder {
 public:
  BasicCoder(const MethodSetup& setup, const EncoderSettings& settings, const MethodTraits& traits,
             const Workers& workers, bool predicts);

  void start(const FrameSamples& picture, Header& header) override;
  void predict(Header& header, double step) override;
  SizeModel model_residual(BlockSampler& sampler) override;
  [[nodiscard]] size_t motion_size() const override { return loop_->motion.coded_size(); }
  void code(Header& header, StepCode step, Assembler& assembler) override;
  void advance(Header& header, Bytes frame, bool whole) override;
  void store_reference(const Components& to) override { loop_->predictor.store_reference(to); }
  void load_reference(const Components& from, const Slicing& slicing) override;

 private:
  // Predicts each picture, and decodes the finished frame to get the next reference.
  struct PredictionLoop {
    PredictionLoop(const MethodSetup& setup, const MethodTraits& traits, const Workers& workers);

    MotionEstimator motion;
    StaticSlices statics;
    Predictor predictor;
    std::unique_ptr<MethodDecoder> decoder;
    LayerTable table;
  };

  EncoderSettings settings_;
  const MethodTraits& traits_;
  const Workers& workers_;
  std::unique_ptr<MethodEncoder> method_;
  std::optional<PredictionLoop> loop_;
  FrameSamples frame_;
};

}  // namespace tpc
