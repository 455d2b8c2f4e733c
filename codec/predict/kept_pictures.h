// The encoder's side of keeping references in slots, and of predicting from one.
#pragma once

#include <array>
#include <optional>

#include "predict/frame_coder.h"

namespace tpc {

class KeptPictures {
 public:
  explicit KeptPictures(const VideoFormat& format) : format_(format) {}

  // Fills in the header's slots, once it says whether the frame is predicted.
  Status plan(const FrameOptions& options, Header& header) {
    if (std::max(options.keep, options.recall) > (header.referenced ? kKeptPictures : 0))
      return {Error::invalid_argument, "keep and recall need prediction, and a slot from 1 to 4"};
    if (options.recall > 0 && slots_[options.recall - 1].picture.empty())
      return {Error::invalid_argument, "nothing has been kept in the slot to recall"};
    if (options.recall > 0) recall_ = options.recall - 1;
    LinkFlags& link = header.link;
    if (options.keep > 0) link.keep = options.keep - 1;
    if (header.info.predicted) link.recall = recall_;
    if (link.recall) link.recalled_number = slots_[*link.recall].number;
    return {};
  }

  // Null unless the frame recalls one.
  [[nodiscard]] const Components* recalled(const Header& header) const {
    return header.link.recall ? &slots_[*header.link.recall].picture.components() : nullptr;
  }

  // `coder` has the frame's reference.
  void sent(const Header& header, FrameCoder& coder) {
    recall_.reset();
    if (!header.link.keep) return;
    Slot& slot = slots_[*header.link.keep];
    if (slot.picture.empty()) slot.picture = ComponentStore(format_);
    coder.store_reference(slot.picture.components());
    slot.number = header.info.number;
  }

 private:
  struct Slot {
    ComponentStore picture;
    u16 number = 0;
  };

  VideoFormat format_;
  std::array<Slot, kKeptPictures> slots_;
  std::optional<u8> recall_;
};

}  // namespace tpc
