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
      path_(path),
      workers_(threads, Slicing::most_slices(info_.format)),
      packer_(info_.format, path),
      method_(traits.make_decoder({info_.format, path, workers_.count()})),
      table_(Slicing::most_slices(info_.format)),
      last_frame_(max_frame_size(info_.format)) {}

bool FrameDecoder::suits(const Header& header) const {
  const FrameInfo& info = header.info;
  const VideoFormat& own = info_.format;
  return info.format.width == own.width && info.format.height == own.height && info.method == info_.method &&
         info.format.interlacing == own.interlacing && same_samples(info.format.pixel_format, own.pixel_format);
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

  const u8* base_layer_end = frame.data() + std::min(info.floor_size, last_size_);
  take_reference(header);
  bool valid = true;
  if (header.coding.tools == ToolSet::tree) {
    decode_tree(header, base_layer_end, picture);
  } else {
    valid = decode_basic(header, base_layer_end, picture);
  }
  if (info.floor_size > 0) reference_tools_ = header.coding.tools;

  if (!valid && result.damage.ok()) result.damage = kImpossibleLayer;
  result.drifting = !drift_.follow(info, valid && info.floor_size > 0 && last_size_ >= info.floor_size);
  result.incomplete = !drift_.complete();
  return result;
}

// Gives the reference to the frame's tools, if the others have it.
void FrameDecoder::take_reference(const Header& header) {
  const FrameInfo& info = header.info;
  const ToolSet tools = header.coding.tools;
  if (tools == ToolSet::tree) {
    if (!tree_) tree_.emplace(info.format, path_, workers_);
    tree_->rebuilder().set_fields(slicing_of(info).fields());
  } else if (!predictor_ && (info.predicted || info.floor_size > 0)) {
    predictor_.emplace(info.format, path_, workers_);
  }
  if (!info.predicted || tools == reference_tools_ || !predictor_) return;
  if (handover_.components()[0].data == nullptr) handover_ = ComponentStore(info_.format);
  tree::Rebuilder& rebuilder = tree_->rebuilder();
  if (tools == ToolSet::tree) {
    predictor_->store_reference(handover_.components());
    rebuilder.load_reference(handover_.components());
  } else {
    rebuilder.store(rebuilder.reference(), handover_.components());
    predictor_->load_reference(handover_.components());
  }
}

void FrameDecoder::decode_tree(const Header& header, const u8* base_layer_end, const Picture& picture) {
  const bool shows_base_layer = base_layer_end == table_.end();
  tree_->decode(header, table_, shows_base_layer, packer_.destination(picture));
  packer_.pack(picture, workers_);
  if (shows_base_layer || header.info.floor_size == 0) return;
  table_.keep_before(base_layer_end);
  tree_->decode(header, table_, true, {});
}

bool FrameDecoder::decode_basic(const Header& header, const u8* base_layer_end, const Picture& picture) {
  const FrameInfo& info = header.info;
  if (info.predicted || info.floor_size > 0) {
    predictor_->start(slicing_of(info));
    predictor_->motion().set_large_blocks(header.large_motion_blocks);
  }
  bool valid = !info.predicted || predict(info);
  // What lies beyond the base layer is shown and then forgotten.
  const bool shows_base_layer = base_layer_end == table_.end();
  if (!shows_base_layer) valid &= draw(header, picture);
  if (info.floor_size > 0) {
    table_.keep_before(base_layer_end);
    valid &= predictor_->rebuild(*method_, header.coding, info.predicted, table_,
                                 shows_base_layer ? packer_.destination(picture) : Components{});
    if (shows_base_layer) packer_.pack(picture, workers_);
  }
  return valid;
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
  if (last_header_->coding.tools == ToolSet::tree) {
    tree_->repeat(packer_.destination(picture));
    packer_.pack(picture, workers_);
    return {};
  }
  static_cast<void>(
      table_.fill(*last_header_, {last_frame_.data(), last_size_}, slicing_of(last_header_->info).count()));
  draw(*last_header_, picture);
  return {};
}

void FrameDecoder::reset() {
  last_header_.reset();
  drift_ = {};
  if (predictor_) predictor_->clear();
  if (tree_) tree_->rebuilder().reference().clear();
}

}  // namespace tpc
