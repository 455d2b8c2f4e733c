#include "api/decoding_loop.h"

#include <algorithm>
#include <atomic>

#include "predict/mv_code.h"

namespace tpc {

DecodingLoop::DecodingLoop(const VideoFormat& format, const MethodTraits& traits, CodePath path, const Workers& workers)
    : format_(format), path_(path), workers_(workers), method_(traits.make_decoder({format, path, workers.count()})) {}

Predictor& DecodingLoop::predictor() { return predictor_ ? *predictor_ : predictor_.emplace(format_, path_, workers_); }

bool DecodingLoop::decode(const Header& header, LayerTable& layers, const u8* base_layer_end, const Components& shown) {
  const ToolSet tools = header.coding.tools;
  if (tools == ToolSet::tree && !tree_) tree_.emplace(format_, path_, workers_);
  if (header.info.predicted && tools != reference_tools_) convert_reference(header);
  if (header.info.floor_size > 0) reference_tools_ = tools;
  if (tools == ToolSet::basic) return decode_basic(header, layers, base_layer_end, shown);
  decode_tree(header, layers, base_layer_end, shown);
  return true;
}

void DecodingLoop::convert_reference(const Header& header) {
  store(handover_);
  if (header.coding.tools == ToolSet::tree) {
    tree_->rebuilder().load_reference(handover_.components(), slicing_of(header.info).fields());
  } else {
    predictor().load_reference(handover_.components());
  }
}

void DecodingLoop::decode_tree(const Header& header, LayerTable& layers, const u8* base_layer_end,
                               const Components& shown) {
  const bool shows_base_layer = base_layer_end == layers.end();
  if (shows_base_layer || shown[0].data != nullptr) tree_->decode(header, layers, shows_base_layer, shown);
  if (shows_base_layer || header.info.floor_size == 0) return;
  layers.keep_before(base_layer_end);
  tree_->decode(header, layers, true, {});
}

bool DecodingLoop::decode_basic(const Header& header, LayerTable& layers, const u8* base_layer_end,
                                const Components& shown) {
  const FrameInfo& info = header.info;
  if (info.predicted || info.floor_size > 0) {
    predictor().start(slicing_of(info));
    predictor_->motion().set_large_blocks(header.large_motion_blocks);
  }
  bool valid = !info.predicted || predict(info, layers);
  // What lies beyond the base layer is shown and then forgotten.
  const bool shows_base_layer = base_layer_end == layers.end();
  if (!shows_base_layer && shown[0].data != nullptr) valid &= draw(header, layers, shown);
  if (info.floor_size > 0) {
    layers.keep_before(base_layer_end);
    valid &=
        predictor_->rebuild(*method_, header.coding, info.predicted, layers, shows_base_layer ? shown : Components{});
  }
  return valid;
}

bool DecodingLoop::predict(const FrameInfo& info, const LayerTable& layers) {
  const Slicing slicing = slicing_of(info);
  bool valid = true;
  std::ranges::fill(predictor_->motion().all(), MotionVector{});
  for (int slice = 0; slice < slicing.count(); ++slice) {
    const std::span<const Layer> own = layers.layers(slice);
    if (starts_with_mvs(own)) valid &= read_mvs(own.front().bytes, predictor_->motion(slice));
  }
  predictor_->predict(Stripe::of(info, slicing.fields()));
  return valid;
}

bool DecodingLoop::draw(const Header& header, const LayerTable& layers, const Components& shown) {
  const FrameSamples samples{header.coding, slicing_of(header.info), shown,
                             header.info.predicted ? predictor_->prediction() : Components{}};
  std::atomic<bool> valid = true;
  workers_.run(samples.slicing.count(), [&](int slice, int worker) {
    if (!method_->decode_slice(samples, slice, worker, method_layers(layers.layers(slice)))) valid = false;
  });
  return valid;
}

void DecodingLoop::repeat(const Header& header, const LayerTable& layers, const Components& shown) {
  if (header.coding.tools == ToolSet::tree) {
    tree_->repeat(shown);
  } else {
    draw(header, layers, shown);
  }
}

void DecodingLoop::clear() {
  if (predictor_) predictor_->clear();
  if (tree_) tree_->rebuilder().reference().clear();
}

void DecodingLoop::store(ComponentStore& to) {
  if (to.empty()) to = ComponentStore(format_);
  if (reference_tools_ == ToolSet::tree) {
    tree_->rebuilder().store(tree_->rebuilder().reference(), to.components());
  } else {
    predictor().store_reference(to.components());
  }
}

void DecodingLoop::load(const ComponentStore& from) {
  predictor().load_reference(from.components());
  reference_tools_ = ToolSet::basic;
}

void DecodingLoop::save(Saved& to) {
  to.tools = reference_tools_;
  if (reference_tools_ == ToolSet::basic) return store(to.basic);
  if (!to.fine) to.fine.emplace(format_);
  to.fine->copy(tree_->rebuilder().reference());
}

void DecodingLoop::restore(const Saved& from) {
  if (from.tools == ToolSet::basic) return load(from.basic);
  tree_->rebuilder().reference().copy(*from.fine);
  reference_tools_ = ToolSet::tree;
}

}  // namespace tpc
