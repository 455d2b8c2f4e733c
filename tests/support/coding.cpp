#include "support/coding.h"

#include <algorithm>
#include <cstdlib>

namespace tpc::test {

Data encode(Encoder& encoder, const Image& image, const FrameOptions& options) {
  const Bytes bytes = must(encoder.encode(image.view(), options)).bytes;
  return {bytes.begin(), bytes.end()};
}

Data encode(const Image& image, const EncoderSettings& settings) {
  Encoder encoder = must(Encoder::create(image.format, settings));
  return encode(encoder, image);
}

Image decode(Decoder& decoder, Bytes frame) {
  Image image(must(decoder.inspect(frame)).format);
  const DecodedFrame decoded = must(decoder.decode(frame, image.canvas()));
  if (!decoded.damage.ok()) throw std::runtime_error(decoded.damage.message());
  return image;
}

Image decode(Bytes frame, const DecoderSettings& settings) {
  Decoder decoder = must(Decoder::create(settings));
  return decode(decoder, frame);
}

Data joined(const CutFrame& frame) {
  Data bytes(frame.size());
  std::ranges::copy(frame.body, std::ranges::copy(frame.header(), bytes.begin()).out);
  return bytes;
}

Data cut_to(Bytes frame, const CutLimits& limits) { return joined(must(cut(frame, limits))); }

ForcedPath::ForcedPath(CodePath path) {
  setenv("TPC_SIMD", name(path.simd), 1);
  setenv("TPC_PEXT", path.pext ? "1" : "0", 1);
}

ForcedPath::~ForcedPath() {
  unsetenv("TPC_SIMD");
  unsetenv("TPC_PEXT");
}

std::string describe(CodePath path) { return std::string(name(path.simd)) + (path.pext ? " with PEXT" : ""); }

}  // namespace tpc::test
