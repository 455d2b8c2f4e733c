#include "predict/predictor.h"

#include <algorithm>
#include <atomic>
#include <cstring>
#include <utility>

namespace tpc {
namespace {

// Half samples for a whole picture overflow the cache. Unless a search has needed those, they are made for one
// window of a slice at a time, just before they are read.
constexpr int kMostCellsInWindow = 41;
constexpr int kMostRowsInWindow = 3 * kSliceHeight;
constexpr ptrdiff_t kWindowStart = 64;

template <class Visit>
void for_windows(Cells all, const Visit& visit) {
  const int count = divide_up(all.end, kMostCellsInWindow);
  for (int i = 0; i < count; ++i) visit(Cells{all.end * i / count, all.end * (i + 1) / count});
}

void copy_bands(const Bands& from, const Bands& to) {
  for (size_t c = 0; c < from.size(); ++c) {
    const Component& samples = from[c].component;
    for (int y = from[c].top; y < from[c].bottom; ++y) {
      std::memcpy(to[c].component.row(y), samples.row(y), samples.width * samples.sample_bytes());
    }
  }
}

}  // namespace

Predictor::Predictor(const VideoFormat& format, CodePath path, const Workers& workers, bool searched)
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
    prediction_planes_[c].touch();
  }
  if (searched) reference_.touch_luma();
  const ptrdiff_t stride = 2 * std::max(prediction_[0].stride, prediction_[1].stride);  // That of a field.
  for (int i = 0; i < workers.count(); ++i) windows_.emplace_back((3 * kMostRowsInWindow + 1) * stride);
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

bool Predictor::interpolated(int component) const {
  return std::all_of(slices_.begin(), slices_.begin() + slicing_.count(),
                     [&](const SliceState& state) { return state.interpolated[component]; });
}

void Predictor::extend(int slice) {
  if (!std::exchange(slices_[slice].extended, true)) Reference::extend(bands(slice));
}

void Predictor::interpolate(int component) {
  if (interpolated(component)) return;
  const int count = slicing_.count();
  const auto stale = [&](int slice) { return slice >= 0 && slice < count && !slices_[slice].interpolated[component]; };
  for (int slice = 0; slice < count; ++slice) extend(slice);
  workers_.run(count, [&](int slice, int /*worker*/) {
    if (stale(slice - 1) || stale(slice) || stale(slice + 1)) reference_.interpolate(bands(slice), component);
  });
  for (SliceState& state : slices_) state.interpolated[component] = true;
}

Compensation Predictor::compensation(int slice, int component) {
  const Bands to = slicing_.bands(prediction_, slice);
  return {motion_kernels(path_, to[component].component.deep()),
          motion_.slice(slice, to[0]),
          to[0],
          sampling_.shift_x(component),
          sampling_.shift_y(component),
          to[component]};
}

// Not where vectors diverge so far that the windows would overlap much, or not fit.
bool Predictor::windows_pay() {
  i64 spare = 0;
  int most_rows = 0;
  for (int slice = 0; slice < slicing_.count(); ++slice) {
    const Band luma = bands(slice)[0];
    if (luma.rows() == 0) continue;
    spare += i64{2} * (luma.rows() + kMotionBlock) * (luma.component.width + 2 * kMargin);
    const Compensation band = compensation(slice, 0);
    for_windows(band.all(), [&](Cells cells) {
      const Box box = band.reach(cells);
      spare -= i64{box.width} * box.rows;
      most_rows = std::max(most_rows, box.rows);
      // Chroma can be at fractions where luma is not, and then this says nothing of its reach.
      for (int c = 1; c < sampling_.components && box.rows == 0 && bands(slice)[c].rows() > 0; ++c) {
        const Box chroma = compensation(slice, c).reach(cells);
        spare -= i64{chroma.width} * chroma.rows;
        most_rows = std::max(most_rows, chroma.rows);
      }
    });
  }
  // Where luma's reach is held in by the margin, chroma's is not yet.
  return spare >= 0 && most_rows + 4 * kMargin <= kMostRowsInWindow;
}

void Predictor::predict(Stripe stripe) {
  for (int slice = 0; slice < slicing_.count(); ++slice) extend(slice);
  if (!windows_pay()) {
    for (int c = 0; c < sampling_.components; ++c) interpolate(c);
  }
  workers_.run(slicing_.count(), [&](int slice, int worker) { predict_slice(slice, worker, stripe); });
}

void Predictor::predict_slice(int slice, int worker, Stripe stripe) {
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
    const Compensation band = compensation(slice, c);
    const Component& field = from[c].component;
    if (!interpolated(c)) {
      const HalfSamples halves{&windows_[worker][kWindowStart], kMostRowsInWindow * field.stride};
      for_windows(band.all(), [&](Cells cells) {
        const Box box = band.reach(cells);
        make_half_samples(motion_kernels(path_, field.deep()), field, box, halves);
        band.predict({field, box.left, box.top, halves}, cells, false);
      });
    } else {
      band.predict(reference_.view(from, c), band.all(), true);
    }
    const int shift_y = sampling_.shift_y(c);
    fill_grey(to[c].component, std::max(to[c].top, stripe.top >> shift_y),
              std::min(to[c].bottom, stripe.bottom >> shift_y));
  }
}

bool Predictor::rebuild(MethodDecoder& method, const Coding& coding, bool predicted, const LayerTable& layers,
                        const Components& shown) {
  const FrameSamples samples{coding, slicing_, reference_.samples(), predicted ? prediction_ : Components{}};
  const auto finish_slice = [&](int slice, int /*worker*/) {
    extend(slice);
    if (shown[0].data != nullptr) copy_bands(bands(slice), slicing_.bands(shown, slice));
  };
  std::atomic<bool> sound = true;
  workers_.run(slicing_.count(), [&](int slice, int worker) {
    const std::span<const Layer> own = method_layers(layers.layers(slice));
    if (!predicted || !own.empty() || !slices_[slice].at_rest) {
      slices_[slice] = {};
      if (!method.decode_slice(samples, slice, worker, own)) sound = false;
    }
    // Without seams the slice is done, and still in the cache.
    if (!coding.overlap) finish_slice(slice, worker);
  });
  method.finish(samples);
  if (coding.overlap) workers_.run(slicing_.count(), finish_slice);
  return sound;
}

}  // namespace tpc
