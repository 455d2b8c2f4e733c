#include "methods/layered/plane_reader.h"

#include <algorithm>

namespace tpc::layered {

void PlaneReader::String::restart(size_t new_size) {
  size = new_size;
  position = 0;
  valid_words = words_for(size);
}

void PlaneReader::String::scatter(const BitKernels& kernels, const u64* masks, size_t count, u64* into) {
  if (position >= size) return;
  const size_t reach = position / 64 + count + 1;
  if (reach > valid_words) {
    std::fill(words + valid_words, words + reach, 0);
    valid_words = reach;
  }
  position = kernels.scatter(words, position, masks, count, into);
}

PlaneReader::PlaneReader(CodePath path, int most_tiles)
    : bits_(bit_kernels(path)),
      passes_(pass_kernels(path)),
      pair_code_(bits_, SlicePlanes::max_string_size(most_tiles)),
      starting_(words_for(most_tiles) + kSpareWords) {
  const size_t string_words =
      words_for(SlicePlanes::max_string_size(most_tiles) + SlicePlanes::max_pass_size(most_tiles)) + 1 + kSpareWords;
  string_words_ = Buffer<u64>(strings_.size() * string_words);
  for (size_t i = 0; i < strings_.size(); ++i) strings_[i].words = &string_words_[i * string_words];
}

bool PlaneReader::read(std::span<const Layer> layers, SlicePlanes& planes) {
  std::fill_n(planes.words(0).negative(), planes.tiles() * kArrayWords, 0);
  passes_left_ = 0;
  for (const Layer& layer : layers) {
    BitReader in(layer.bytes);
    if (&layer == layers.data()) {
      const auto plane_count = static_cast<int>(in.get(kPlaneCountBits));
      if (plane_count > kMaxPlanes) return false;
      passes_left_ = plane_count * kDiagonals;
    }
    if (!read_layer(in, planes)) return false;
  }
  return true;
}

bool PlaneReader::read_layer(BitReader& in, SlicePlanes& planes) {
  const size_t passes = size_t{in.get_golomb()} + 1;
  if (passes > static_cast<size_t>(passes_left_)) return false;
  const size_t max_size =
      std::min(SlicePlanes::max_string_size(planes.tiles()), passes * SlicePlanes::max_pass_size(planes.tiles()));
  for (size_t i = 0; i < kCodedStrings; ++i) strings_[i].restart(pair_code_.read(in, max_size, strings_[i].words));
  if (in.failed()) return false;
  String& raw = strings_.back();
  raw.restart(std::min(in.bits_left(), max_size));
  in.get_string(raw.words, raw.size);

  for (size_t i = 0; i < passes; ++i) {
    --passes_left_;
    read_pass(planes, passes_left_ / kDiagonals, kDiagonals - 1 - passes_left_ % kDiagonals);
  }
  return true;
}

void PlaneReader::read_pass(SlicePlanes& planes, int plane, int diagonal) {
  const auto idle = planes.idle_tiles(diagonal);
  std::fill_n(starting_.data(), planes.set_words(), 0);
  for (size_t i = 0; i < kFlagStrings; ++i) strings_[i].scatter(bits_, idle[i], planes.set_words(), starting_.data());
  planes.start_diagonal(plane, diagonal, starting_.data());

  const Pass pass = planes.pass(plane, diagonal);
  if (pass.tiles.empty()) return;
  const PassLists& lists = planes.lists();
  passes_.classify(pass, lists);
  for (size_t i = 0; i < kClasses; ++i) {
    strings_[kFlagStrings + i].scatter(bits_, lists.classes[i], pass.word_count(), lists.significant);
  }
  strings_.back().scatter(bits_, lists.significant, pass.word_count(), lists.raw);
  passes_.apply(pass, lists);
}

}  // namespace tpc::layered
