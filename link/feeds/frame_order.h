// What a link asks of its own encoder for one picture.
#pragma once

#include "link/packets/wire.h"

namespace tpc::link {

struct FrameOrder {
  // The receiver takes format 2 and repairs, so each frame is predicted from the whole of the last, with no refresh.
  // Otherwise the stream has a rolling refresh.
  bool closed_loop = false;
  int format = 1;

  u32 size = 0;       // As Rate::frame_size.
  u32 base_kbps = 0;  // For viewers who get a cut. 0: no base layer.
  Time duration{};

  // Frames vary in size. Their header states this VBV buffer, which lets a cutter pass a large one.
  u32 buffer_ms = 200;

  // These are as in FrameOptions.
  bool key_frame = false;
  bool picture_lost = false;
  u8 keep = 0;
  u8 recall = 0;
};

}  // namespace tpc::link
