// The C API alone: encodes a moving picture, lowers the bitrate halfway, cuts each frame for a slower viewer, and
// decodes what that viewer gets.
//
//   cc round_trip.c $(pkg-config --cflags --libs tpcodec)
#include <stdio.h>
#include <stdlib.h>
#include <tpc/tpc.h>

enum { kWidth = 640, kHeight = 360, kStride = 704, kFrames = 6, kFrameRate = 30 };

static void check(tpc_status status) {
  if (status == TPC_OK) return;
  fprintf(stderr, "%s\n", tpc_error_message());
  exit(EXIT_FAILURE);
}

static void draw(uint8_t* samples, int number) {
  for (int y = 0; y < kHeight; ++y) {
    for (int x = 0; x < kWidth; ++x)
      samples[y * kStride + x] = (uint8_t)(abs((x * x + y * y) / 512 % 256 - 128) + number);
  }
}

static double mean_error(const tpc_picture* a, const tpc_picture* b) {
  double sum = 0;
  for (int y = 0; y < kHeight; ++y) {
    for (int x = 0; x < kWidth; ++x)
      sum += abs(a->planes[0][y * a->strides[0] + x] - b->planes[0][y * b->strides[0] + x]);
  }
  return sum / (kWidth * kHeight);
}

int main(void) {
  static uint8_t samples[kHeight * kStride];
  const tpc_picture picture = {TPC_GRAY8, kWidth, kHeight, {samples}, {kStride}};

  tpc_encoder* encoder = tpc_encoder_new();
  tpc_cutter* cutter = tpc_cutter_new();
  tpc_decoder* decoder = tpc_decoder_new();
  check(tpc_encoder_set(encoder, TPC_FRAME_RATE_NUMERATOR, kFrameRate));
  check(tpc_cutter_set(cutter, TPC_BITRATE, 600));

  for (int i = 0; i < kFrames; ++i) {
    const int kbps = i < kFrames / 2 ? 3000 : 1500;
    tpc_frame whole;
    tpc_frame shorter;
    tpc_picture decoded;
    int64_t number = 0;

    draw(samples, i);
    check(tpc_encoder_set(encoder, TPC_BITRATE, kbps));
    check(tpc_encode(encoder, &picture, TPC_NO_TIME, TPC_NO_TIME, &whole));
    if (whole.size == 0) continue;  // Skipped, to keep a very low bitrate.
    check(tpc_cut(cutter, whole, &shorter));
    if (shorter.size == 0) continue;
    check(tpc_inspect(shorter, TPC_NUMBER, &number));
    check(tpc_decode(decoder, shorter, &decoded, NULL));
    printf("frame %d: %d kbit/s, %zu bytes, cut to %zu, mean error %.2f\n", (int)number, kbps, whole.size, shorter.size,
           mean_error(&picture, &decoded));
  }

  tpc_decoder_free(decoder);
  tpc_cutter_free(cutter);
  tpc_encoder_free(encoder);
  return EXIT_SUCCESS;
}
