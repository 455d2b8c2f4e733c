// Encodes and decodes 1080p I420 pictures from standard input, for count_instructions.cpp to count.
//
//   code_pictures jpeg|tpc QUALITY...   one quality for each picture
//
// It calls getppid() before encoding, between encoding and decoding, and after decoding. Then it writes the decoded
// pictures. libjpeg-turbo runs as in jpegenc and jpegdec: on raw planes, with its fast DCT.
#include <unistd.h>

#include <array>
#include <cstdio>
#include <cstdlib>
#include <iostream>
#include <string>
#include <vector>

// It needs <cstdio> first.
#include <jpeglib.h>

#include "common/integers.h"
#include "tpc/decoder.h"
#include "tpc/encoder.h"

namespace tpc {
namespace {

using Data = std::vector<u8>;

constexpr VideoFormat kFormat{.width = 1920, .height = 1080, .frame_rate = {30, 1}};

// Calls `use` with each row of macroblocks. Rows past the picture's end are its last if `repeat`, or else spare ones.
template <class Use>
void for_macroblock_rows(Data& bytes, bool repeat, const Use& use) {
  static std::array<u8, kFormat.width> spare;
  const Picture picture = packed_picture(kFormat, bytes);
  for (int top = 0; top < kFormat.height; top += 16) {
    std::array<std::array<JSAMPROW, 16>, 3> rows{};
    for (int c = 0; c < 3; ++c) {
      const int shift = c == 0 ? 0 : 1;
      for (int i = 0; i < 16 >> shift; ++i) {
        const int y = std::min((top >> shift) + i, (kFormat.height >> shift) - 1);
        const bool inside = y == (top >> shift) + i;
        rows[c][i] = inside || repeat ? picture.planes[c] + y * picture.strides[c] : spare.data();
      }
    }
    std::array<JSAMPARRAY, 3> planes{rows[0].data(), rows[1].data(), rows[2].data()};
    use(planes.data());
  }
}

class Jpeg {
 public:
  Jpeg() {
    encoder_.err = decoder_.err = jpeg_std_error(&errors_);
    jpeg_create_compress(&encoder_);
    jpeg_create_decompress(&decoder_);
    encoder_.image_width = kFormat.width;
    encoder_.image_height = kFormat.height;
    encoder_.input_components = 3;
    encoder_.in_color_space = JCS_YCbCr;
    jpeg_set_defaults(&encoder_);
    encoder_.raw_data_in = TRUE;
    encoder_.dct_method = JDCT_IFAST;
  }

  void encode(Data& picture, int quality, Data& frame) {
    u8* bytes = room_.data();
    unsigned long size = room_.size();
    jpeg_mem_dest(&encoder_, &bytes, &size);
    jpeg_set_quality(&encoder_, quality, TRUE);
    jpeg_start_compress(&encoder_, TRUE);
    for_macroblock_rows(picture, true, [&](JSAMPIMAGE rows) { jpeg_write_raw_data(&encoder_, rows, 16); });
    jpeg_finish_compress(&encoder_);
    frame.assign(bytes, bytes + size);
  }

  void decode(const Data& frame, Data& picture) {
    jpeg_mem_src(&decoder_, frame.data(), frame.size());
    jpeg_read_header(&decoder_, TRUE);
    decoder_.raw_data_out = TRUE;
    decoder_.dct_method = JDCT_IFAST;
    jpeg_start_decompress(&decoder_);
    for_macroblock_rows(picture, false, [&](JSAMPIMAGE rows) { jpeg_read_raw_data(&decoder_, rows, 16); });
    jpeg_finish_decompress(&decoder_);
  }

 private:
  jpeg_error_mgr errors_{};
  jpeg_compress_struct encoder_{};
  jpeg_decompress_struct decoder_{};
  Data room_ = Data(packed_size(kFormat));
};

class Tpc {
 public:
  void encode(Data& picture, int quality, Data& frame) {
    if (!encoder_.set_rate({.quality = quality}).ok()) std::abort();
    const auto bytes = encoder_.encode(packed_const_picture(kFormat, picture))->bytes;
    frame.assign(bytes.begin(), bytes.end());
  }

  void decode(const Data& frame, Data& picture) {
    if (!decoder_.decode(frame, packed_picture(kFormat, picture)).ok()) std::abort();
  }

 private:
  Encoder encoder_ = *Encoder::create(kFormat, {.threads = 1});
  Decoder decoder_ = *Decoder::create({.threads = 1});
};

template <class Codec>
void run(const std::vector<std::string>& qualities) {
  Codec codec;
  std::vector<Data> pictures(qualities.size(), Data(packed_size(kFormat)));
  std::vector<Data> frames(qualities.size());
  for (Data& picture : pictures) std::cin.read(reinterpret_cast<char*>(picture.data()), std::ssize(picture));
  // What a codec does only once is left out.
  Data first = pictures[0];
  codec.encode(first, std::stoi(qualities[0]), frames[0]);
  codec.decode(frames[0], first);

  getppid();
  for (size_t i = 0; i < frames.size(); ++i) codec.encode(pictures[i], std::stoi(qualities[i]), frames[i]);
  getppid();
  for (size_t i = 0; i < frames.size(); ++i) codec.decode(frames[i], pictures[i]);
  getppid();
  for (const Data& picture : pictures)
    std::cout.write(reinterpret_cast<const char*>(picture.data()), std::ssize(picture));
}

}  // namespace
}  // namespace tpc

int main(int argc, char** argv) {
  if (argc < 3) {
    std::cerr << "usage: code_pictures jpeg|tpc QUALITY...\n";
    return 2;
  }
  (std::string(argv[1]) == "jpeg" ? tpc::run<tpc::Jpeg> : tpc::run<tpc::Tpc>)({argv + 2, argv + argc});
  return std::cin && std::cout.flush() ? 0 : 1;
}
