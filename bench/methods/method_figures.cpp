// Sizes of the papers' methods, and of their variants that the format does not have, on 1080p I420 from standard input.
#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <string>
#include <vector>

#include "methods/papers/dc_code.h"
#include "methods/papers/quantiser.h"
#include "methods/papers/scan.h"
#include "numbers/truncated.h"
#include "stream/fields.h"
#include "stream/header.h"
#include "tpc/decoder.h"
#include "tpc/encoder.h"

namespace tpc::papers {
namespace {

using Data = std::vector<u8>;

constexpr VideoFormat kFormat{.pixel_format = PixelFormat::i420, .width = 1920, .height = 1080};
constexpr Scan kScan(kBlockSize);

template <class T>
T must(Result<T> result) {
  if (result.ok()) return *std::move(result);
  std::fprintf(stderr, "method_figures: %s\n", result.status().message());
  std::exit(1);
}

// Means over the pictures.
struct Outcome {
  std::vector<Data> frames;
  double bytes = 0;
  double psnr = 0;
};

Outcome code(const std::vector<Data>& pictures, int quality, Method method, int block_size) {
  Encoder encoder =
      must(Encoder::create(kFormat, {.rate = {.quality = quality}, .method = method, .block_size = block_size}));
  Decoder decoder = must(Decoder::create());
  const auto count = static_cast<double>(pictures.size());
  Outcome outcome;
  Data decoded(packed_size(kFormat));
  for (const Data& picture : pictures) {
    const Bytes frame = must(encoder.encode(packed_const_picture(kFormat, picture))).bytes;
    must(decoder.decode(frame, packed_picture(kFormat, decoded)));
    i64 error = 0;
    for (size_t i = 0; i < picture.size(); ++i) error += (picture[i] - decoded[i]) * (picture[i] - decoded[i]);
    outcome.frames.emplace_back(frame.begin(), frame.end());
    outcome.bytes += static_cast<double>(frame.size()) / count;
    outcome.psnr += 10 * std::log10(255.0 * 255 * static_cast<double>(picture.size()) / error) / count;
  }
  return outcome;
}

// Sums over the pictures, in blocks of 8.
struct Tally {
  double coded_basis_bits = 0;
  double fixed_basis_bits = 0;   // Each field as narrow as the frame's largest base allows.
  double fitted_basis_bits = 0;  // The same, with a width for each diagonal.
  double zeros = 0;              // To which a sign matrix of fixed length would give a bit each.
  double repeated_signs = 0;     // In planes.
  double diagonals = 0;          // Those with two digits or more, and not all zero.
  double differing = 0;
  double truncation_saving_bits = 0;
  double lone_ones = 0;
  double lone_one_waste_bits = 0;  // Beyond those that say where the one is.

  void add_diagonal(std::span<const Digit> digits) {
    const Digit base = std::ranges::max(digits) + 1;
    const auto count = static_cast<double>(digits.size());
    const auto zero_digits = static_cast<double>(std::ranges::count(digits, 0));
    zeros += zero_digits;
    if (base == 1 || digits.size() == 1) return;
    ++diagonals;
    if (neighbours_differ(digits)) {
      ++differing;
      truncation_saving_bits += positional_length(digits.size(), base) - truncated_length(digits.size(), base);
    }
    if (base == 2 && zero_digits == count - 1) {
      ++lone_ones;
      lone_one_waste_bits += count - std::log2(count);
    }
  }

  // Returns the bitwise or of the diagonal's magnitudes.
  Digit add_diagonals(const Transformants& blocks, int d) {
    Digit bits = 0;
    std::vector<Digit> digits;
    for (int block = 0; block < blocks.count(); ++block) {
      digits.clear();
      for (const int index : kScan.diagonal(d)) {
        digits.push_back(magnitude(blocks.coefficient(index)[block]));
        bits |= digits.back();
        repeated_signs += std::max(std::popcount(digits.back()) - 1, 0);
      }
      add_diagonal(digits);
    }
    return bits;
  }

  // The service parts of the layers that reach past the DCs.
  void add_coded_basis(Bytes frame, int slice, int blocks) {
    u64 units = 0;
    for (const LayerInfo& layer : must(inspect_layers(frame))) {
      if (layer.slice != slice) continue;
      ByteReader in(frame.subspan(layer.offset, layer.size));
      units += in.get_varint();
      if (units > divide_up<u64>(blocks, DcCode::kWindow)) coded_basis_bits += 8 * in.get_varint();
    }
  }

  void add_picture(Data& picture, Bytes diagonal_frame) {
    const Coding coding = must(read_header(diagonal_frame)).coding;
    Components components = component_shapes(kFormat);
    u8* samples = picture.data();
    for (Component& component : components) {
      component.data = samples;
      component.stride = component.width;
      samples += component.width * component.height;
    }

    const Slicing slicing(kFormat, 1);
    Transformants blocks(kFormat, {});
    std::array<u32, kScan.diagonals()> widths{};
    double block_count = 0;
    for (int slice = 0; slice < slicing.count(); ++slice) {
      const Bands bands = slicing.bands(components, slice);
      blocks.start(bands, kBlockSize);
      blocks.forward(bands, {}, coding);
      Quantiser(coding).quantise(blocks, nullptr);
      block_count += blocks.count();
      add_coded_basis(diagonal_frame, slice, blocks.count());
      for (int d = 1; d < kScan.diagonals(); ++d) {
        widths[d] = std::max<u32>(widths[d], std::bit_width(add_diagonals(blocks, d)));
      }
    }
    fixed_basis_bits += block_count * (kScan.diagonals() - 1) * std::ranges::max(widths);
    for (const u32 width : widths) fitted_basis_bits += block_count * width;
  }
};

void report(std::vector<Data>& pictures, int quality, double jpeg_bytes) {
  const auto row = [&](const std::string& title, double bytes, double psnr) {
    std::printf("  %-44s %7.0f bytes %+6.1f%% %6.2f dB\n", title.c_str(), bytes, 100 * (bytes / jpeg_bytes - 1), psnr);
  };
  const auto measure = [&](Method method, int block_size) {
    Outcome outcome = code(pictures, quality, method, block_size);
    row(name(method) + (", blocks of " + std::to_string(block_size)), outcome.bytes, outcome.psnr);
    return outcome;
  };
  const Outcome diagonal = measure(Method::diagonal, 8);
  const Outcome truncated = measure(Method::truncated, 8);
  const Outcome planes = measure(Method::planes, 8);
  measure(Method::clusters, 8);
  measure(Method::diagonal, 4);
  measure(Method::diagonal, 16);

  Tally tally;
  for (size_t i = 0; i < pictures.size(); ++i) tally.add_picture(pictures[i], diagonal.frames[i]);
  const auto bytes = [&](double bits) { return bits / 8 / static_cast<double>(pictures.size()); };
  const double no_basis = diagonal.bytes - bytes(tally.coded_basis_bits);
  row("diagonal, bases of one width a diagonal", no_basis + bytes(tally.fitted_basis_bits), diagonal.psnr);
  row("diagonal, bases of one width", no_basis + bytes(tally.fixed_basis_bits), diagonal.psnr);
  row("diagonal, one width and a sign for every zero", no_basis + bytes(tally.fixed_basis_bits + tally.zeros),
      diagonal.psnr);

  const auto share = [&](double bits, const Outcome& of) { return 100 * bytes(bits) / of.bytes; };
  const double saving = share(tally.truncation_saving_bits, diagonal);
  std::printf("  The coded basis is %.1f%% of diagonal's bytes.\n", share(tally.coded_basis_bits, diagonal));
  std::printf("  %.1f%% of live diagonals are a lone 1, which wastes %.1f%% of diagonal's bytes.\n",
              100 * tally.lone_ones / tally.diagonals, share(tally.lone_one_waste_bits, diagonal));
  std::printf("  Neighbours differ in %.1f%% of live diagonals. That saves %.1f%%, and the flags cost %.1f%%.\n",
              100 * tally.differing / tally.diagonals, saving, 100 * (truncated.bytes / diagonal.bytes - 1) + saving);
  std::printf("  Repeated signs, without the DCs', are %.1f%% of planes' bytes.\n",
              share(tally.repeated_signs, planes));
}

}  // namespace
}  // namespace tpc::papers

int main(int count, char** arguments) {
  using namespace tpc::papers;
  std::vector<Data> pictures;
  Data picture(tpc::packed_size(kFormat));
  while (count == 3 && std::fread(picture.data(), picture.size(), 1, stdin) == 1) pictures.push_back(picture);
  if (pictures.empty()) {
    std::fputs("usage: method_figures QUALITY JPEG_BYTES < PICTURES\n", stderr);
    return 2;
  }
  report(pictures, std::atoi(arguments[1]), std::atof(arguments[2]));
}
