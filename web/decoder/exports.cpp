// What the WebAssembly module offers to web/player/decoder.js. An instance has one decoder and one parser. A function
// that can fail returns null or the cause, and leaves its numbers in `results`.
#include <algorithm>
#include <vector>

#include "tpc/decoder.h"
#include "tpc/parser.h"
#include "web/decoder/rgba.h"

#ifdef __wasm__
#define TPC_EXPORT(name) extern "C" __attribute__((export_name(#name)))
#else
#define TPC_EXPORT(name) extern "C"
#endif

namespace tpc::web {
namespace {

struct State {
  Decoder decoder = *Decoder::create();
  Parser parser = *Parser::create();
  std::vector<u8> input;
  VideoFormat format;
  std::vector<u8> samples;
  std::vector<u32> pixels;
  std::vector<double> results;
};

State& state() {
  static auto* const kState = new State;
  return *kState;
}

template <class... Number>
const char* give(Number... numbers) {
  state().results = {static_cast<double>(numbers)...};
  return nullptr;
}

double seconds_or(std::optional<Time> time, double otherwise) {
  return time ? std::chrono::duration<double>(*time).count() : otherwise;
}

}  // namespace

// Room for the bytes that the next call takes.
TPC_EXPORT(input) u8* web_input(size_t size) {
  state().input.resize(size);
  return state().input.data();
}

TPC_EXPORT(results) const double* web_results() { return state().results.data(); }
TPC_EXPORT(resultCount) size_t web_result_count() { return state().results.size(); }

TPC_EXPORT(reset) void web_reset() { state().decoder.reset(); }

// Decodes the input, cut to `limit` bytes unless that is 0. With `own_layout`, the samples are not for pixels().
TPC_EXPORT(decode) const char* web_decode(size_t limit, bool own_layout) {
  State& own = state();
  if (limit > 0) {
    const Result<CutFrame> shorter = cut(own.input, {limit});
    if (!shorter.ok()) return shorter.status().message();
    std::vector<u8> bytes(shorter->header().begin(), shorter->header().end());
    bytes.insert(bytes.end(), shorter->body.begin(), shorter->body.end());
    own.input = std::move(bytes);
  }
  const Result<FrameInfo> info = own.decoder.inspect(own.input);
  if (!info.ok()) return info.status().message();
  VideoFormat& format = own.format = info->format;
  if (!own_layout) format.pixel_format = layout_for_canvas(format.pixel_format);
  own.samples.resize(packed_size(format));
  const Result<DecodedFrame> decoded = own.decoder.decode(own.input, packed_picture(format, own.samples));
  if (!decoded.ok()) return decoded.status().message();
  return give(format.width, format.height, format.pixel_aspect.numerator, format.pixel_aspect.denominator,
              seconds_or(info->timing.time, -1), !decoded->damage.ok(), decoded->drifting, own.samples.size());
}

// These two are of the last picture.
TPC_EXPORT(samples) const u8* web_samples() { return state().samples.data(); }

TPC_EXPORT(pixels) const u32* web_pixels() {
  State& own = state();
  own.pixels.resize(static_cast<size_t>(own.format.width) * own.format.height);
  to_rgba(packed_const_picture(own.format, own.samples), own.format.colour, own.pixels.data());
  return own.pixels.data();
}

// The sizes at which the input's head and each of its bit planes end. Where layers are not planes, those of some
// layers.
TPC_EXPORT(findCuts) const char* web_find_cuts() {
  constexpr size_t kStepsWithoutPlanes = 8;
  State& own = state();
  const Result<std::vector<LayerInfo>> layers = inspect_layers(own.input);
  const Result<size_t> head = head_size(own.input);
  if (!layers.ok() || !head.ok()) return (layers.ok() ? head.status() : layers.status()).message();
  const bool has_planes = std::ranges::any_of(*layers, [](const LayerInfo& layer) { return layer.plane > 0; });
  own.results = {static_cast<double>(own.input.size())};
  int highest_later = -1;
  for (size_t i = layers->size(); i-- > 0;) {
    const LayerInfo& layer = (*layers)[i];
    const size_t end = layer.offset + layer.size;
    const int step =
        has_planes ? layer.plane : static_cast<int>((layers->size() - 1 - i) * kStepsWithoutPlanes / layers->size());
    if (highest_later >= 0 && step > highest_later && end > *head) own.results.push_back(static_cast<double>(end));
    highest_later = std::max(highest_later, step);
  }
  if (*head < own.input.size()) own.results.push_back(static_cast<double>(*head));
  std::ranges::reverse(own.results);
  return nullptr;
}

// Takes the input as the next bytes of a file, or if it is empty, as its end.
TPC_EXPORT(push) const char* web_push() {
  if (state().input.empty()) state().parser.finish();
  const Status status = state().input.empty() ? Status() : state().parser.push(state().input);
  return status.ok() ? give() : status.message();
}

// Describes the file's next frame, or gives no numbers until more bytes come. A cause is that of bytes skipped.
TPC_EXPORT(nextFrame) const char* web_next_frame() {
  const std::optional<Result<ParsedFrame>> found = state().parser.next();
  if (!found) return give();
  if (!found->ok()) return found->status().message();
  const ParsedFrame& frame = **found;
  const FrameInfo& info = frame.info;
  const Fraction rate = info.format.frame_rate;
  const double nominal = rate.numerator > 0 ? static_cast<double>(rate.denominator) / rate.numerator : 1.0 / 30;
  return give(frame.offset, frame.bytes.size(), seconds_or(info.timing.time, -1),
              seconds_or(info.timing.duration, nominal), !info.predicted, info.seek_point(), frame.mended);
}

}  // namespace tpc::web
