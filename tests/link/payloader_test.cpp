// rtptppay and rtptpdepay through their pads and properties.
#include <gtest/gtest.h>

#include <algorithm>

#include "model/path.h"
#include "support/coding.h"
#include "support/harness.h"
#include "support/streams.h"

namespace tpc::test {
namespace {

using Buffers = std::vector<Owned<GstBuffer>>;

constexpr const char* kRtpCaps = "application/x-rtp,media=video,clock-rate=90000,encoding-name=TPC";
constexpr const char* kExtension = "http://www.ietf.org/id/draft-holmer-rmcat-transport-wide-cc-extensions-01";

const VideoFormat kFormat = video(320, 240);

Buffers pull_all(Harness& harness) {
  Buffers buffers;
  while (Owned<GstBuffer> buffer = harness.pull()) buffers.push_back(std::move(buffer));
  return buffers;
}

Buffers pass_all(Harness& harness, Buffers buffers) {
  for (Owned<GstBuffer>& buffer : buffers) EXPECT_EQ(harness.push(std::move(buffer)), GST_FLOW_OK);
  return pull_all(harness);
}

Buffers pictures(int count, const VideoFormat& format = kFormat) {
  Buffers buffers;
  for (int i = 0; i < count; ++i) buffers.push_back(buffer_of(generate(format, Pattern::scene, i), i));
  return buffers;
}

Buffers through(const std::string& launch_line, Buffers input, const VideoFormat& format = kFormat) {
  Harness harness(launch_line, raw_caps_text(format));
  return pass_all(harness, std::move(input));
}

void expect_same_frames(const Buffers& frames, const Buffers& expected) {
  ASSERT_EQ(frames.size(), expected.size());
  for (size_t i = 0; i < frames.size(); ++i) {
    EXPECT_TRUE(data_of(frames[i].get()) == data_of(expected[i].get())) << i;
    EXPECT_EQ(frames[i]->pts, expected[i]->pts) << i;
    EXPECT_EQ(GST_BUFFER_FLAG_IS_SET(frames[i].get(), GST_BUFFER_FLAG_DELTA_UNIT),
              GST_BUFFER_FLAG_IS_SET(expected[i].get(), GST_BUFFER_FLAG_DELTA_UNIT));
  }
}

TEST(Payloader, KeepsFramesTimesAndFlagsWhileCountersWrap) {
  const std::string encoder = "tpenc key-int-max=4";
  expect_same_frames(
      through(encoder + " ! rtptppay seqnum-offset=65520 timestamp-offset=4294960000 ! rtptpdepay", pictures(8)),
      through(encoder, pictures(8)));
}

TEST(Payloader, CarriesFormat2) {
  const std::string encoder = "tpenc key-int-max=4 speed-preset=veryfast";
  const Buffers frames = through(encoder, pictures(8));
  EXPECT_EQ(must(inspect(data_of(frames.back().get()))).version, 2);
  expect_same_frames(through(encoder + " ! rtptppay ! rtptpdepay", pictures(8)), frames);
}

TEST(Payloader, CarriesReferenceTimestampsToThePictures) {
  Buffers input = pictures(3);
  const Owned<GstCaps> ntp(gst_caps_new_empty_simple("timestamp/x-ntp"));
  for (const Owned<GstBuffer>& picture : input)
    gst_buffer_add_reference_timestamp_meta(picture.get(), ntp.get(), 1000 + picture->pts, GST_CLOCK_TIME_NONE);
  const Buffers output =
      through("tpenc ! tpcut bitrate=900 ! rtptppay ! rtptpdepay ! tpparse ! tpdec", std::move(input));
  ASSERT_EQ(output.size(), 3U);
  for (const Owned<GstBuffer>& picture : output) {
    ASSERT_EQ(gst_buffer_get_n_meta(picture.get(), GST_REFERENCE_TIMESTAMP_META_API_TYPE), 1U);
    EXPECT_EQ(gst_buffer_get_reference_timestamp_meta(picture.get(), ntp.get())->timestamp, 1000 + picture->pts);
  }
}

TEST(Depayloader, KeepsTheSpacingOfPacedFramesAndNoDtsPassesItsPts) {
  Harness payloader("tpenc key-int-max=10 ! rtptppay mtu=300", raw_caps_text(kFormat));
  Buffers packets = pass_all(payloader, pictures(25));
  GstClockTime arrival = 0;
  for (Owned<GstBuffer>& packet : packets)
    packet->dts = packet->pts = arrival = std::max(packet->pts, arrival + GST_MSECOND);
  Harness depayloader("rtptpdepay", Owned<gchar>(gst_caps_to_string(payloader.output_caps().get())).get());
  const Buffers frames = pass_all(depayloader, std::move(packets));
  ASSERT_EQ(frames.size(), 25U);
  for (size_t i = 1; i < frames.size(); ++i) {
    EXPECT_NEAR(frames[i]->pts - frames[i - 1]->pts, GST_SECOND / 30.0, 50 * GST_USECOND) << i;
    EXPECT_EQ(frames[i]->dts, frames[i]->pts);
  }
}

TEST(Payloader, CarriesColourShapeAndNewCaps) {
  Harness harness("tpenc lossless=true ! rtptppay ! rtptpdepay ! tpdec");
  for (const VideoFormat& format : {video(4, 4), video(66, 64, PixelFormat::p010), kFormat}) {
    const std::string caps =
        raw_caps_text(format, ",colorimetry=bt2100-pq,pixel-aspect-ratio=16/11,interlace-mode=interleaved");
    harness.set_input_caps(caps);
    const Image image = generate(format, Pattern::noise);
    EXPECT_TRUE(harness.pass_for_image(buffer_of(image)) == image);
    EXPECT_TRUE(
        gst_caps_is_subset(harness.output_caps().get(), Owned<GstCaps>(gst_caps_from_string(caps.c_str())).get()));
  }
}

TEST(Payloader, KeepsTheMtuWithHeaderExtensionsAndSrtp) {
  for (const gsize mtu : {576, 1200}) {
    Harness harness("tpenc lossless=true ! rtptppay mtu=" + std::to_string(mtu) +
                        " ! application/x-rtp,extmap-1=(string)\"" + kExtension +
                        "\" ! srtpenc key=" + std::string(60, '7') + " ! identity",
                    raw_caps_text(kFormat));
    for (const Owned<GstBuffer>& packet : pass_all(harness, pictures(2))) {
      ASSERT_NE(data_of(packet.get())[0] & 0x10, 0) << "no extension";
      ASSERT_LE(gst_buffer_get_size(packet.get()), mtu);
      ASSERT_GT(gst_buffer_get_size(packet.get()), mtu - 60);
    }
    EXPECT_GT(stat(harness.element("rtptppay").get(), "packets"), 50U);
  }
}

TEST(Payloader, ChangesItsParityWhilePlaying) {
  Harness harness("tpenc bitrate=8000 ! rtptppay expected-loss=0", raw_caps_text(kFormat));
  const Owned<GstElement> payloader = harness.element("rtptppay");
  const size_t plain = pass_all(harness, pictures(1)).size();
  EXPECT_EQ(stat(payloader.get(), "parity-packets"), 0U);
  g_object_set(payloader.get(), "expected-loss", 20U, nullptr);
  EXPECT_GT(pass_all(harness, pictures(1)).size(), plain * 5 / 4);
  EXPECT_EQ(stat(payloader.get(), "frames"), 2U);
  EXPECT_EQ(stat(payloader.get(), "clock-rate"), 90000U);
}

TEST(Payloader, MendsAShortFrameAndWarnsOfWhatIsNoFrame) {
  Data frame = encode(generate(kFormat, Pattern::scene));
  frame.resize(frame.size() / 2);
  Harness harness("rtptppay ! rtptpdepay", "video/x-tpc");
  EXPECT_EQ(harness.push(buffer_of(Data(100, 1))), GST_FLOW_OK);
  EXPECT_EQ(harness.messages(GST_MESSAGE_WARNING).size(), 1U);
  EXPECT_EQ(data_of(harness.pass(buffer_of(frame)).get()), cut_to(frame, {}));
}

TEST(Depayloader, NeedsNoJitterBufferForLossAndDisorder) {
  const std::string encoder = "tpenc bitrate=6000";
  Buffers packets;
  Path path({.loss = 0.05});
  guint64 lost = 0;
  for (Owned<GstBuffer>& packet : through(encoder + " ! rtptppay expected-loss=20", pictures(10))) {
    // Every frame loses its marker, and the last packets to come show nothing missing.
    if (GST_BUFFER_FLAG_IS_SET(packet.get(), GST_BUFFER_FLAG_MARKER) || (!packets.empty() && !path.send(1, {}))) {
      ++lost;
      continue;
    }
    if (packets.size() % 9 == 0) packets.emplace_back(gst_buffer_copy(packet.get()));
    packets.push_back(std::move(packet));
  }
  for (size_t i = 1; i + 12 < packets.size(); i += 12) std::reverse(&packets[i], &packets[i + 12]);
  Harness harness("rtptpdepay", kRtpCaps);
  expect_same_frames(pass_all(harness, std::move(packets)), through(encoder, pictures(10)));
  const Owned<GstElement> depayloader = harness.element("rtptpdepay");
  EXPECT_NEAR(stat(depayloader.get(), "packets-lost"), lost - 1, 1);
  EXPECT_GT(stat(depayloader.get(), "packets-recovered"), 0U);
  EXPECT_EQ(stat(depayloader.get(), "clock_rate"), 90000U);
}

TEST(Depayloader, SoftensAFrameThatParityCannotMendAndGivesItAtTheEnd) {
  Buffers packets = through("tpenc bitrate=6000 ! rtptppay", pictures(1));
  packets.resize(packets.size() / 2);
  Harness harness("rtptpdepay ! tpdec", kRtpCaps);
  EXPECT_TRUE(pass_all(harness, std::move(packets)).empty());
  gst_harness_push_event(harness.get(), gst_event_new_eos());
  const Buffers shown = pull_all(harness);
  ASSERT_EQ(shown.size(), 1U);
  EXPECT_GT(psnr(image_of(shown[0].get(), harness.output_caps().get()), generate(kFormat, Pattern::scene, 0)), 35);
  EXPECT_EQ(stat(harness.element("rtptpdepay").get(), "frames-cut"), 1U);
  EXPECT_EQ(stat(harness.element("tpdec").get(), "frames-damaged"), 0U);
}

TEST(Depayloader, JoinsInMidFrameAndFollowsARestartedSender) {
  const std::string sender = "tpenc bitrate=6000 ! rtptppay expected-loss=0";
  Buffers packets = through(sender, pictures(3));
  packets.erase(packets.begin(), packets.begin() + 5);
  Harness harness("rtptpdepay ! tpdec", kRtpCaps);
  EXPECT_EQ(pass_all(harness, std::move(packets)).size(), 2U);
  const VideoFormat smaller = video(160, 96);
  const Buffers shown = pass_all(harness, through(sender, pictures(3, smaller), smaller));
  ASSERT_EQ(shown.size(), 3U);
  EXPECT_EQ(image_of(shown[2].get(), harness.output_caps().get()).format.width, 160);
}

TEST(Depayloader, SaysSoWhenPacketsOrFramesAreFromALaterRelease) {
  const Data frame = encode(generate(video(16, 16), Pattern::scene));
  const Data packet = data_of(Harness("rtptppay expected-loss=0", "video/x-tpc").pass(buffer_of(frame)).get());
  Data later_packet = packet;
  later_packet[12] += 0x10;
  Data later_frame = packet;
  std::ranges::copy(from_newer_version(frame), later_frame.end() - std::ssize(frame));
  for (const auto& [sent, cause] : {std::pair(later_packet, "later release"),
                                    {later_frame, inspect(from_newer_version(frame)).status().message()}}) {
    Harness harness("rtptpdepay", kRtpCaps);
    EXPECT_EQ(harness.push(buffer_of(sent)), GST_FLOW_OK);
    EXPECT_FALSE(harness.pull());
    EXPECT_TRUE(mentions(harness.messages(GST_MESSAGE_WARNING), cause)) << cause;
  }
}

TEST(Depayloader, IsExactAgainAfterDamagedPackets) {
  const std::string encoder = "tpenc bitrate=6000";
  const Buffers expected = through(encoder + " ! tpdec", pictures(3));
  const Buffers packets = through(encoder + " ! rtptppay", pictures(3));
  // Each byte of the payload header, and one of the frame.
  for (gsize offset = 12; offset <= 24; ++offset) {
    Buffers damaged;
    for (const Owned<GstBuffer>& packet : packets) damaged.emplace_back(gst_buffer_copy_deep(packet.get()));
    gst_buffer_memset(damaged[4].get(), offset, data_of(damaged[4].get())[offset] ^ 0x24, 1);
    Harness harness("rtptpdepay ! tpdec", kRtpCaps);
    const Buffers shown = pass_all(harness, std::move(damaged));
    ASSERT_EQ(shown.size(), 3U) << offset;
    EXPECT_TRUE(data_of(shown[2].get()) == data_of(expected[2].get())) << offset;
  }
}

}  // namespace
}  // namespace tpc::test
