// Holds a stream of encoded frames to a bitrate, without decoding them.
#pragma once

#include <cstdint>
#include <memory>

#include "tpc/export.h"
#include "tpc/frame.h"
#include "tpc/reserved.h"
#include "tpc/status.h"

namespace tpc {

struct CutterSettings {
  std::uint32_t bitrate_kbps = 0;  // No frame exceeds its budget of this. 0: no limit.
  int drop_planes = 0;             // It stops at the base layer of a frame that others are predicted from.
  std::uint32_t vbv_ms = 0;        // As the encoder's. 0: the one that the stream states.

  Reserved<8> reserved{};
};

struct CutterOutput {
  CutFrame frame;
  bool skipped = false;         // The budget was too small for a picture: send nothing. It is saved for the next frame.
  bool planes_ignored = false;  // `drop_planes` did nothing, because this method's layers are not planes.
  bool below_floor = false;     // The bitrate is too low for this frame's base layer, so the decoder will drift.

  Reserved<3> reserved{};
  // `drop_planes` has done nothing to several frames in a row, because later frames predict from the whole of them.
  bool planes_in_base_layer = false;
};

// One thread at a time may call a cutter.
class TPC_API Cutter {
 public:
  static Result<Cutter> create(const CutterSettings& settings = {});

  Cutter(Cutter&& other) noexcept;
  Cutter& operator=(Cutter&& other) noexcept;
  ~Cutter();

  // Holds from the next frame.
  Status set(const CutterSettings& settings);

  // `timing` is what a container or transport says of the frame. The header's stands in for what it lacks.
  Result<CutterOutput> cut(Bytes frame, const Timing& timing = {});

 private:
  struct Impl;
  TPC_PRIVATE explicit Cutter(std::unique_ptr<Impl> impl);

  std::unique_ptr<Impl> impl_;
};

}  // namespace tpc
