#include "api/frame_decoder.h"

#include <algorithm>
#include <atomic>
#include <cassert>

#include "predict/mv_code.h"

namespace tpc {
namespace {

Slicing slicing_of(const FrameInfo& info) { return {info.format, field_count(info.format, info.fields)}; }

}  // namespace

FrameDecoder::FrameDecoder(const Header& header, const MethodTraits& traits, CodePath path, int threads)
    : info_(header.info),
      version_(header.coding.version),
      path_(path),
      workers_(threads, Slicing::most_slices(info_.format)),
      packer_(info_.format, path),
      method_(traits.make_decoder({info_.format, path, workers_.count(), version_})),
      table_(Slicing::most_slices(info_.format)),
      last_frame_(max_frame_size(info_.format)) {}

bool FrameDecoder::suits(const Header& header) const {
  const FrameInfo& info = header.info;
  const VideoFormat& own = info_.format;
  return header.coding.version == version_ && info.format.width == own.width && info.format.height == own.height &&
         info.method == info_.method && info.format.interlacing == own.interlacing &&
         same_samples(info.format.pixel_format, own.pixel_format);
}

DecodedFrame FrameDecoder::decode(const Header& header, Bytes frame, const Picture& picture) {
  const FrameInfo& info = header.info;
  DecodedFrame result;
  result.cut = frame.size() < info.size;
  result.damage = table_.fill(header, frame, slicing_of(info).count());
  // The first group is the head, so damage leaves either the whole picture or nothing.
  if (!result.damage.ok() && table_.empty() && last_header_) {
    result.repeated = repeat(picture).ok();
    result.drifting = info.floor_size > 0;
    result.incomplete = !drift_.complete();
    return result;
  }
  last_size_ = static_cast<size_t>(table_.end() - frame.data());
  assert(last_size_ <= last_frame_.size());
  std::copy_n(frame.data(), last_size_, last_frame_.data());
  last_header_ = header;

  if (info.predicted || info.floor_size > 0) {
    if (!predictor_) predictor_.emplace(info.format, path_, workers_);
    predictor_->start(slicing_of(info));
    predictor_->motion().set_large_blocks(header.large_motion_blocks);
  }
  bool valid = !info.predicted || predict(info);
  // What lies beyond the base layer is shown and then forgotten.
  const bool shows_base_layer = info.floor_size >= last_size_;
  if (!shows_base_layer) valid &= draw(header, picture);
  if (info.floor_size > 0) {
    table_.keep_before(frame.data() + std::min(info.floor_size, last_size_));
    valid &= predictor_->rebuild(*method_, header.coding, info.predicted, table_,
                                 shows_base_layer ? packer_.destination(picture) : Components{});
    if (shows_base_layer) packer_.pack(picture, workers_);
  }

  if (!valid && result.damage.ok()) result.damage = kImpossibleLayer;
  result.drifting = !drift_.follow(info, valid && info.floor_size > 0 && last_size_ >= info.floor_size);
  result.incomplete = !drift_.complete();
  return result;
}

bool FrameDecoder::predict(const FrameInfo& info) {
  const Slicing slicing = slicing_of(info);
  bool valid = true;
  std::ranges::fill(predictor_->motion().all(), MotionVector{});
  for (int slice = 0; slice < slicing.count(); ++slice) {
    const std::span<const Layer> layers = table_.layers(slice);
    if (starts_with_mvs(layers)) valid &= read_mvs(layers.front().bytes, predictor_->motion(slice));
  }
  predictor_->predict(Stripe::of(info, slicing.fields()));
  return valid;
}

bool FrameDecoder::draw(const Header& header, const Picture& picture) {
  const FrameSamples samples{header.coding, slicing_of(header.info), packer_.destination(picture),
                             header.info.predicted ? predictor_->prediction() : Components{}};
  std::atomic<bool> valid = true;
  workers_.run(samples.slicing.count(), [&](int slice, int worker) {
    if (!method_->decode_slice(samples, slice, worker, method_layers(table_.layers(slice)))) valid = false;
  });
  packer_.pack(picture, workers_);
  return valid;
}

Status FrameDecoder::repeat(const Picture& picture) {
  if (!last_header_) return kNothingToRepeat;
  if (const Status status = check_picture(picture, info_.format); !status.ok()) return status;
  static_cast<void>(
      table_.fill(*last_header_, {last_frame_.data(), last_size_}, slicing_of(last_header_->info).count()));
  draw(*last_header_, picture);
  return {};
}

void FrameDecoder::reset() {
  last_header_.reset();
  drift_ = {};
  if (predictor_) predictor_->clear();
}

}  // namespace tpc
