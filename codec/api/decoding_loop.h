// From a frame's layers to its picture and the next reference, with either set of tools.
#pragma once

#include <memory>
#include <optional>

#include "predict/predictor.h"
#include "tree/tree_decoder.h"

namespace tpc {

class DecodingLoop {
 public:
  // The reference exactly as its tools hold it.
  struct Saved {
    ToolSet tools = ToolSet::basic;
    ComponentStore basic;
    std::optional<tree::FinePicture> fine;
  };

  DecodingLoop(const VideoFormat& format, const MethodTraits& traits, CodePath path, const Workers& workers);

  // Draws the picture into `shown`, if that has samples, and makes the layers before `base_layer_end` the reference, if
  // the frame has a base layer. It uses up the table. Returns false if a layer is impossible.
  bool decode(const Header& header, LayerTable& layers, const u8* base_layer_end, const Components& shown);

  // Draws the last picture again. The header and the layers are those that it came from.
  void repeat(const Header& header, const LayerTable& layers, const Components& shown);

  // Makes the reference grey.
  void clear();

  // The reference at the video's own depth.
  void store(ComponentStore& to);
  void load(const ComponentStore& from);

  void save(Saved& to);
  void restore(const Saved& from);

 private:
  Predictor& predictor();
  void convert_reference(const Header& header);
  void decode_tree(const Header& header, LayerTable& layers, const u8* base_layer_end, const Components& shown);
  bool decode_basic(const Header& header, LayerTable& layers, const u8* base_layer_end, const Components& shown);
  bool predict(const FrameInfo& info, const LayerTable& layers);
  bool draw(const Header& header, const LayerTable& layers, const Components& shown);

  VideoFormat format_;
  CodePath path_;
  const Workers& workers_;
  std::unique_ptr<MethodDecoder> method_;
  // These two exist from the first frame that needs them.
  std::optional<Predictor> predictor_;
  std::optional<tree::TreeDecoder> tree_;
  ToolSet reference_tools_ = ToolSet::basic;  // Which of the two has the reference.
  ComponentStore handover_;
};

[[nodiscard]] inline Slicing slicing_of(const FrameInfo& info) {
  return {info.format, field_count(info.format, info.fields)};
}

}  // namespace tpc
