#include "tree/slice_writer.h"

#include "tree/motion/syntax.h"
#include "tree/residual/syntax.h"

namespace tpc::tree {
namespace {

// A sample takes at most a decision in each plane, a sign, a last flag and its share of the tree, at 10 bits each.
constexpr size_t kMostBytesForSample = 2 * size_t{kMostPlanes};

// Every layer costs two or three bytes of framing. So planes share a layer until it has this many bytes, and the head
// takes the top planes while it stays this small.
constexpr size_t kSmallestLayer = 48;
constexpr size_t kSmallHead = 32;

// A large plane is divided, so that the slices take turns and a cut leaves them about equally good.
constexpr size_t kPieceSize = 256;
constexpr size_t kMostEvenPieces = 4;
constexpr size_t kLargestPiece = 4096;
constexpr size_t kMostPieces = kMaxLayersInSlice / (kMostPlanes + 1) - 1;

void add_plane(Bytes bytes, int plane, LayerStore& layers) {
  const size_t even = std::clamp<size_t>(bytes.size() / kPieceSize, 1, kMostEvenPieces);
  const size_t pieces = std::clamp(bytes.size() / kLargestPiece, even, kMostPieces);
  for (size_t i = 0; i < pieces; ++i) {
    const size_t start = bytes.size() * i / pieces;
    layers.add(bytes.subspan(start, bytes.size() * (i + 1) / pieces - start), plane,
               static_cast<int>((256 * i + 128) / pieces));
  }
}

bool is_default(const SliceCells& motion, bool predicted) {
  bool same = true;
  motion.for_each_block([&](const MotionBlock& block) {
    const MotionCell& cell = motion.of(block);
    same = same && predicted && !cell.flat && cell.mv == MotionVector{};
  });
  return same;
}

}  // namespace

SliceWriter::SliceWriter(const Geometry& largest) : bytes_(kMostBytesForSample * largest.most_samples_in_slice()) {}

void SliceWriter::write(const Header& header, const Geometry& geometry, int slice, const SliceCells& motion,
                        Forest& forest, const Densities& densities, LayerStore& layers) {
  if (forest.planes() == 0 && is_default(motion, header.info.predicted)) return;

  // The ends of the motion and of each plane.
  struct End {
    BinaryWriter::Mark mark;
    size_t work;
    int plane;
  };
  std::array<End, kMostPlanes + 1> ends{};
  size_t count = 0;
  SliceCode<BinaryWriter> code{BinaryWriter(bytes_.data())};
  MotionSyntax(code, contexts_, header.coding.tree, header.info.predicted, geometry.components(), motion).code();
  ResidualSyntax syntax(code, contexts_, header.coding.tree, motion, densities, forest);
  int plane = syntax.code_plane_count();
  ends[count++] = {code.coder.mark(), code.work, kTopPlane};
  while (plane-- > 0) {
    syntax.code_plane(plane);
    ends[count++] = {code.coder.mark(), code.work, plane};
  }
  code.coder.finish();

  const auto size_at = [&](const End& end) {
    return std::max(code.coder.settling_size(end.mark), Work::bytes_for(geometry.samples_in(slice), end.work));
  };
  const size_t written = code.coder.mark().written;
  std::fill(&bytes_[written], &bytes_[std::max(written, size_at(ends[count - 1]))], 0);

  size_t next = 1;
  while (next < count && ends[next].plane > 0 && size_at(ends[next]) <= size_at(ends[0]) + kSmallHead) ++next;
  size_t start = size_at(ends[next - 1]);
  layers.add({bytes_.data(), start}, ends[next - 1].plane, 0);
  for (; next < count; ++next) {
    const size_t end = size_at(ends[next]);
    if (end - start < (next + 1 < count ? kSmallestLayer : 1)) continue;
    add_plane({&bytes_[start], end - start}, ends[next].plane, layers);
    start = end;
  }
}

}  // namespace tpc::tree
