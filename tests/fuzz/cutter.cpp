// A cut of any bytes is a frame within its limits, and cutting it again changes nothing.
#include "tpc/cutter.h"

#include <algorithm>

#include "fuzz/fuzz.h"
#include "runtime/checksum.h"
#include "stream/fields.h"
#include "tpc/planes.h"

namespace tpc::fuzz {
namespace {

using test::must;

void check_result(const CutFrame& result, Bytes frame) {
  require(result.size() <= frame.size(), "a cut is no longer than its frame");
  require(result.body.data() == frame.data() + result.header_size, "a cut's body is a prefix of the frame's");
  const Result<FrameInfo> info = inspect(result.header());
  require(info.ok() && info->size == result.size(), "a cut's header states its length");
}

void check_without_plane(Bytes frame, int plane) {
  const Result<Data> less = without_plane(frame, plane);
  if (!less.ok()) return;
  require(must(inspect(*less)).size == less->size(), "a frame without a plane states its length");
  for (const LayerInfo& layer : must(inspect_layers(*less))) {
    require(layer.plane != plane || layer.size == 0, "nothing of the plane is left");
  }
}

}  // namespace

std::vector<Data> seeds() { return stream_seeds(); }

void check(Bytes input) {
  // The settings change with every change of the input.
  const u32 choice = checksum(input);
  const int planes = static_cast<int>(choice >> 28) % 6;
  Cutter cutter = must(Cutter::create({choice % 2 == 0 ? choice % 400 : choice, planes, (choice >> 20) % 3 * 300}));
  for (const Bytes piece : pieces(input)) {
    const Data frame(piece.begin(), piece.end());
    const Result<CutterOutput> output = cutter.cut(frame);
    require(output.ok() == inspect(frame).ok(), "whatever has a header can be cut");
    if (!output.ok()) continue;
    if (!output->skipped) check_result(output->frame, frame);
    for (const LayerInfo& layer : must(inspect_layers(frame))) {
      require(layer.offset + layer.size <= frame.size(), "layers lie within the frame");
    }
    check_without_plane(frame, planes);

    const CutLimits limits{(choice >> 8) % (frame.size() + 50), output->planes_ignored ? 0 : planes};
    const CutFrame once = must(cut(frame, limits));
    check_result(once, frame);
    require(once.size() <= std::max(limits.max_size, once.header_size), "a cut keeps its limit");
    const Data shorter = test::joined(once);
    require(test::cut_to(shorter, limits) == shorter, "cutting twice equals cutting once");
  }
}

}  // namespace tpc::fuzz
