// Any bytes give frames that state their true length, and the same ones in any chunking.
#include "tpc/parser.h"

#include <algorithm>
#include <tuple>

#include "fuzz/fuzz.h"
#include "runtime/checksum.h"
#include "stream/fields.h"

namespace tpc::fuzz {
namespace {

constexpr u64 kMaxPixels = 1 << 20;

using Found = std::tuple<Error, u64, Data>;

std::vector<Found> parse(Bytes input, size_t chunk) {
  Parser parser = test::must(Parser::create({kMaxPixels}));
  std::vector<Found> all;
  const auto drain = [&] {
    while (const auto found = parser.next()) {
      if (!found->ok()) {
        all.emplace_back(found->status().error(), 0, Data());
        continue;
      }
      const ParsedFrame& frame = **found;
      const Result<FrameInfo> info = inspect(frame.bytes);
      require(info.ok() && info->size == frame.bytes.size() && frame.info.size == info->size,
              "a frame states its length");
      require(check_pixels(info->format, kMaxPixels).ok(), "max_pixels holds");
      const size_t skip = frame.mended ? info->header_size : 0;
      require(std::ranges::equal(frame.bytes.subspan(skip), input.subspan(frame.offset, info->size).subspan(skip)),
              "a frame's bytes are the stream's");
      all.emplace_back(Error::none, frame.offset, Data(frame.bytes.begin(), frame.bytes.end()));
    }
  };
  for (size_t at = 0; at < input.size(); at += chunk) {
    require(parser.push(input.subspan(at, std::min(chunk, input.size() - at))).ok(), "any bytes are taken");
    drain();
  }
  parser.finish();
  drain();
  return all;
}

}  // namespace

std::vector<Data> seeds() { return stream_seeds(); }

void check(Bytes input) {
  const u32 choice = checksum(input);
  require(parse(input, input.size()) == parse(input, 1 + choice % (2U << (choice >> 29))),
          "the chunking does not matter");
}

}  // namespace tpc::fuzz
