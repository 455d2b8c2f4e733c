// One-line use of the library in tests. Each throws if the library reports an error.
#pragma once

#include <stdexcept>

#include "runtime/code_path.h"
#include "support/pictures.h"
#include "tpc/decoder.h"
#include "tpc/encoder.h"

namespace tpc::test {

template <class T>
T must(Result<T> result) {
  if (!result.ok()) throw std::runtime_error(result.status().message());
  return *std::move(result);
}

inline EncoderSettings at_quality(int quality) { return {.rate = {.quality = quality}}; }
inline EncoderSettings at_bitrate(std::uint32_t kbps) { return {.rate = {.bitrate_kbps = kbps}}; }

Data encode(Encoder& encoder, const Image& image, const FrameOptions& options = {});
Data encode(const Image& image, const EncoderSettings& settings = {});

// Damage is an error here too.
Image decode(Decoder& decoder, Bytes frame);
Image decode(Bytes frame, const DecoderSettings& settings = {});

Data joined(const CutFrame& frame);
Data cut_to(Bytes frame, const CutLimits& limits);

// Encoders and decoders made while this lives run on `path`.
class ForcedPath {
 public:
  explicit ForcedPath(CodePath path);
  ForcedPath(const ForcedPath&) = delete;
  ForcedPath& operator=(const ForcedPath&) = delete;
  ~ForcedPath();
};

std::string describe(CodePath path);

}  // namespace tpc::test
