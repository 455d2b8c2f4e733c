// Chooses each frame's set of tools, and carries the reference over when they change.
#pragma once

#include <memory>

#include "predict/frame_coder.h"
#include "runtime/workers.h"

namespace tpc {

class BasicCoder;
namespace tree {
class TreeCoder;
}

class CoderSwitch {
 public:
  CoderSwitch(const VideoFormat& format, const EncoderSettings& settings, const MethodTraits& traits, CodePath path,
              const Workers& workers, bool predicts);
  ~CoderSwitch();

  void set_preset(SpeedPreset preset) { settings_.speed_preset = preset; }

  // `step` is about what the step size will be, in levels of an 8-bit sample. `recalled`, unless it is null,
  // takes the place of the reference.
  FrameCoder& choose(bool predicted, const Slicing& slicing, double step, const Components* recalled);

  // The frame of the last choice was not skipped, so its coder now has the reference.
  void sent() { with_reference_ = chosen_; }

 private:
  [[nodiscard]] bool allows_tree() const;
  void make_coders();

  MethodSetup setup_;
  EncoderSettings settings_;
  const MethodTraits& traits_;
  const Workers& workers_;
  bool predicts_;
  bool deep_;
  std::unique_ptr<BasicCoder> basic_;
  std::unique_ptr<tree::TreeCoder> tree_;
  ComponentStore handover_;
  FrameCoder* chosen_ = nullptr;
  FrameCoder* with_reference_ = nullptr;
};

}  // namespace tpc
