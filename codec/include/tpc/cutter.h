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
  std::uint32_t bitrate_kbps = 0;  // Sets the frame budget. 0: no limit.
  int drop_planes = 0;             // Drop this many of the lowest planes, but none of the base layer.
  std::uint32_t vbv_ms = 0;        // As EncoderSettings::vbv_ms. 0: the value that the stream states.

  Reserved<8> reserved{};
};

struct CutterOutput {
  CutFrame frame;
  bool skipped = false;         // Send nothing: the budget, too small for a picture, is saved for the next frame.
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

  // Takes effect at the next frame.
  Status set(const CutterSettings& settings);

  // `timing` is what a container or transport says of the frame. Missing parts are taken from the frame's header.
  Result<CutterOutput> cut(Bytes frame, const Timing& timing = {});

 private:
  struct Impl;
  TPC_PRIVATE explicit Cutter(std::unique_ptr<Impl> impl);

  std::unique_ptr<Impl> impl_;
};

}  // namespace tpc
