// The C API's numbered keys, as fields of the C++ API's structures.
#pragma once

#include <cstdint>

#include "tpc/cutter.h"
#include "tpc/decoder.h"
#include "tpc/encoder.h"

namespace tpc {

// Each refuses a key that is not its own and a value out of its range. The C++ API checks combinations.
Status set_key(Rate& rate, int key, std::int64_t value);
Status set_key(EncoderSettings& settings, int key, std::int64_t value);
Status set_key(VideoFormat& format, int key, std::int64_t value);
Status set_key(DecoderSettings& settings, int key, std::int64_t value);
Status set_key(CutterSettings& settings, int key, std::int64_t value);

Result<std::int64_t> get_key(const FrameInfo& info, int key);

}  // namespace tpc
