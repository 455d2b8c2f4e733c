#include "predict/predictor.h"

#include <algorithm>
#include <atomic>
#include <utility>

#include "predict/compensation.h"

namespace tpc {

Predictor::Predictor(const VideoFormat& format, CodePath path, const Workers& workers)
    : path_(path),
      workers_(workers),
      sampling_(layout_of(format.pixel_format).sampling),
      slicing_(format, 1),
      reference_(format, path),
      motion_(format),
      slices_(Slicing::most_slices(format)) {
  for (size_t c = 0; c < prediction_.size(); ++c) {
    prediction_planes_[c] = PaddedPlanes(component_shapes(format)[c], 1);
    prediction_[c] = prediction_planes_[c].first();
  }
  clear();
}

void Predictor::clear() {
  for (const Component& samples : reference_.samples()) fill_grey(samples, 0, samples.height);
  std::ranges::fill(slices_, SliceState{});
}

void Predictor::start(const Slicing& slicing) {
  if (slicing.fields() != slicing_.fields()) std::ranges::fill(slices_, SliceState{});
  slicing_ = slicing;
}

void Predictor::interpolate() {
  const int count = slicing_.count();
  const auto changed = [&](int slice) { return slice >= 0 && slice < count && slices_[slice].changed; };
  if (std::none_of(slices_.begin(), slices_.begin() + count, [](SliceState state) { return state.changed; })) return;
  for (int slice = 0; slice < count; ++slice) {
    if (changed(slice)) Reference::extend(bands(slice));
  }
  workers_.run(count, [&](int slice, int /*worker*/) {
    if (changed(slice - 1) || changed(slice) || changed(slice + 1)) reference_.interpolate(bands(slice));
  });
  for (SliceState& state : slices_) state.changed = false;
}

void Predictor::predict(Stripe stripe) {
  if (!all_zero(motion_.all())) interpolate();
  workers_.run(slicing_.count(), [&](int slice, int /*worker*/) { predict_slice(slice, stripe); });
}

void Predictor::predict_slice(int slice, Stripe stripe) {
  const Bands from = bands(slice);
  const Bands to = slicing_.bands(prediction_, slice);
  const Band& luma = from[0];
  const SliceMotion motion = motion_.slice(slice, luma);
  const Vector* first = &motion.at(0, luma.top > 0 && luma.rows() > 0 ? -1 : 0);
  const Vector* end =
      motion.vectors + ptrdiff_t{motion.columns} * (motion.rows + (luma.bottom < luma.component.height ? 1 : 0));
  const bool rests = !stripe.meets(luma) && all_zero({first, end});
  if (std::exchange(slices_[slice].at_rest, rests) && rests) return;

  for (int c = 0; c < sampling_.components; ++c) {
    if (to[c].rows() == 0) continue;
    const int shift_y = sampling_.shift_y(c);
    compensate(motion_kernels(path_, to[c].component.deep()), reference_.view(from, c), motion, luma,
               sampling_.shift_x(c), shift_y, to[c]);
    fill_grey(to[c].component, std::max(to[c].top, stripe.top >> shift_y),
              std::min(to[c].bottom, stripe.bottom >> shift_y));
  }
}

bool Predictor::rebuild(MethodDecoder& method, const Coding& coding, bool predicted, const LayerTable& layers) {
  const FrameSamples samples{coding, slicing_, reference_.samples(), predicted ? prediction_ : Components{}};
  std::atomic<bool> sound = true;
  workers_.run(slicing_.count(), [&](int slice, int worker) {
    const std::span<const Layer> own = method_layers(layers.layers(slice));
    if (predicted && own.empty() && slices_[slice].at_rest) return;
    slices_[slice] = {};
    if (!method.decode_slice(samples, slice, worker, own)) sound = false;
  });
  method.finish(samples);
  return sound;
}

}  // namespace tpc
