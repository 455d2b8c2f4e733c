// Predicted frames when they come late, are lost, are cut or start in mid-stream; and requests for key frames.
#include <gtest/gtest.h>

#include "support/harness.h"
#include "support/streams.h"

namespace tpc::test {
namespace {

const VideoFormat kFormat = video(192, 320);

Owned<GstBuffer> timed(const Frames& frames, int index) {
  Owned<GstBuffer> buffer = buffer_of(frames[index]);
  buffer->pts = time_at(index).count();
  buffer->duration = time_at(1).count();
  if (!must(inspect(frames[index])).seek_point()) GST_BUFFER_FLAG_SET(buffer.get(), GST_BUFFER_FLAG_DELTA_UNIT);
  return buffer;
}

int count_requests(GstEvent* (*pull)(GstHarness*), Harness& harness) {
  int count = 0;
  while (const Owned<GstEvent> event{pull(harness.get())}) count += gst_video_event_is_force_key_unit(event.get());
  return count;
}

int requests_upstream(Harness& harness) { return count_requests(gst_harness_try_pull_upstream_event, harness); }

TEST(Drift, ALateJoinerShowsEveryFrameAndIsExactAfterAWholeSweep) {
  const Frames frames = encode_scene(kFormat, 36, {.key_int_max = 10, .intra_refresh = true});
  const std::vector<Image> images = decode_all(frames);
  for (const char* chain : {"tpdec", "tpparse ! tpcut ! tpdec"}) {
    Harness harness(chain, "video/x-tpc");
    int exact_from = 99;
    for (int i = 14; i < 36; ++i) {
      const FrameInfo info = must(inspect(frames[i]));
      if (info.seek_point()) exact_from = std::min(exact_from, i + info.sweep_length);
      const bool exact = harness.pass_for_image(timed(frames, i)) == images[i];
      EXPECT_TRUE(i == 14 ? !exact : exact || i < exact_from) << i;
    }
    EXPECT_LT(exact_from, 36);
  }
}

TEST(Drift, AsksForAKeyFrameOnceASecondUntilOneComes) {
  const Frames frames = encode_scene(video(64, 48), 140, {.key_int_max = 80});
  Harness harness("tpdec", "video/x-tpc");
  const auto requests_over = [&](int first, int end) {
    for (int i = first; i < end; ++i) harness.pass(timed(frames, i));
    return requests_upstream(harness);
  };
  EXPECT_EQ(requests_over(0, 5), 0);
  EXPECT_EQ(requests_over(6, 7), 1);
  EXPECT_EQ(requests_over(7, 80), 2);
  EXPECT_EQ(requests_over(80, 140), 0);
}

TEST(Drift, ALostFrameHealsThroughTheEncoder) {
  // The valve is on the network, between the packets.
  Harness harness("tpenc key-int-max=1000 ! rtptppay ! valve ! rtptpdepay ! tpcut ! tpparse ! tpdec",
                  raw_caps_text(kFormat));
  std::vector<double> psnr_db;
  for (int i = 0; i < 6; ++i) {
    const Image image = generate(kFormat, i < 3 ? Pattern::scene : Pattern::blocks, 1);
    g_object_set(harness.element("valve").get(), "drop", i == 3, nullptr);
    ASSERT_EQ(harness.push(buffer_of(image, i)), GST_FLOW_OK);
    if (const auto output = harness.pull())
      psnr_db.push_back(psnr(image, image_of(output.get(), harness.output_caps().get())));
  }
  ASSERT_EQ(psnr_db.size(), 5U);
  EXPECT_LT(psnr_db[3], 20);
  EXPECT_GT(psnr_db[4], 30);
}

TEST(Drift, FramesThatAreLateOrOutsideTheSegmentStillServeAsReferences) {
  const Frames frames = encode_scene(kFormat, 12, {.key_int_max = 100});
  for (const bool late : {true, false}) {
    Harness harness("tpdec", "video/x-tpc");
    harness.pass(timed(frames, 0));
    if (late) {
      gst_harness_push_upstream_event(harness.get(),
                                      gst_event_new_qos(GST_QOS_TYPE_UNDERFLOW, 2, 0, time_at(10).count()));
    } else {
      GstSegment segment;
      gst_segment_init(&segment, GST_FORMAT_TIME);
      segment.start = time_at(10).count();
      gst_harness_push_event(harness.get(), gst_event_new_segment(&segment));
    }
    for (int i = 1; i < 9; ++i) {
      Owned<GstBuffer> buffer = timed(frames, i);
      if (i == 4) GST_BUFFER_FLAG_SET(buffer.get(), GST_BUFFER_FLAG_DISCONT);
      ASSERT_EQ(harness.push(std::move(buffer)), GST_FLOW_OK);
      EXPECT_EQ(harness.pull(), nullptr) << i;
    }
    harness.push(timed(frames, 9));
    harness.pull();
    EXPECT_TRUE(harness.pass_for_image(timed(frames, 10)) == decode_all(frames)[10]);
    EXPECT_EQ(requests_upstream(harness), 0);
  }
}

TEST(BaseLayer, FollowsACutterFromTheFirstFrameAndLeavesTheRecordingAlone) {
  const VideoFormat format = video(320, 240);
  Harness harness("tpenc bitrate=2400 key-int-max=30 intra-refresh=true ! tpcut bitrate=480", raw_caps_text(format));
  Decoder decoder = must(Decoder::create());
  Image picture(format);
  for (int i = 0; i < 20; ++i) {
    if (i == 10) g_object_set(harness.element("tpcut").get(), "bitrate", 240U, nullptr);
    const Owned<GstBuffer> buffer = harness.pass(buffer_of(generate(format, Pattern::scene, i), i));
    const Data frame = data_of(buffer.get());
    const FrameInfo info = must(inspect(frame));
    EXPECT_LE(frame.size(), i < 10 ? 2000U : 1000U);
    EXPECT_LE(info.floor_size, frame.size()) << i;
    EXPECT_FALSE(must(decoder.decode(frame, picture.canvas())).drifting) << i;
  }
  EXPECT_TRUE(harness.messages(GST_MESSAGE_WARNING).empty());
  EXPECT_GT(stat(harness.element("tpenc").get(), "bitrate"), 2000U);
}

TEST(BaseLayer, ACutterBelowItKeepsItsBitrateAndWarnsOnce) {
  const VideoFormat format = video(320, 240);
  Harness harness("tpenc bitrate=2400 base-bitrate=1200 key-int-max=30 intra-refresh=true ! tpcut bitrate=240",
                  raw_caps_text(format));
  for (int i = 0; i < 10; ++i) {
    EXPECT_LE(gst_buffer_get_size(harness.pass(buffer_of(generate(format, Pattern::scene, i), i)).get()), 1000U);
  }
  EXPECT_EQ(harness.messages(GST_MESSAGE_WARNING),
            std::vector<std::string>{"the bitrate is below the stream's base layer, so the picture will drift"});
}

TEST(KeyFrames, ARequestFromEitherSideIsHonouredAtTheNextFrameAndForwarded) {
  for (const char* refresh : {"false", "true"}) {
    Harness harness(std::string("tpenc key-int-max=100 intra-refresh=") + refresh + " ! tpcut ! tpparse",
                    raw_caps_text(kFormat));
    int index = 0;
    const auto next_is_base = [&] {
      const Owned<GstBuffer> frame = harness.pass(buffer_of(generate(kFormat, Pattern::scene, index), index));
      ++index;
      const FrameInfo info = must(inspect(data_of(frame.get())));
      EXPECT_EQ(GST_BUFFER_FLAG_IS_SET(frame.get(), GST_BUFFER_FLAG_DELTA_UNIT), !info.seek_point());
      return !info.predicted;
    };
    EXPECT_TRUE(next_is_base());
    for (const bool from_downstream : {true, false}) {
      EXPECT_FALSE(next_is_base());
      constexpr GstClockTime kNow = GST_CLOCK_TIME_NONE;
      if (from_downstream) {
        gst_harness_push_upstream_event(harness.get(), gst_video_event_new_upstream_force_key_unit(kNow, TRUE, 1));
      } else {
        gst_harness_push_event(harness.get(), gst_video_event_new_downstream_force_key_unit(kNow, kNow, kNow, TRUE, 2));
      }
      EXPECT_TRUE(next_is_base());
      EXPECT_EQ(count_requests(gst_harness_try_pull_event, harness), 1);
    }
  }
}

}  // namespace
}  // namespace tpc::test
