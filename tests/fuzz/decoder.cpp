// Any sequence of frames gives pictures or a cause, and the same ones on the scalar and the fastest path.
#include "fuzz/fuzz.h"

namespace tpc::fuzz {
namespace {

using test::Image;

// Larger pictures reach no other code, and only slow the search.
constexpr DecoderSettings kSettings{.threads = 1, .max_pixels = 8192};

Decoder scalar_decoder() {
  const test::ForcedPath scalar(CodePath{});
  return test::must(Decoder::create(kSettings));
}

}  // namespace

std::vector<Data> seeds() { return stream_seeds(); }

void check(Bytes input) {
  Decoder fast = test::must(Decoder::create(kSettings));
  Decoder plain = scalar_decoder();
  // The scalar path is slow, so it checks only some inputs.
  const bool compare = input.size() % 4 == 0;
  int frames = 0;
  for (const Bytes piece : pieces(input)) {
    // In memory of its own, so that reading past its end is caught.
    const Data frame(piece.begin(), piece.end());
    const Result<FrameInfo> info = fast.inspect(frame);
    if (!info.ok()) continue;
    if (++frames > 6) break;

    Image image(info->format);
    const Result<DecodedFrame> decoded = fast.decode(frame, image.canvas());
    require(decoded.ok(), "a frame that inspect() admits decodes");
    Image again(info->format);
    if (frames == 2) {
      require(fast.repeat(again.canvas()).ok() && again == image, "repeat() gives the last picture");
    }
    if (compare) {
      const Result<DecodedFrame> twin = plain.decode(frame, again.canvas());
      require(twin.ok() && twin->damage.error() == decoded->damage.error(), "every path finds the same damage");
      require(again == image, "every path gives the same picture");
    }
  }
}

}  // namespace tpc::fuzz
