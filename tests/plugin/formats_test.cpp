// Sizes, strides, colour, shape and changing caps through real elements.
#include <gtest/gtest.h>

#include <array>
#include <cmath>

#include "support/player.h"
#include "support/streams.h"

namespace tpc::test {
namespace {

constexpr const char* kChain = "tpenc lossless=true ! tpcut ! tpparse ! tpdec";

void expect_caps(const GstCaps* got, const std::string& text) {
  const Owned<GstCaps> expected(gst_caps_from_string(text.c_str()));
  EXPECT_TRUE(gst_caps_is_subset(got, expected.get())) << Owned<gchar>(gst_caps_to_string(got)).get() << "\n" << text;
}

TEST(Formats, OddSizesComeBackInEveryFormat) {
  Harness harness(kChain);
  for (const auto& [width, height] :
       {std::pair{1, 1}, {2, 2}, {17, 9}, {65, 63}, {1366, 768}, {1921, 1081}, {16384, 16}}) {
    for (const PixelFormat pixel_format : all_pixel_formats()) {
      // The largest take most of the time, so they get a pattern that is quick to make and to code.
      const Image image = generate(video(width, height, pixel_format),
                                   width * height > 300000 ? Pattern::checkerboard : Pattern::scene);
      harness.set_input_caps(raw_caps_text(image.format));
      ASSERT_TRUE(harness.pass_for_image(buffer_of(image)) == image) << raw_caps_text(image.format);
      expect_caps(harness.output_caps().get(), raw_caps_text(image.format));
    }
  }
}

TEST(Formats, EdgesAreAsGoodAsTheMiddle) {
  for (const auto& [width, height] : {std::pair{65, 63}, {1366, 768}, {1921, 1081}}) {
    const Image image = generate(video(width, height, PixelFormat::gray8), Pattern::scene);
    const Image decoded =
        Harness("tpenc quality=60 ! tpdec", raw_caps_text(image.format)).pass_for_image(buffer_of(image));
    std::array<double, 2> error{};
    std::array<double, 2> count{};
    for (int i = 0; i < width * height; ++i) {
      const bool edge = (i + 1) % width < 2 || i < width || i >= width * (height - 1);
      error.at(edge) += std::pow(image.bytes[i] - decoded.bytes[i], 2);
      ++count.at(edge);
    }
    EXPECT_LT(error[1] / count[1], 1.5 * error[0] / count[0]) << width;
  }
}

TEST(Formats, PaddedRowsGiveTheSameBytesAsPackedOnes) {
  for (const PixelFormat pixel_format : all_pixel_formats()) {
    const Image image = generate(video(66, 35, pixel_format), Pattern::scene);
    const Owned<GstCaps> caps(gst_caps_from_string(raw_caps_text(image.format).c_str()));
    GstVideoInfo packed;
    ASSERT_TRUE(gst_video_info_from_caps(&packed, caps.get()));
    GstVideoInfo padded = packed;
    GstVideoAlignment alignment{2, 4, 8, 22, {}};
    ASSERT_TRUE(gst_video_info_align(&padded, &alignment));

    const Owned<GstBuffer> plain = buffer_of(image);
    Owned<GstBuffer> loose(gst_buffer_new_allocate(nullptr, padded.size, nullptr));
    gst_buffer_memset(loose.get(), 0, 0x3C, padded.size);
    gst_buffer_copy_into(loose.get(), plain.get(), GST_BUFFER_COPY_TIMESTAMPS, 0, -1);
    gst_buffer_add_video_meta_full(loose.get(), GST_VIDEO_FRAME_FLAG_NONE, GST_VIDEO_INFO_FORMAT(&padded), 66, 35,
                                   GST_VIDEO_INFO_N_PLANES(&padded), padded.offset, padded.stride);
    GstVideoFrame from;
    GstVideoFrame to;
    ASSERT_TRUE(gst_video_frame_map(&from, &packed, plain.get(), GST_MAP_READ));
    ASSERT_TRUE(gst_video_frame_map(&to, &packed, loose.get(), GST_MAP_WRITE));
    EXPECT_TRUE(gst_video_frame_copy(&to, &from));
    gst_video_frame_unmap(&from);
    gst_video_frame_unmap(&to);

    const auto encoded = [&](Owned<GstBuffer> input) {
      return data_of(Harness("tpenc", raw_caps_text(image.format)).pass(std::move(input)).get());
    };
    EXPECT_TRUE(encoded(std::move(loose)) == encoded(buffer_of(image))) << name(pixel_format);
  }
}

TEST(Formats, StridesOfDecodersAndCroppersAreFollowed) {
  const std::string camera = "videotestsrc num-buffers=3 pattern=zone-plate kx2=20 ky2=20 kt=9 ! ";
  for (const std::string& source :
       {camera + raw_caps_text(video(66, 50)) + " ! avenc_mpeg4 ! avdec_mpeg4",
        camera + raw_caps_text(video(90, 70)) + " ! videocrop left=6 top=4 right=18 bottom=2"}) {
    const std::vector<Shown> direct = Player(source).play();
    const std::vector<Shown> coded = Player(source + " ! " + kChain).play();
    ASSERT_EQ(coded.size(), 3U);
    for (size_t i = 0; i < coded.size(); ++i) EXPECT_TRUE(coded[i].image == direct.at(i).image) << source;
  }
}

TEST(Formats, ColourAndShapeComeBackAlsoThroughFiles) {
  constexpr const char* kHdr10 =
      ",colorimetry=bt2100-pq,content-light-level=(string)1000:400,"
      "mastering-display-info=(string)34000:16000:13250:34500:7500:3000:15635:16450:10000000:50";
  const Scratch scratch;
  for (const char* more :
       {",colorimetry=bt601,chroma-site=jpeg", ",colorimetry=bt709,chroma-site=mpeg2", ",colorimetry=(string)1:4:7:1",
        ",colorimetry=(string)1:3:5:1,chroma-site=cosited", ",colorimetry=(string)2:4:0:0,chroma-site=dv",
        ",colorimetry=bt2020", ",colorimetry=bt2100-hlg", kHdr10, ",pixel-aspect-ratio=16/11",
        ",interlace-mode=interleaved,field-order=top-field-first",
        ",interlace-mode=interleaved,field-order=bottom-field-first"}) {
    const Image image = generate(video(64, 48, PixelFormat::i420_10), Pattern::scene);
    const std::string caps = raw_caps_text(image.format, more);
    Harness encoder("tpenc ! tpcut bitrate=500", caps);
    const Owned<GstBuffer> frame = encoder.pass(buffer_of(image));
    expect_caps(encoder.output_caps().get(), std::string("video/x-tpc") + more);

    const std::string file = scratch.write("a.tpc", data_of(frame.get()));
    Pipeline("filesrc location=" + file + " ! tpparse ! mp4mux ! filesink location=" + scratch.path("a.mp4")).run();
    for (const std::string& path : {file, scratch.path("a.mp4")}) {
      Player player("filesrc location=" + path + " ! decodebin");
      ASSERT_EQ(player.play().size(), 1U);
      expect_caps(player.caps(), caps);
    }
  }
}

// As from Y4M, which states a range and nothing else.
TEST(Formats, ARangeAloneSurvives) {
  VideoFormat format = video(64, 48);
  format.colour.range = Range::full;
  Harness harness("tpdec", "video/x-tpc");
  harness.pass(buffer_of(encode_scene(format, 1)[0]));
  GstVideoInfo info;
  ASSERT_TRUE(gst_video_info_from_caps(&info, harness.output_caps().get()));
  EXPECT_EQ(info.colorimetry.range, GST_VIDEO_COLOR_RANGE_0_255);
  EXPECT_EQ(info.colorimetry.matrix, GST_VIDEO_COLOR_MATRIX_BT601);
}

TEST(Formats, FieldsKeepTheirFlagsAndDoNotSmear) {
  Image image(video(128, 96, PixelFormat::gray8));
  for (size_t i = 0; i < image.bytes.size(); ++i) image.bytes[i] = i / 128 % 2 == 0 ? 40 : 200;
  constexpr guint kFields = GST_VIDEO_BUFFER_FLAG_INTERLACED | GST_VIDEO_BUFFER_FLAG_TFF | GST_VIDEO_BUFFER_FLAG_RFF;
  for (const char* mode : {",interlace-mode=interleaved", ",interlace-mode=mixed"}) {
    Harness harness("tpenc ! tpcut bitrate=40 ! tpparse ! tpdec", raw_caps_text(image.format, mode));
    int index = 0;
    for (const guint flags : {kFields, guint{GST_VIDEO_BUFFER_FLAG_INTERLACED}}) {
      Owned<GstBuffer> input = buffer_of(image, index++);
      GST_BUFFER_FLAG_SET(input.get(), flags);
      const Owned<GstBuffer> output = harness.pass(std::move(input));
      EXPECT_EQ(GST_BUFFER_FLAGS(output.get()) & kFields, flags) << mode;
      EXPECT_GT(psnr(image, image_of(output.get(), harness.output_caps().get())), 35) << mode;
    }
  }
}

TEST(Formats, NewCapsInMidStreamPassEveryElement) {
  for (const char* settings : {"", "key-int-max=10"}) {
    Harness harness(std::string("tpenc quality=95 ") + settings + " ! tpcut bitrate=50000 ! tpparse ! tpdec");
    VideoFormat slower = video(48, 64, PixelFormat::yuy2);
    slower.frame_rate = {15, 1};
    int index = 0;
    for (const VideoFormat& format :
         {video(64, 48), video(48, 64), video(48, 64, PixelFormat::yuy2), slower, video(200, 9, PixelFormat::bgrx)}) {
      harness.set_input_caps(raw_caps_text(format));
      for (int i = 0; i < 2; ++i) {
        const Image image = generate(format, Pattern::scene, i);
        Owned<GstBuffer> input = buffer_of(image);
        input->pts = index++ * GST_SECOND;
        EXPECT_GT(psnr(image, harness.pass_for_image(std::move(input))), 33);
        expect_caps(harness.output_caps().get(), raw_caps_text(format));
      }
    }
  }
}

TEST(Formats, TheDecoderGivesAnotherLayoutWhenDownstreamAsks) {
  using enum PixelFormat;
  for (const auto& [given, asked] : {std::pair{i420, nv12}, {nv12, yv12}, {yuy2, y42b}, {rgb, bgrx}, {p010, i420_10}}) {
    const Image image = generate(video(34, 18, given), Pattern::scene);
    const std::string wanted = std::string(" ! video/x-raw,format=") + name(asked);
    Harness there("tpenc lossless=true ! tpdec" + wanted + " ! identity", raw_caps_text(image.format));
    const Image other = there.pass_for_image(buffer_of(image));
    EXPECT_EQ(other.format.pixel_format, asked);
    Harness converter("videoconvert dither=none chroma-mode=none matrix-mode=none" + wanted + " ! identity",
                      raw_caps_text(image.format));
    EXPECT_TRUE(other == converter.pass_for_image(buffer_of(image))) << name(asked);
  }
}

TEST(Formats, WhatCannotBeEncodedIsAnErrorThatNamesTheCause) {
  const std::vector<std::array<std::string, 3>> cases{{"", "GRAY8,width=16385,height=2", "16384"},
                                                      {"block-size=5", "I420,width=16,height=16", "block"}};
  for (const auto& [settings, caps, cause] : cases) {
    Harness harness("tpenc " + settings, "video/x-raw,framerate=30/1,format=" + caps);
    EXPECT_EQ(harness.push(buffer_of(Data(40000))), GST_FLOW_NOT_NEGOTIATED);
    EXPECT_TRUE(mentions(harness.messages(GST_MESSAGE_ERROR), cause)) << cause;
  }
}

}  // namespace
}  // namespace tpc::test
