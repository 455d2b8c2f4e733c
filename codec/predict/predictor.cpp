#include "predict/predictor.h"

#include <algorithm>
#include <atomic>
#include <cstring>
#include <utility>

namespace tpc {
namespace {

void copy_bands(const Bands& from, const Bands& to) {
  for (size_t c = 0; c < from.size(); ++c) {
    const Component& samples = from[c].component;
    for (int y = from[c].top; y < from[c].bottom; ++y) {
      std::memcpy(to[c].component.row(y), samples.row(y), samples.width * samples.sample_bytes());
    }
  }
}

}  // namespace

Predictor::Predictor(const VideoFormat& format, CodePath path, const Workers& workers)
    : path_(path),
      workers_(workers),
      sampling_(layout_of(format.pixel_format).sampling),
      slicing_(format, 1),
      reference_(format),
      prediction_(format),
      motion_(format),
      slices_(Slicing::most_slices(format)) {
  for (int i = 0; i < workers.count(); ++i) interpolators_.emplace_back(reference_);
  clear();
}

void Predictor::clear() {
  for (const Component& samples : reference_.samples()) fill_grey(samples, 0, samples.height);
  std::ranges::fill(slices_, SliceState{});
}

void Predictor::store_reference(const Components& to) const {
  for (int slice = 0; slice < slicing_.count(); ++slice) copy_bands(bands(slice), slicing_.bands(to, slice));
}

void Predictor::load_reference(const Components& from) {
  for (int slice = 0; slice < slicing_.count(); ++slice) copy_bands(slicing_.bands(from, slice), bands(slice));
  std::ranges::fill(slices_, SliceState{});
}

void Predictor::start(const Slicing& slicing) {
  if (slicing.fields() != slicing_.fields()) std::ranges::fill(slices_, SliceState{});
  slicing_ = slicing;
  for (int slice = 0; slice < slicing_.count(); ++slice) extend_once(slice);
}

void Predictor::extend_once(int slice) {
  if (!std::exchange(slices_[slice].extended, true)) extend(bands(slice));
}

Interpolator& Predictor::luma_around(int slice, int worker) {
  const Band luma = bands(slice)[0];
  interpolators_[worker].start(motion_kernels(path_, luma.component.deep()), luma);
  return interpolators_[worker];
}

void Predictor::predict(Stripe stripe) {
  workers_.run(slicing_.count(), [&](int slice, int worker) { predict_slice(slice, worker, stripe); });
}

void Predictor::predict_slice(int slice, int worker, Stripe stripe) {
  const Bands from = bands(slice);
  const Bands to = slicing_.bands(prediction(), slice);
  const Band& luma = from[0];
  const SliceMotion motion = motion_.slice(slice, luma);
  const MotionVector* first = &motion.at(0, luma.top > 0 && luma.rows() > 0 ? -1 : 0);
  const MotionVector* end =
      motion.mvs + ptrdiff_t{motion.columns} * (motion.rows + (luma.bottom < luma.component.height ? 1 : 0));
  const bool rests = !stripe.meets(luma) && all_zero({first, end});
  if (std::exchange(slices_[slice].is_static, rests) && rests) return;

  for (int c = 0; c < sampling_.components; ++c) {
    if (to[c].rows() == 0) continue;
    const int shift_y = sampling_.shift_y(c);
    Obmc(motion_kernels(path_, to[c].component.deep()), motion, luma, sampling_.shift_x(c), shift_y, to[c])
        .predict(from[c], interpolators_[worker]);
    fill_grey(to[c].component, std::max(to[c].top, stripe.top >> shift_y),
              std::min(to[c].bottom, stripe.bottom >> shift_y));
  }
}

bool Predictor::rebuild(MethodDecoder& method, const Coding& coding, bool predicted, const LayerTable& layers,
                        const Components& shown) {
  const FrameSamples samples{coding, slicing_, reference_.samples(), predicted ? prediction() : Components{}};
  const auto finish_slice = [&](int slice, int /*worker*/) {
    extend_once(slice);
    if (shown[0].data != nullptr) copy_bands(bands(slice), slicing_.bands(shown, slice));
  };
  std::atomic<bool> valid = true;
  workers_.run(slicing_.count(), [&](int slice, int worker) {
    const std::span<const Layer> own = method_layers(layers.layers(slice));
    if (!predicted || !own.empty() || !slices_[slice].is_static) {
      slices_[slice] = {};
      if (!method.decode_slice(samples, slice, worker, own)) valid = false;
    }
    // Without seams the slice is done, and still in the cache.
    if (!coding.lapped) finish_slice(slice, worker);
  });
  if (coding.lapped) workers_.run(slicing_.count(), finish_slice);
  return valid;
}

}  // namespace tpc
