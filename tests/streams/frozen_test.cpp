// The streams of released format versions decode as they did.
#include <gtest/gtest.h>

#include <fstream>
#include <iterator>
#include <set>
#include <sstream>
#include <tuple>

#include "picture/layout.h"
#include "runtime/checksum.h"
#include "support/streams.h"
#include "tpc/parser.h"

namespace tpc::test {
namespace {

Data read_file(const std::string& name) {
  std::ifstream file(std::string(STREAMS_DIR) + "/" + name, std::ios::binary);
  return {std::istreambuf_iterator<char>(file), {}};
}

Frames frames_of(const std::string& name) {
  Parser parser = must(Parser::create());
  EXPECT_TRUE(parser.push(read_file(name)).ok());
  parser.finish();
  Frames frames;
  while (const auto found = parser.next()) {
    const Bytes frame = must(*found).bytes;
    frames.emplace_back(frame.begin(), frame.end());
  }
  return frames;
}

struct Stream {
  std::string name;
  u32 file_checksum = 0;
  std::vector<u32> picture_checksums;
};

std::vector<Stream> listed_streams(const std::string& folder) {
  const Data list = read_file(folder + "/checksums.txt");
  std::istringstream lines(std::string(list.begin(), list.end()));
  std::vector<Stream> streams;
  for (std::string line; std::getline(lines, line);) {
    std::istringstream words(line);
    Stream& stream = streams.emplace_back();
    words >> stream.name >> std::hex >> stream.file_checksum;
    stream.name.insert(0, folder + "/");
    stream.picture_checksums.assign(std::istream_iterator<u32>(words), {});
  }
  return streams;
}

std::vector<Stream> all_streams() {
  std::vector<Stream> streams = listed_streams("v1");
  for (Stream& stream : listed_streams("v2")) streams.push_back(std::move(stream));
  return streams;
}

TEST(FrozenStreams, AreUnchanged) {
  EXPECT_EQ(checksum(read_file("v1/checksums.txt")), 0x4535868DU);
  EXPECT_EQ(checksum(read_file("v2/checksums.txt")), 0x39349D55U);
  for (const Stream& stream : all_streams())
    EXPECT_EQ(checksum(read_file(stream.name)), stream.file_checksum) << stream.name;
}

TEST(FrozenStreams, DecodeToTheirPicturesOnEveryCodePath) {
  for (const Stream& stream : all_streams()) {
    const Frames frames = frames_of(stream.name);
    for (const CodePath path : supported_code_paths()) {
      const ForcedPath forced(path);
      std::vector<u32> checksums;
      for (const Image& picture : decode_all(frames)) checksums.push_back(checksum(picture.bytes));
      EXPECT_EQ(checksums, stream.picture_checksums) << stream.name << " on " << describe(path);
    }
  }
}

TEST(FrozenStreams, CoverEveryMethodSamplingDepthAndKindWholeAndCut) {
  std::set<std::tuple<Method, PixelFormat, bool, bool>> found;
  for (const Stream& stream : listed_streams("v1")) {
    const Frames frames = frames_of(stream.name);
    for (size_t i = 0; i < frames.size(); ++i) {
      const FrameInfo info = must(inspect(frames[i]));
      const bool cut = frames[i].size() < frames[i % (frames.size() / 2)].size();
      for (const PixelFormat same : all_pixel_formats()) {
        if (same_samples(same, info.format.pixel_format)) found.emplace(info.method, same, info.predicted, cut);
      }
    }
  }
  for (const Method method : {Method::layered, Method::diagonal, Method::truncated, Method::planes, Method::clusters}) {
    for (int number = 0; number <= static_cast<int>(PixelFormat::gray16); ++number) {
      const auto format = static_cast<PixelFormat>(number);
      if (method != Method::layered && layout_of(format).sampling.depth > 10) continue;
      for (const int kind : {0, 1, 2, 3}) {
        EXPECT_TRUE(found.contains({method, format, kind / 2, kind % 2}))
            << name(method) << " " << name(format) << " " << kind;
      }
    }
  }
}

TEST(FrozenStreams, OfFormat2CoverEveryPixelFormatAndTheWordsOfLiveLinks) {
  std::set<PixelFormat> formats;
  int recalls = 0;
  int late = 0;
  for (const Stream& stream : listed_streams("v2")) {
    for (const Data& frame : frames_of(stream.name)) {
      const FrameInfo info = must(inspect(frame));
      EXPECT_EQ(info.version, 2) << stream.name;
      formats.insert(info.format.pixel_format);
      recalls += info.recalls ? 1 : 0;
      late += stream.name.ends_with("late.tpc") && info.repairable ? 1 : 0;
    }
  }
  EXPECT_TRUE(formats.size() == 20 && recalls >= 3 && late > 0);
}

TEST(FrozenStreams, KeepTheirDescription) {
  VideoFormat format{.pixel_format = PixelFormat::p010, .width = 67, .height = 45, .pixel_aspect = {4, 3}};
  format.colour = {.range = Range::limited,
                   .matrix = 9,
                   .transfer = 16,
                   .primaries = 9,
                   .chroma_site = kChromaLeft | kChromaTop,
                   .mastering_display = {{{35400, 14600, 8500, 39850, 6550, 2300, 15635, 16450}, 10000000, 50}},
                   .content_light = {{1000, 400}}};
  const FrameInfo info = must(inspect(frames_of("v1/layered-described.tpc").at(2)));
  EXPECT_TRUE(info.format == format);
  EXPECT_TRUE(info.timing == (Timing{std::chrono::milliseconds(80), std::chrono::milliseconds(40)}));
  EXPECT_EQ(info.number, 2);
  EXPECT_EQ(info.vbv_ms, 250U);

  const FrameInfo fields = must(inspect(frames_of("v1/layered-interleaved.tpc").at(0)));
  EXPECT_EQ(fields.format.interlacing, Interlacing::interleaved);
  EXPECT_EQ(fields.format.field_order, FieldOrder::top_first);
  EXPECT_TRUE(fields.format.frame_rate == (Fraction{25, 1}));
  EXPECT_TRUE(fields.fields == (FieldFlags{.interlaced = true, .top_first = true}));
}

}  // namespace
}  // namespace tpc::test
