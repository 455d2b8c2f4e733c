#include "api/coder_switch.h"

#include "predict/basic_coder.h"
#include "tree/tree_coder.h"

namespace tpc {
namespace {

// The tree tools work on 14 bits, which is too few for deep video at the finest steps. There the basic tools take over,
// until the step has grown again. In levels of an 8-bit sample.
constexpr double kBasicBelow = 0.4;
constexpr double kTreeAbove = 0.6;

}  // namespace

CoderSwitch::CoderSwitch(const VideoFormat& format, const EncoderSettings& settings, const MethodTraits& traits,
                         CodePath path, const Workers& workers, bool predicts)
    : setup_{format, path, workers.count()},
      settings_(settings),
      traits_(traits),
      workers_(workers),
      predicts_(predicts),
      deep_(layout_of(format.pixel_format).sampling.depth > 8) {
  make_coders();
}

CoderSwitch::~CoderSwitch() = default;

bool CoderSwitch::allows_tree() const {
  return settings_.speed_preset != SpeedPreset::ultrafast && settings_.method == Method::layered && !settings_.lossless;
}

void CoderSwitch::make_coders() {
  if (!tree_ && allows_tree())
    tree_ = std::make_unique<tree::TreeCoder>(setup_.format, setup_.path, workers_, predicts_);
  if (!basic_ && (!allows_tree() || deep_))
    basic_ = std::make_unique<BasicCoder>(setup_, settings_, traits_, workers_, predicts_);
  if (tree_ && basic_ && handover_.empty()) handover_ = ComponentStore(setup_.format);
}

FrameCoder& CoderSwitch::choose(bool predicted, const Slicing& slicing, double step, const Components* recalled) {
  make_coders();
  const bool was_basic = chosen_ != nullptr && chosen_ == basic_.get();
  const bool too_fine = deep_ && step < (was_basic ? kTreeAbove : kBasicBelow);
  if (allows_tree() && !too_fine) {
    tree_->set_preset(settings_.speed_preset);
    chosen_ = tree_.get();
  } else {
    chosen_ = basic_.get();
  }
  if (recalled != nullptr) {
    chosen_->load_reference(*recalled, slicing);
  } else if (predicted && chosen_ != with_reference_) {
    with_reference_->store_reference(handover_.components());
    chosen_->load_reference(handover_.components(), slicing);
  }
  return *chosen_;
}

}  // namespace tpc
