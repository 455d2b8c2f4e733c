// Decodes the frames of one size, sampling and method.
#pragma once

#include <memory>
#include <optional>

#include "methods/method.h"
#include "picture/packing.h"
#include "predict/drift.h"
#include "predict/predictor.h"
#include "runtime/workers.h"
#include "stream/layer_table.h"
#include "tpc/decoder.h"
#include "tree/tree_decoder.h"

namespace tpc {

class FrameDecoder {
 public:
  static constexpr Status kNothingToRepeat{Error::invalid_argument, "no picture has been decoded yet"};

  FrameDecoder(const Header& header, const MethodTraits& traits, CodePath path, int threads);

  [[nodiscard]] bool suits(const Header& header) const;

  // `header` is that of `frame`, and `picture` has been checked against it.
  DecodedFrame decode(const Header& header, Bytes frame, const Picture& picture);

  Status repeat(const Picture& picture);
  void reset();

 private:
  void take_reference(const Header& header);

  // These return false if a layer in the table is impossible.
  bool decode_basic(const Header& header, const u8* base_layer_end, const Picture& picture);
  bool predict(const FrameInfo& info);
  bool draw(const Header& header, const Picture& picture);

  void decode_tree(const Header& header, const u8* base_layer_end, const Picture& picture);

  FrameInfo info_;
  CodePath path_;
  Workers workers_;
  Packer packer_;
  std::unique_ptr<MethodDecoder> method_;
  LayerTable table_;
  std::optional<Predictor> predictor_;        // From the first frame that needs one.
  std::optional<tree::TreeDecoder> tree_;     // Likewise.
  ToolSet reference_tools_ = ToolSet::basic;  // Which of the two has the reference.
  ComponentStore handover_;
  DriftTracker drift_;

  // Keeping the last frame costs far less than keeping its picture.
  std::optional<Header> last_header_;
  Buffer<u8> last_frame_;
  size_t last_size_ = 0;
};

}  // namespace tpc
