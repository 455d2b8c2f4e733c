// Finding frames in bytes.
#include "tpc/parser.h"

#include <gtest/gtest.h>

#include <random>

#include "support/streams.h"

namespace tpc::test {
namespace {

struct Parsed {
  Frames frames;
  std::vector<Error> errors;

  bool operator==(const Parsed&) const = default;
};

void drain(Parser& parser, Parsed& parsed) {
  while (const auto found = parser.next()) {
    if (found->ok()) {
      parsed.frames.emplace_back((*found)->bytes.begin(), (*found)->bytes.end());
    } else {
      parsed.errors.push_back(found->status().error());
    }
  }
}

Parsed parse(Bytes bytes, size_t chunk, bool finish = true, const ParserSettings& settings = {}) {
  Parser parser = must(Parser::create(settings));
  Parsed parsed;
  for (size_t at = 0; at < bytes.size(); at += chunk) {
    EXPECT_TRUE(parser.push(bytes.subspan(at, std::min(chunk, bytes.size() - at))).ok());
    drain(parser, parsed);
  }
  if (finish) parser.finish();
  drain(parser, parsed);
  return parsed;
}

Data first(const Data& bytes, size_t count) { return {bytes.begin(), bytes.begin() + static_cast<ptrdiff_t>(count)}; }

const Frames& frames() {
  static const Frames kFrames = encode_scene(video(64, 48), 3);
  return kFrames;
}

TEST(Parser, GivesEachWholeFrameAtOnceInAnyChunking) {
  for (const size_t chunk : {1, 2, 7, 188, 1316, 100000}) {
    EXPECT_EQ(parse(end_to_end(frames()), chunk, false), (Parsed{frames(), {}})) << chunk;
  }
}

TEST(Parser, DoesNotHoldBackAFrameThatEndsLikeASyncWord) {
  int tried = 0;
  for (const Data& frame : encode_scene(video(16, 16), 3000)) {
    for (const LayerInfo& layer : must(inspect_layers(frame))) {
      if (frame[layer.offset + layer.size - 1] != kSyncWord[0]) continue;
      const Data cut = cut_to(frame, {layer.offset + layer.size});
      ASSERT_EQ(parse(cut, 5, false).frames, Frames{cut});
      // The next frame's first byte completes it, and both come out.
      ASSERT_EQ(parse(end_to_end({first(cut, cut.size() - 1), frame}), 1), (Parsed{{cut, frame}, {}}));
      ++tried;
    }
  }
  EXPECT_GT(tried, 0);
}

TEST(Parser, EndsAShortFrameAtTheNextHeaderAndMendsIt) {
  const Data& frame = frames()[0];
  for (size_t size = must(inspect(frame)).header_size; size < frame.size() - 1; ++size) {
    const Data prefix = first(frame, size);
    const Parsed expected{{cut_to(prefix, {}), frames()[1]}, {}};
    ASSERT_EQ(parse(end_to_end({prefix, frames()[1]}), 1 + size % 300, false), expected) << size;
    ASSERT_EQ(parse(prefix, 64).frames, Frames{expected.frames[0]}) << size;
  }
}

TEST(Parser, StartsAtTheNextFrameWhereverItJoins) {
  const Data stream = end_to_end(frames());
  for (size_t start = 1; start < frames()[0].size(); ++start) {
    const Parsed parsed = parse(Bytes(stream).subspan(start), 100);
    ASSERT_EQ(parsed, (Parsed{{frames()[1], frames()[2]}, {Error::not_a_frame}})) << start;
  }
}

TEST(Parser, NamesWhyItSkips) {
  Data flipped = frames()[1];
  flipped[20] ^= 1;
  const Data absurd = with_header(frames()[1], [](Header& header) { header.info.size = 0xFFFFFFFF; });
  const Data huge = with_header(frames()[1], [](Header& header) { header.info.format = video(16384, 16384); });
  const std::vector<std::pair<Data, Error>> cases{{flipped, Error::damaged},
                                                  {absurd, Error::too_large},
                                                  {huge, Error::too_large},
                                                  {from_newer_version(frames()[1]), Error::newer_version},
                                                  {Data(1000, 'x'), Error::not_a_frame}};
  for (const auto& [bad, error] : cases) {
    EXPECT_EQ(parse(end_to_end({frames()[0], bad, frames()[2]}), 3), (Parsed{{frames()[0], frames()[2]}, {error}}));
    EXPECT_EQ(parse(first(bad, 100), 100, false).errors, std::vector{error}) << "not refused at once";
  }
  EXPECT_EQ(parse(first(frames()[0], 20), 7), (Parsed{{}, {Error::short_header}}));
}

TEST(Parser, HonoursMaxPixels) {
  EXPECT_EQ(parse(frames()[0], 50, true, {size_t{64} * 48}).frames.size(), 1U);
  EXPECT_EQ(parse(frames()[0], 50, true, {size_t{64} * 48 - 1}), (Parsed{{}, {Error::too_large}}));
}

// Checking each claim against the bytes that follow it would take hours here.
TEST(Parser, TakesLinearTimeOverForgedHeaders) {
  const Data forged = with_header(first(frames()[0], 100), [](Header& header) {
    header.info.format = video(8192, 8192);
    header.info.size = 8'000'000;
  });
  constexpr size_t kCount = 160'000;
  const Data stream = end_to_end(Frames(kCount, forged));
  EXPECT_EQ(parse(stream, stream.size()).frames.size(), kCount);
  EXPECT_EQ(parse(stream, 61).frames.size(), kCount);
}

TEST(Parser, FindsTheSameInDamagedBytesWhateverTheChunking) {
  std::mt19937 random(4);
  for (int round = 0; round < 500; ++round) {
    Data stream = end_to_end({frames()[0], frames()[1]});
    for (int edit = 0; edit < 3; ++edit) {
      const auto at = stream.begin() + static_cast<ptrdiff_t>(random() % (stream.size() - 200));
      const auto count = static_cast<ptrdiff_t>(random() % 100);
      random() % 2 == 0 ? stream.erase(at, at + count)
                        : stream.insert(at, frames()[0].begin(), frames()[0].begin() + count);
    }
    stream = end_to_end({stream, frames()[2]});
    const Parsed whole = parse(stream, stream.size());
    ASSERT_EQ(whole.frames.back(), frames()[2]);
    ASSERT_EQ(parse(stream, 1 + random() % 40), whole);
  }
}

TEST(Parser, RefusesBytesAfterTheEndUntilItIsReset) {
  Parser parser = must(Parser::create());
  parser.finish();
  EXPECT_EQ(parser.push(frames()[0]).error(), Error::invalid_argument);
  parser.reset();
  ASSERT_TRUE(parser.push(end_to_end(frames())).ok());
  EXPECT_EQ(must(parser.next().value()).offset, 0U);
  EXPECT_EQ(must(parser.next().value()).offset, frames()[0].size());
}

}  // namespace
}  // namespace tpc::test
