#include "tree/rebuilder.h"

#include <utility>

namespace tpc::tree {
namespace {

void fill_grey(const Raster<i16>& samples, int top, int bottom) {
  for (int y = top; y < bottom; ++y) std::fill_n(samples.row(y), samples.width, 0);
}

}  // namespace

Rebuilder::Rebuilder(const VideoFormat& format, CodePath path, const Workers& workers)
    : format_(format),
      workers_(workers),
      sample_kernels_(tree::sample_kernels(path)),
      window_kernels_(window_kernels(path)),
      inverse_kernels_(inverse_kernels(path)),
      geometry_(Geometry::largest(format)),
      motion_(geometry_),
      filter_(format, path),
      reference_(format),
      work_(format) {}

void Rebuilder::start(const Header& header) {
  set_fields(field_count(format_, header.info.fields));
  coding_ = header.coding;
  has_reference_ = header.info.predicted && reference_.fields() == geometry_.fields();
  stripe_ = header.info.predicted ? Stripe::of(header.info, geometry_.fields()) : Stripe{};
  weights_.set_overlap(coding_.tree.overlap);
  filter_.start(geometry_, coding_, stripe_.bottom);
}

void Rebuilder::predict(int slice) const {
  for (int c = 0; c < geometry_.components(); ++c) {
    const Rows rows = geometry_.rows(slice, c);
    const Raster<i16> samples = work_.field(geometry_, c, rows.field);
    if (has_reference_) {
      work_.copy(geometry_, slice, c, reference_);
    } else {
      fill_grey(samples, rows.top, rows.bottom);
    }
    Compensator(window_kernels_, weights_, geometry_, slice, c, coding_.tree.level_shift,
                has_reference_ ? &reference_ : nullptr, work_)
        .add_all(motion(slice));
    const int shift = geometry_.sampling().shift_y(c);
    fill_grey(samples, std::max(rows.top, stripe_.top >> shift), std::min(rows.bottom, stripe_.bottom >> shift));
  }
}

void Rebuilder::add_residual(int slice, const Forest& forest, int missing_planes) {
  tree::add_residual(inverse_kernels_, geometry_, slice, coding_.step, forest, work_);
  filter_.deblock(slice, forest, missing_planes, work_);
}

void Rebuilder::finish(u32 wiener_strengths, FinePicture& to, const Components& shown) {
  if (wiener_strengths == 0) std::swap(work_, to);
  to.set_fields(geometry_.fields());
  if (wiener_strengths == 0) {
    if (shown[0].data != nullptr) store(to, shown);
    return;
  }
  filter_.set_strengths(wiener_strengths);
  workers_.run(geometry_.slices(), [&](int slice, int /*worker*/) {
    filter_.for_strips(
        slice, motion(slice), work_, [](int /*index*/) { return true; },
        [&](const FilterStrip& strip) {
          filter_.wiener(strip, to);
          if (shown[0].data != nullptr)
            to.store(sample_kernels_, geometry_, strip.component, {strip.field, strip.top, strip.top + kFilterBlock},
                     shown);
        });
  });
}

void Rebuilder::load_reference(const Components& from, int fields) {
  set_fields(fields);
  reference_.set_fields(fields);
  workers_.run(geometry_.slices(),
               [&](int slice, int /*worker*/) { reference_.load(sample_kernels_, geometry_, slice, from); });
}

void Rebuilder::store(const FinePicture& picture, const Components& to) const {
  const Geometry own(format_, picture.fields());
  workers_.run(own.slices(), [&](int slice, int /*worker*/) { picture.store(sample_kernels_, own, slice, to); });
}

}  // namespace tpc::tree
