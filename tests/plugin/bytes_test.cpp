// Streams of bytes that are chunked, joined late or damaged, through tpparse and straight into tpdec.
#include <gtest/gtest.h>
#include <unistd.h>

#include "support/player.h"
#include "support/streams.h"

namespace tpc::test {
namespace {

const Frames& frames() {
  static const Frames kFrames = encode_scene(video(160, 120), 6);
  return kFrames;
}

// Begins in the middle of the first frame.
Data joined_late() {
  const Data bytes = end_to_end(frames());
  return {bytes.begin() + 1000, bytes.end()};
}

void expect_from_second_frame(const std::vector<Shown>& shown) {
  ASSERT_EQ(shown.size(), frames().size() - 1);
  for (size_t i = 0; i < shown.size(); ++i) {
    EXPECT_TRUE(shown[i].image == decode(frames()[i + 1])) << i;
    EXPECT_NEAR(shown[i].time - shown[0].time, time_at(static_cast<int>(i)).count(), 2) << i;
  }
}

// The parameter leads from bytes to pictures, and names its first element of ours.
class ByteStreams : public testing::TestWithParam<const char*> {
 protected:
  std::string line(const Data& bytes) {
    return "filesrc blocksize=777 location=" + scratch_.write("bytes", bytes) + " ! " + GetParam();
  }

  std::string error_of(const Data& bytes, const std::string& property = "") {
    std::string text = line(bytes);
    text.insert(text.find("name=first"), property + " ");
    try {
      Player(text).play();
    } catch (const std::runtime_error& error) {
      return error.what();
    }
    return "no error";
  }

  Scratch scratch_;
};

INSTANTIATE_TEST_SUITE_P(, ByteStreams,
                         testing::Values("tpdec name=first", "video/x-tpc ! tpdec name=first",
                                         "tpparse name=first ! tpdec", "queue ! tpparse name=first ! tpdec"));

TEST_P(ByteStreams, StartAtTheNextFrame) {
  Player player(line(joined_late()));
  expect_from_second_frame(player.play());
  EXPECT_EQ(stat(player.element("first").get(), "frames-damaged"), 0U);
}

TEST_P(ByteStreams, DamageIsAWarningAndTheNextFrameIsExact) {
  const Data& good = frames()[2];
  Data flipped_header = good;
  flipped_header[17] ^= 4;
  Data flipped_body = good;
  flipped_body[good.size() / 2] ^= 4;
  Data missing = good;
  missing.erase(missing.begin() + 1500, missing.begin() + 1600);
  const std::vector<std::tuple<Data, const char*, size_t>> cases{
      {flipped_header, "header fails its checksum", 2},
      {flipped_body, "part of the frame fails its checksum", 3},
      {missing, "missing", 3},
      {end_to_end({Data(300, 'x'), good}), "not a frame", 3},
      {from_newer_version(good), "newer format version", 2},
      {with_header(good, [](Header& header) { header.info.size = 1U << 31; }), "more bytes than", 2},
      {with_header(good, [](Header& header) { header.info.format = video(16384, 16384); }), "max-pixels", 2}};
  for (const auto& [bad, cause, pictures] : cases) {
    Player player(line(end_to_end({frames()[1], bad, frames()[3]})));
    const std::vector<Shown> shown = player.play();
    ASSERT_EQ(shown.size(), pictures) << cause;
    EXPECT_TRUE(shown.back().image == decode(frames()[3])) << cause;
    EXPECT_EQ(shown.back().time, (time_at(3) - time_at(1)).count()) << cause;
    EXPECT_TRUE(mentions(player.warnings(), cause)) << cause;
    EXPECT_TRUE(pictures == 3 || stat(player.element("first").get(), "frames-damaged") == 1) << cause;
  }
}

TEST_P(ByteStreams, WhatCannotPlayAtAllIsAnErrorThatNamesTheCause) {
  EXPECT_TRUE(mentions({error_of(Data(5000, 'x'))}, "not a frame"));
  EXPECT_TRUE(mentions({error_of(from_newer_version(frames()[0]))}, "newer format version"));
  EXPECT_TRUE(mentions({error_of(frames()[0], "max-pixels=19199")}, "max-pixels"));
  EXPECT_EQ(error_of(frames()[0], "max-pixels=19200"), "no error");
}

TEST(Network, ATcpReceiverJoinsInMidFrame) {
  const Scratch scratch;
  for (const char* chain : {"tpdec", "tpparse ! tpdec", "decodebin"}) {
    Player receiver(std::string("tcpserversrc name=server host=127.0.0.1 port=0 ! ") + chain);
    gst_element_set_state(receiver.get(), GST_STATE_PLAYING);
    gint port = 0;
    g_object_get(receiver.element("server").get(), "current-port", &port, nullptr);
    ASSERT_GT(port, 0);
    Pipeline("filesrc location=" + scratch.write("bytes", joined_late()) +
             " ! tcpclientsink host=127.0.0.1 port=" + std::to_string(port))
        .run();
    expect_from_second_frame(receiver.play());
  }
}

TEST(Network, AnSrtReceiverJoinsInMidFrame) {
  const std::string address = "srt://127.0.0.1:" + std::to_string(20000 + getpid() % 10000);
  Pipeline receiver("srtsrc uri=" + address +
                    "?mode=listener latency=20 ! tpparse ! tpdec ! appsink name=end sync=false");
  gst_element_set_state(receiver.get(), GST_STATE_PLAYING);
  const Scratch scratch;
  Pipeline sender("filesrc location=" + scratch.write("bytes", joined_late()) + " ! srtsink uri=" + address +
                  "?mode=caller latency=20");
  sender.run();
  for (size_t i = 1; i < frames().size(); ++i) {
    GstSample* pulled = nullptr;
    g_signal_emit_by_name(receiver.element("end").get(), "try-pull-sample", 30 * GST_SECOND, &pulled);
    const Owned<GstSample> sample(pulled);
    ASSERT_NE(sample, nullptr) << i;
    EXPECT_TRUE(image_of(gst_sample_get_buffer(pulled), gst_sample_get_caps(pulled)) == decode(frames()[i])) << i;
  }
}

// As from srtsrc: no caps, and each chunk has the time when it came.
TEST(Network, ALiveReceiverKeepsTheSendersPaceFromWhenItJoins) {
  for (const char* chain : {"tpdec", "tpparse"}) {
    Harness harness(chain);
    GstSegment segment;
    gst_segment_init(&segment, GST_FORMAT_TIME);
    gst_harness_push_event(harness.get(), gst_event_new_segment(&segment));
    const auto time_after = [&](const Data& bytes, GstClockTime arrival) {
      Owned<GstBuffer> chunk = buffer_of(bytes);
      chunk->pts = arrival;
      return harness.pass(std::move(chunk))->pts;
    };
    EXPECT_EQ(time_after(end_to_end({Data(99, 1), frames()[3]}), 7 * GST_SECOND), 7 * GST_SECOND);
    EXPECT_NEAR(time_after(frames()[4], 7050 * GST_MSECOND), 7 * GST_SECOND + time_at(1).count(), 1);
    EXPECT_EQ(time_after(frames()[0], 20 * GST_SECOND), 20 * GST_SECOND) << "the sender started again";
  }
}

TEST(Tpparse, AContainersTimesWinAndAFrameComesOutAtOnce) {
  Harness harness("tpparse", "video/x-gst-fourcc-tpc1,width=160,height=120,framerate=25/1");
  Owned<GstBuffer> input = buffer_of(frames()[1]);
  input->pts = 9 * GST_SECOND;
  input->duration = 40 * GST_MSECOND;
  const Owned<GstBuffer> output = harness.pass(std::move(input));
  EXPECT_EQ(data_of(output.get()), frames()[1]);
  EXPECT_EQ(output->pts, 9 * GST_SECOND);
  EXPECT_EQ(output->duration, 40 * GST_MSECOND);
  const Owned<GstCaps> expected(gst_caps_from_string("video/x-tpc,width=160,height=120,framerate=25/1"));
  EXPECT_TRUE(gst_caps_is_subset(harness.output_caps().get(), expected.get()));
}

TEST(Tpdec, ReturnsTheErrorThatItPosts) {
  Harness harness("tpdec", "video/x-tpc");
  EXPECT_EQ(harness.push(buffer_of(from_newer_version(encode_scene(video(8, 8), 1)[0]))), GST_FLOW_ERROR);
  EXPECT_TRUE(mentions(harness.messages(GST_MESSAGE_ERROR), "newer format version"));
}

TEST(UnparsedBytes, ReachEveryElementThatTakesFrames) {
  const Scratch scratch;
  const Frames frames = encode_scene(video(64, 48), 12, {.key_int_max = 5});
  const std::string source = "filesrc blocksize=333 location=" + scratch.write("a.tpc", end_to_end(frames));
  for (const std::string chain : {"tpcut", "tpcut ! tpparse", "typefind ! tpcut", "rtptppay ! rtptpdepay"}) {
    const std::vector<Shown> shown = Player(source + " ! " + chain + " ! tpdec").play();
    ASSERT_EQ(shown.size(), frames.size()) << chain;
    EXPECT_TRUE(shown.back().image == decode_all(frames).back()) << chain;
    EXPECT_EQ(shown.back().time, time_at(11).count()) << chain;
  }
}

// filesrc stamps its first buffer when the pipeline already has a clock.
TEST(UnparsedBytes, MayHaveCapsAndATime) {
  Harness harness("tpdec", "video/x-tpc");
  GstSegment bytes;
  gst_segment_init(&bytes, GST_FORMAT_BYTES);
  ASSERT_TRUE(gst_harness_push_event(harness.get(), gst_event_new_segment(&bytes)));
  Owned<GstBuffer> buffer = buffer_of(end_to_end(encode_scene(video(64, 48), 3, {})));
  buffer->pts = 0;
  buffer->offset = 0;
  buffer->offset_end = gst_buffer_get_size(buffer.get());
  ASSERT_EQ(harness.push(std::move(buffer)), GST_FLOW_OK);
  EXPECT_EQ(gst_harness_buffers_received(harness.get()), 3U);
}

TEST(Tpdec, ADamagedBufferShowsWhatCameBeforeTheDamageOrTheLastPicture) {
  Harness harness("tpdec", "video/x-tpc");
  const Image last = harness.pass_for_image(buffer_of(frames()[0]));
  const size_t header_size = must(inspect(frames()[1])).header_size;
  for (const size_t place : {size_t{0}, size_t{12}, header_size + 8}) {
    Data bad = frames()[1];
    bad[place] ^= 0x10;
    EXPECT_TRUE(harness.pass_for_image(buffer_of(bad)) == last) << place;
    EXPECT_EQ(harness.messages(GST_MESSAGE_WARNING).size(), 1U) << place;
  }
  Data bad = frames()[1];
  bad.back() ^= 0x10;
  const double psnr_db = psnr(harness.pass_for_image(buffer_of(bad)), decode(frames()[1]));
  EXPECT_TRUE(psnr_db > 30 && psnr_db < 99) << psnr_db;
  EXPECT_EQ(stat(harness.element("tpdec").get(), "frames-damaged"), 4U);
  EXPECT_TRUE(harness.pass_for_image(buffer_of(frames()[2])) == decode(frames()[2]));
}

}  // namespace
}  // namespace tpc::test
