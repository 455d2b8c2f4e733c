#include "methods/papers/slice_code.h"

#include <algorithm>
#include <cmath>
#include <deque>

#include "methods/quality.h"
#include "stream/fields.h"

namespace tpc::papers {
namespace {

// A layer closes once it has grown its slice by a 32nd for each slice of the frame, up to a quarter, so a cut wastes
// about 3% at most. Even the largest slice then has fewer than 450 layers.
constexpr size_t kShortestLayer = 24;
constexpr size_t kLongestLayer = size_t{1} << 17;
constexpr size_t kGrowthDivisor = 32;
constexpr int kMostGrowth = 8;

// No unit has more than 1,500 counts, a count at most 29 flags, and a flag at most two bytes.
constexpr size_t kLayerRoom = kLongestLayer + (size_t{1} << 17);

// Steps through the units of one plane.
class UnitCursor {
 public:
  UnitCursor(const SliceCode& code, int blocks, int plane) : code_(&code), blocks_(blocks), next_{plane} {}

  [[nodiscard]] int plane() const { return next_.plane; }
  [[nodiscard]] int pass() const { return next_.pass; }
  [[nodiscard]] double passes_done() const { return next_.pass + static_cast<double>(next_.first) / blocks_; }

  Unit take() {
    Unit unit = next_;
    unit.end = std::min(unit.first + code_->window(unit.pass), blocks_);
    next_.first = unit.end % blocks_;
    if (next_.first == 0) ++next_.pass;
    return unit;
  }

 private:
  const SliceCode* code_;
  int blocks_;
  Unit next_;
};

// A layer's rank, from 0 to 255 over 64 passes. It is finest in the first passes, where most bytes are.
int rank_at(double passes) { return std::min(static_cast<int>(32 * std::sqrt(passes)), 255); }

class SliceEncoder {
 public:
  SliceEncoder(const MethodSetup& setup, MakeCode make_code)
      : blocks_(setup.format, setup.path), code_(make_code(blocks_)) {}

  void encode(const FrameSamples& frame, int slice, LayerStore& layers) {
    const Bands bands = frame.slicing.bands(frame.picture, slice);
    blocks_.start(bands, frame.coding.block_size);
    blocks_.forward(bands, frame.slicing.bands(frame.prediction, slice), frame.coding);
    code_->quantise(Quantiser(frame.coding));
    const auto growth = static_cast<size_t>(std::min(frame.slicing.count(), kMostGrowth));
    for (int plane = code_->planes() - 1; plane >= 0; --plane) write_plane(plane, growth, layers);
  }

 private:
  void write_plane(int plane, size_t growth, LayerStore& layers) {
    const int passes = code_->passes_in_use(plane);
    if (passes > 0) code_->start_plane();
    for (UnitCursor cursor(*code_, blocks_.count(), plane); cursor.pass() < passes;) {
      const size_t target = std::clamp(layers.size() * growth / kGrowthDivisor, kShortestLayer, kLongestLayer);
      const double start = cursor.passes_done();
      UnitWriter out{RangeWriter(service_.data()), BitWriter(bits_.data())};
      size_t units = 0;
      for (; cursor.pass() < passes && out.service.size() + out.bits.size() / 8 < target; ++units) {
        code_->write(cursor.take(), out);
      }

      const Bytes service = out.service.finish();
      ByteWriter layer(layer_.data());
      layer.put_varint(units);
      layer.put_varint(service.size());
      layer.put_bytes(service);
      layer.put_bytes(out.bits.bytes());
      layers.add({layer_.data(), layer.next()}, plane, rank_at((start + cursor.passes_done()) / 2));
    }
  }

  Transformants blocks_;
  std::unique_ptr<SliceCode> code_;
  Buffer<u8> service_{kLayerRoom};
  Buffer<u64> bits_{kLayerRoom / sizeof(u64)};
  Buffer<u8> layer_{2 * kLayerRoom};
};

class SliceDecoder {
 public:
  SliceDecoder(const MethodSetup& setup, MakeCode make_code)
      : blocks_(setup.format, setup.path), code_(make_code(blocks_)) {}

  bool decode(const FrameSamples& frame, int slice, std::span<const Layer> layers) {
    const Bands bands = frame.slicing.bands(frame.picture, slice);
    blocks_.start(bands, frame.coding.block_size);
    const size_t valid = read(layers);
    // An impossible layer has left some of its values behind.
    if (valid < layers.size()) read(layers.first(valid));
    code_->rebuild(Quantiser(frame.coding));
    blocks_.inverse(bands, frame.slicing.bands(frame.prediction, slice), frame.coding);
    return valid == layers.size();
  }

 private:
  // Returns how many layers come before the first impossible one.
  size_t read(std::span<const Layer> layers) {
    blocks_.clear();
    UnitCursor cursor(*code_, blocks_.count(), code_->planes());
    for (size_t i = 0; i < layers.size(); ++i) {
      const Layer& layer = layers[i];
      if (layer.plane >= code_->planes() || layer.plane > cursor.plane()) return i;
      if (layer.plane < cursor.plane()) {
        cursor = UnitCursor(*code_, blocks_.count(), layer.plane);
        code_->start_plane();
      }
      if (!layer.bytes.empty() && !read_units(layer.bytes, cursor)) return i;
    }
    return layers.size();
  }

  bool read_units(Bytes bytes, UnitCursor& cursor) {
    ByteReader layer(bytes);
    const u64 units = layer.get_varint();
    const Bytes service = layer.get_bytes(layer.get_varint());
    if (layer.failed() || blocks_.count() == 0) return false;
    UnitReader in{RangeReader(service), BitReader(layer.rest())};
    for (u64 i = 0; i < units; ++i) {
      if (cursor.pass() == code_->most_passes()) return false;
      code_->read(cursor.take(), in);
      if (in.bits.failed()) return false;
    }
    return in.bits.bits_left() < 8;
  }

  Transformants blocks_;
  std::unique_ptr<SliceCode> code_;
};

// A deque, because each worker's code refers to its blocks and so cannot move.
template <class Worker>
std::deque<Worker> make_workers(const MethodSetup& setup, MakeCode make_code) {
  std::deque<Worker> workers;
  for (int i = 0; i < setup.workers; ++i) workers.emplace_back(setup, make_code);
  return workers;
}

class PaperEncoder final : public MethodEncoder {
 public:
  PaperEncoder(const MethodSetup& setup, MakeCode make_code) : workers_(make_workers<SliceEncoder>(setup, make_code)) {}

  void encode_slice(const FrameSamples& frame, int slice, int worker, LayerStore& layers) override {
    workers_[worker].encode(frame, slice, layers);
  }

 private:
  std::deque<SliceEncoder> workers_;
};

class PaperDecoder final : public MethodDecoder {
 public:
  PaperDecoder(const MethodSetup& setup, MakeCode make_code) : workers_(make_workers<SliceDecoder>(setup, make_code)) {}

  bool decode_slice(const FrameSamples& frame, int slice, int worker, std::span<const Layer> layers) override {
    return workers_[worker].decode(frame, slice, layers);
  }

 private:
  std::deque<SliceDecoder> workers_;
};

}  // namespace

std::unique_ptr<MethodEncoder> make_encoder(const MethodSetup& setup, MakeCode make_code) {
  return std::make_unique<PaperEncoder>(setup, make_code);
}

std::unique_ptr<MethodDecoder> make_decoder(const MethodSetup& setup, MakeCode make_code) {
  return std::make_unique<PaperDecoder>(setup, make_code);
}

Status check(const VideoFormat& format, const Coding& coding) {
  const int size = coding.block_size;
  if (needs_wide_lanes(format)) return {Error::unsupported, "only the layered method takes samples of over 10 bits"};
  if (size != 4 && size != 8 && size != 16) return {Error::unsupported, "the block size must be 4, 8 or 16"};
  if (size != 8 && (coding.method == Method::planes || coding.method == Method::clusters)) {
    return {Error::unsupported, "the planes and clusters methods have blocks of 8 only"};
  }
  if (size != 8 && coding.lossless) return {Error::unsupported, "lossless coding needs blocks of 8"};
  if (coding.lapped || coding.tilt != 0) return {Error::unsupported, "only the layered method has overlap or a tilt"};
  return {};
}

Coding coding(const EncoderSettings& settings, bool predicted) {
  Coding coding{.method = settings.method, .block_size = settings.block_size, .lossless = settings.lossless};
  coding.bias = predicted ? 80 : 102;
  return coding;
}

double step_for_quality(int quality) {
  // The steps at which photographs have the mean PSNR of libjpeg-turbo with its exact DCT.
  static constexpr QualityPoint kPoints[]{{1, 214},    {5, 89.1},   {10, 30.7},  {20, 12.6},  {30, 8.12},
                                          {40, 6.17},  {50, 4.96},  {60, 4.08},  {75, 2.71},  {85, 1.73},
                                          {92, 0.993}, {95, 0.649}, {98, 0.285}, {100, 0.125}};
  return step_on_curve(kPoints, quality);
}

}  // namespace tpc::papers
