// Runs one experiment on each 1080p I420 picture of standard input. For each it writes a line of `name=count` and then
// the picture that a decoder would show.
//
//   experiments QUALITY without-plane K
//   experiments QUALITY counts LOW HIGH SUB_BANDS
//
// LOW and HIGH scale δ for blocks of those grades. SUB_BANDS is `equal`, `near` or `near-with-zeros`.
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <string_view>

#include "codings.h"
#include "methods/papers/scan.h"
#include "methods/papers/sub_bands.h"
#include "stream/header.h"
#include "tpc/decoder.h"
#include "tpc/encoder.h"
#include "tpc/planes.h"

namespace tpc::papers {
namespace {

using Data = std::vector<u8>;

constexpr VideoFormat kFormat{.pixel_format = PixelFormat::i420, .width = 1920, .height = 1080};
constexpr Scan kScan(kBlockSize);

template <class T>
T must(Result<T> result) {
  if (result.ok()) return *std::move(result);
  std::fprintf(stderr, "experiments: %s\n", result.status().message());
  std::exit(1);
}

Data encode(const Data& picture, int quality, Method method) {
  Encoder encoder = must(Encoder::create(kFormat, {.rate = {.quality = quality}, .method = method}));
  const Bytes frame = must(encoder.encode(packed_const_picture(kFormat, picture))).bytes;
  return {frame.begin(), frame.end()};
}

Counts lose_plane(Data& picture, int quality, int plane) {
  const Data frame = must(without_plane(encode(picture, quality, Method::planes), plane));
  must(must(Decoder::create()).decode(frame, packed_picture(kFormat, picture)));
  return {{"frame", 8.0 * static_cast<double>(frame.size())}};
}

// The papers' quantiser, with the choices that they leave open.
class TrialQuantiser {
 public:
  TrialQuantiser(const Coding& coding, double low, double high, std::string_view sub_bands)
      : coding_(coding), scales_{low, 1, high}, near_(sub_bands != "equal"), zeros_(sub_bands == "near-with-zeros") {}

  // Returns the blocks' grades, or none if δ does not adapt.
  std::vector<Grade> quantise(Transformants& blocks) const {
    std::vector<Grade> grades;
    for (int block = 0; block < blocks.count(); ++block) {
      std::array<i16, kScanEnd> exact;
      for (u32 i = 0; i < kScanEnd; ++i) exact[i] = blocks.coefficient(kScan[i])[block];
      quantise(exact, Grade::middle, blocks, block);
      if (scales_.front() == scales_.back()) continue;
      grades.push_back(grade_of(sub_bands_of(blocks, block).size()));
      quantise(exact, grades.back(), blocks, block);
    }
    return grades;
  }

  void rebuild(Transformants& blocks, const std::vector<Grade>& grades) const {
    for (int index = 0; index < static_cast<int>(kScanEnd); ++index) {
      for (int block = 0; block < blocks.count(); ++block) {
        i16& value = blocks.coefficient(index)[block];
        value = static_cast<i16>(std::lround(value * step(index, grades.empty() ? Grade::middle : grades[block])));
      }
    }
  }

 private:
  // In working units.
  [[nodiscard]] double step(int index, Grade grade) const {
    constexpr double kLevel = 1 << (working_depth(false) - 8);
    const double middle = Quantiser(coding_).step(index, Grade::middle) / 256.0;
    return index == 0 ? middle : kLevel + (middle - kLevel) * scales_[static_cast<size_t>(grade)];
  }

  void quantise(const std::array<i16, kScanEnd>& exact, Grade grade, Transformants& blocks, int block) const {
    std::array<int, kScanEnd> levels;
    for (u32 i = 0; i < kScanEnd; ++i) {
      levels[i] = static_cast<int>(magnitude(exact[i]) / step(kScan[i], grade) + coding_.bias / 256.0);
    }
    if (near_) level_out(std::span(levels).subspan(1));
    for (u32 i = 0; i < kScanEnd; ++i) {
      blocks.coefficient(kScan[i])[block] = static_cast<i16>(exact[i] < 0 ? -levels[i] : levels[i]);
    }
  }

  // A run of levels within one of each other takes the commoner of the two, or the lower.
  void level_out(std::span<int> levels) const {
    while (!levels.empty()) {
      int least = levels[0];
      int most = least;
      size_t length = 1;
      for (; length < levels.size(); ++length) {
        const int next = levels[length];
        if (std::max(most, next) - std::min(least, next) > 1 || (!zeros_ && (next == 0) != (least == 0))) break;
        least = std::min(least, next);
        most = std::max(most, next);
      }
      const std::span<int> run = levels.first(length);
      std::ranges::fill(run, std::ranges::count(run, most) > std::ranges::count(run, least) ? most : least);
      levels = levels.subspan(length);
    }
  }

  Coding coding_;
  std::array<double, kGrades> scales_;
  bool near_;
  bool zeros_;
};

void count_slice(Transformants& blocks, const std::vector<Grade>& grades, std::map<std::string, Meter>& meters,
                 Counts& counts) {
  counts["blocks"] += blocks.count();
  counts["dcs"] += static_cast<double>(dc_bits(blocks));
  count_properties(blocks, counts);
  count_diagonals(blocks, false, meters["diagonal"]);
  count_diagonals(blocks, true, meters["truncated"]);
  Digit bits = 0;
  for (int index = 0; index < static_cast<int>(kScanEnd); ++index) bits |= bits_in_use(blocks, index);
  count_planes(blocks, static_cast<int>(std::bit_width(bits)), meters["planes"]);
  for (const auto& [name, gathering] : {std::pair{"coefficients", Gathering::coefficients},
                                        {"sub_bands", Gathering::sub_bands},
                                        {"clusters", Gathering::clusters}}) {
    count_cross_sections(blocks, grades, {gathering, false}, meters[name]);
    count_cross_sections(blocks, grades, {gathering, true}, meters[std::string(name) + "_in_groups"]);
  }
  for (auto& [name, meter] : meters) meter.end_slice();
}

Counts count(Data& picture, const Coding& coding, const TrialQuantiser& quantiser) {
  Components components = component_shapes(kFormat);
  u8* samples = picture.data();
  for (Component& component : components) {
    component.data = samples;
    component.stride = component.width;
    samples += static_cast<ptrdiff_t>(component.width) * component.height;
  }

  const Slicing slicing(kFormat, 1);
  Transformants blocks(kFormat, {});
  std::map<std::string, Meter> meters;
  Counts counts;
  for (int slice = 0; slice < slicing.count(); ++slice) {
    const Bands bands = slicing.bands(components, slice);
    blocks.start(bands, kBlockSize);
    blocks.forward(bands, {}, coding);
    const std::vector<Grade> grades = quantiser.quantise(blocks);
    count_slice(blocks, grades, meters, counts);
    quantiser.rebuild(blocks, grades);
    blocks.inverse(bands, {}, coding);
  }
  for (const auto& [name, meter] : meters) {
    counts[name + ".one_width"] = static_cast<double>(meter.with_one_width());
    counts[name + ".fitted"] = static_cast<double>(meter.with_fitted_widths());
    counts[name + ".range_code"] = static_cast<double>(meter.with_range_code());
  }
  return counts;
}

int run(std::span<char*> words) {
  const bool losing = words.size() == 3 && std::string_view(words[1]) == "without-plane";
  if (!losing && (words.size() != 5 || std::string_view(words[1]) != "counts")) {
    std::fputs("usage: experiments QUALITY (without-plane K | counts LOW HIGH SUB_BANDS) < PICTURES\n", stderr);
    return 2;
  }
  const int quality = std::atoi(words[0]);
  for (Data picture(packed_size(kFormat)); std::fread(picture.data(), picture.size(), 1, stdin) == 1;) {
    const Coding coding = must(read_header(encode(picture, quality, Method::diagonal))).coding;
    const Counts counts = losing ? lose_plane(picture, quality, std::atoi(words[2]))
                                 : count(picture, coding, {coding, std::atof(words[2]), std::atof(words[3]), words[4]});
    for (const auto& [name, value] : counts) std::printf("%s=%.0f ", name.c_str(), value);
    std::puts("");
    std::fwrite(picture.data(), picture.size(), 1, stdout);
  }
  return 0;
}

}  // namespace
}  // namespace tpc::papers

int main(int count, char** arguments) { return tpc::papers::run({arguments + 1, arguments + count}); }
