#include "methods/layered/layered.h"

#include "methods/quality.h"

namespace tpc::layered {
namespace {

Status check(const VideoFormat& /*format*/, const Coding& coding) {
  if (coding.block_size != kBlockSize) return {Error::unsupported, "the layered method has blocks of 8 only"};
  return {};
}

Coding coding(const EncoderSettings& settings, bool predicted) {
  // Lossless and predicted frames are not lapped: the filter is not exactly invertible, and a residual has too little
  // in common across block edges to gain from it.
  Coding coding{.method = Method::layered, .lossless = settings.lossless, .lapped = !settings.lossless && !predicted};
  coding.block_size = settings.block_size;
  coding.bias = settings.lossless ? 128 : predicted ? 26 : 77;
  return coding;
}

double step_for_quality(int quality) {
  // The steps at which photographs have the mean PSNR of libjpeg-turbo with its exact DCT.
  static constexpr QualityPoint kPoints[]{{1, 430},  {5, 205},  {10, 98},   {20, 53},  {30, 39},
                                          {40, 32},  {50, 27},  {60, 23.4}, {75, 17},  {85, 11.9},
                                          {92, 7.4}, {95, 5.1}, {98, 2.4},  {100, 0.9}};
  return step_on_curve(kPoints, quality);
}

}  // namespace

const MethodTraits& traits() {
  static constexpr MethodTraits kTraits{true,        check, coding, step_for_quality, 1.0, for_encoders(make_encoder),
                                        make_decoder};
  return kTraits;
}

}  // namespace tpc::layered
