// One round of training format 2's tables: encodes footage with the tables that are built in, decodes it again while
// counting, and writes the tables that would have suited it best.
//
//   train FOLDER [RAW_I420 WIDTH HEIGHT PRESET QUALITY KEY_INT_MAX]...
#include <cmath>
#include <fstream>
#include <iostream>

#include "bench/train/tables.h"
#include "picture/packing.h"
#include "tpc/encoder.h"
#include "tree/slice_reader.h"

namespace tpc::train {
namespace {

using namespace tree;

// Where a CountingReader counts.
Tally* tally = nullptr;
const Probability* first_context = nullptr;

class CountingReader : public BinaryReader {
 public:
  using BinaryReader::BinaryReader;

  bool bit(Probability& chance, bool /*unknown*/) {
    const bool one = BinaryReader::bit(chance);
    if (settled()) ++tally->decisions[&chance - first_context][one ? 1 : 0];
    return one;
  }
  bool even_bit(Probability& chance, bool unknown) { return bit(chance, unknown); }
};

void add_moments(const FilterStrip& strip, const Raster<i16>& source) {
  const double unit = std::max<double>(strip.limit, 1);
  for (int x = 0; x < strip.width; ++x) {
    const int kind = strip.classes[x / kFilterBlock];
    if (kind == 0) continue;
    const int y = 3 * x % kFilterBlock;
    const i16* const* around = &strip.rows[y + kWienerReach];
    const auto pull = [&](int dx, int dy) {
      return std::clamp<int>(around[dy][x + dx] - around[0][x], -strip.limit, strip.limit);
    };
    std::array<double, kWienerTaps + 1> inputs{};
    for (int i = 0; i < kWienerTaps; ++i) {
      const auto [dx, dy] = kWienerOffsets[i];
      inputs[i] = (pull(dx, dy) + pull(-dx, -dy)) / unit;
    }
    inputs.back() = (source(x, strip.top + y) - around[0][x]) / unit;
    Moments& moments = tally->moments[strip.component > 0 ? 1 : 0][kind - 1];
    for (int i = 0; i < kWienerTaps; ++i) {
      for (int j = 0; j <= kWienerTaps; ++j) moments[i][j] += inputs[i] * inputs[j];
    }
  }
}

// Decodes as TreeDecoder does, and counts.
class Observer {
 public:
  Observer(const VideoFormat& format, CodePath path)
      : packer_(format, path),
        rebuilder_(format, path, workers_),
        reader_(format, workers_),
        source_(format),
        table_(Slicing::most_slices(format)) {}

  void observe(Bytes frame, const ConstPicture& picture, Tallies& tallies) {
    Header header = *read_header(frame);
    const bool filtered = std::exchange(header.coding.tree.wiener, true);
    tally = &tallies[static_cast<size_t>(header.coding.tree.priors)];
    first_context = reader_.contexts(0).data();
    rebuilder_.start(header);
    const Geometry& geometry = rebuilder_.geometry();
    static_cast<void>(table_.fill(header, frame, geometry.slices()));
    reader_.read_motion(header, table_, rebuilder_);
    const Components samples = packer_.unpack(picture, workers_);
    for (int slice = 0; slice < geometry.slices(); ++slice) {
      source_.load(rebuilder_.sample_kernels(), geometry, slice, samples);
      rebuilder_.predict(slice);
      reader_.add_residual(header, slice, 0, rebuilder_);
    }
    rebuilder_.join_slices();
    rebuilder_.filter().set_strengths(kUsualStrengths);
    for (int slice = 0; slice < geometry.slices() && filtered; ++slice) {
      rebuilder_.filter().for_strips(
          slice, rebuilder_.motion(slice), rebuilder_.work(), [](int /*index*/) { return true; },
          [&](const FilterStrip& strip) { add_moments(strip, source_.field(geometry, strip.component, 0)); });
    }
    rebuilder_.finish(header.coding.tree.wiener_strengths, rebuilder_.reference());
  }

 private:
  Workers workers_{1, 1};
  Packer packer_;
  Rebuilder rebuilder_;
  SliceReader<CountingReader> reader_;
  FinePicture source_;
  LayerTable table_;
};

constexpr int kJobArguments = 6;

void run_job(char** arguments, Tallies& all) {
  const VideoFormat format{.width = std::stoi(arguments[1]), .height = std::stoi(arguments[2])};
  Encoder encoder = *Encoder::create(
      format, {.rate = {.quality = std::stoi(arguments[4])},
               .key_int_max = std::stoi(arguments[5]),
               .speed_preset = std::string(arguments[3]) == "medium" ? SpeedPreset::medium : SpeedPreset::veryfast});
  Observer observer(format, *choose_code_path());
  const auto own = std::make_unique<Tallies>();
  std::ifstream in(arguments[0], std::ios::binary);
  std::vector<u8> raw(packed_size(format));
  double bytes = 0;
  double frames = 0;
  for (; in.read(reinterpret_cast<char*>(raw.data()), std::ssize(raw)); ++frames) {
    const Picture picture = packed_picture(format, raw);
    const Bytes frame = encoder.encode(picture)->bytes;
    observer.observe(frame, picture, *own);
    bytes += static_cast<double>(frame.size());
  }
  if (frames == 0) throw std::runtime_error(std::string("there is no picture in ") + arguments[0]);
  // Otherwise the highest rates would decide everything.
  constexpr double kUsualFrameBytes = 5000;
  for (int set = 0; set < kPriorSets; ++set) all[set].add((*own)[set], std::sqrt(kUsualFrameBytes * frames / bytes));
}

}  // namespace
}  // namespace tpc::train

int main(int count, char** arguments) try {
  using namespace tpc::train;
  if (count < 2 || (count - 2) % kJobArguments != 0) throw std::runtime_error("run it through bench/train/run");
  const auto all = std::make_unique<Tallies>();
  for (int at = 2; at < count; at += kJobArguments) run_job(arguments + at, *all);
  write_tables(*all, arguments[1]);
} catch (const std::exception& error) {
  std::cerr << "train: " << error.what() << '\n';
  return 1;
}
