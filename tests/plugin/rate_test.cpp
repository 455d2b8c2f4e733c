// Shares, live properties and stats through real elements.
#include <gtest/gtest.h>

#include <atomic>
#include <thread>

#include "support/harness.h"
#include "support/streams.h"

namespace tpc::test {
namespace {

const VideoFormat kFormat = video(320, 240);

size_t budget(guint kbps, GstClockTime duration = GST_SECOND / 30 + 1) { return kbps * 125 * duration / GST_SECOND; }

size_t size_of(const Owned<GstBuffer>& buffer) { return gst_buffer_get_size(buffer.get()); }

// The element that holds the bitrate, at the end of its chain.
struct Limiter {
  const char* chain;
  const char* element;
};

void PrintTo(const Limiter& limiter, std::ostream* out) { *out << limiter.element; }

class Rates : public testing::TestWithParam<Limiter> {
 protected:
  void set(const char* property, guint value) { g_object_set(limiter_.get(), property, value, nullptr); }
  Owned<GstBuffer> next(const Image& image) { return harness_.pass(buffer_of(image, index_++)); }

  int caps_events() {
    int count = 0;
    while (const Owned<GstEvent> event{gst_harness_try_pull_event(harness_.get())}) {
      count += GST_EVENT_TYPE(event.get()) == GST_EVENT_CAPS ? 1 : 0;
    }
    return count;
  }

  Harness harness_{GetParam().chain, raw_caps_text(kFormat)};
  Owned<GstElement> limiter_ = harness_.element(GetParam().element);
  const Image scene_ = generate(kFormat, Pattern::scene);
  int index_ = 0;
};

INSTANTIATE_TEST_SUITE_P(, Rates,
                         testing::Values(Limiter{"tpenc", "tpenc"}, Limiter{"tpenc quality=98 ! tpcut", "tpcut"}));

TEST_P(Rates, NoFrameExceedsItsBudgetAtAnySceneCut) {
  for (const guint kbps : {400U, 1500U, 100000U}) {
    set("bitrate", kbps);
    for (const Pattern pattern : {Pattern::black, Pattern::noise, Pattern::white, Pattern::checkerboard, Pattern::scene,
                                  Pattern::blocks, Pattern::black}) {
      const Image image = generate(kFormat, pattern);
      const Data frame = data_of(next(image).get());
      EXPECT_LE(frame.size(), budget(kbps));
      EXPECT_GT(psnr(image, decode(frame)), kbps == 100000 ? 35 : 5);
    }
  }
}

TEST_P(Rates, ABitrateFromAnotherThreadHoldsFromTheNextFrameWithNoNewCaps) {
  for (guint i = 0; i < 20; ++i) {
    const guint kbps = 300 + i * 7 % 10 * 300;
    std::thread([&] { set("bitrate", kbps); }).join();
    const size_t size = size_of(next(scene_));
    EXPECT_LE(size, budget(kbps));
    EXPECT_GT(size, budget(kbps) * 3 / 4);
  }
  EXPECT_EQ(caps_events(), 1);

  std::atomic<bool> done = false;
  set("bitrate", 400);
  std::thread meddler([&] {
    for (guint i = 0; !done; ++i, std::this_thread::yield()) set("bitrate", 400 + i % 200);
  });
  for (int i = 0; i < 20; ++i) EXPECT_LE(size_of(next(scene_)), budget(600));
  done = true;
  meddler.join();
}

TEST_P(Rates, DropPlanesHoldsFromTheNextFrameWithNoNewCaps) {
  const size_t whole = size_of(next(scene_));
  set("drop-planes", 2);
  EXPECT_LT(size_of(next(scene_)), whole * 3 / 4);
  set("drop-planes", 0);
  EXPECT_EQ(size_of(next(scene_)), whole);
  EXPECT_EQ(caps_events(), 1);
}

TEST_P(Rates, TheBitrateHoldsAndTimesSurviveWithAnyFrameRate) {
  struct Case {
    Fraction rate;
    bool has_time;
    bool has_duration;
    GstClockTime interval;
  };
  set("bitrate", 600);
  GstClockTime time = GST_SECOND;
  for (const Case& own : {Case{{0, 1}, false, false, GST_SECOND / 30}, Case{{0, 1}, true, true, GST_SECOND / 50},
                          Case{{0, 1}, true, false, GST_SECOND / 10}, Case{{30000, 1001}, true, true, 33366666},
                          Case{{60, 1}, false, false, GST_SECOND / 60}}) {
    VideoFormat format = kFormat;
    format.frame_rate = own.rate;
    harness_.set_input_caps(raw_caps_text(format));
    Harness decoder("tpdec", "video/x-tpc");
    for (int i = 0; i < 6; ++i, time += own.interval) {
      Owned<GstBuffer> input = buffer_of(scene_);
      input->pts = own.has_time ? time : GST_CLOCK_TIME_NONE;
      input->duration = own.has_duration ? own.interval : GST_CLOCK_TIME_NONE;
      Owned<GstBuffer> frame = harness_.pass(std::move(input));
      // Times alone give a duration only from the second frame on.
      if (i == 0) continue;
      EXPECT_LE(size_of(frame), budget(600, own.interval + 1)) << own.interval;
      EXPECT_GT(size_of(frame), budget(600, own.interval) * 2 / 3) << own.interval;
      const Owned<GstBuffer> picture = decoder.pass(std::move(frame));
      EXPECT_TRUE(!own.has_time || picture->pts == time) << own.interval;
      EXPECT_TRUE(!own.has_duration || picture->duration == own.interval) << own.interval;
    }
  }
}

TEST_P(Rates, StatsCountWhatLeftAndWhatWasSkipped) {
  set("bitrate", 900);
  guint64 bytes = 0;
  for (int i = 0; i < 30; ++i) bytes += size_of(next(scene_));
  EXPECT_EQ(stat(limiter_.get(), "frames"), 30U);
  EXPECT_EQ(stat(limiter_.get(), "bytes"), bytes);
  EXPECT_NEAR(stat(limiter_.get(), "bitrate"), static_cast<double>(bytes) / 125, 1);

  set("bitrate", 5);
  for (int i = 0; i < 30; ++i) ASSERT_EQ(harness_.push(buffer_of(scene_, index_++)), GST_FLOW_OK);
  EXPECT_GT(stat(limiter_.get(), "frames"), 30U);
  EXPECT_EQ(stat(limiter_.get(), "frames") + stat(limiter_.get(), "frames-skipped"), 60U);
  EXPECT_LE(stat(limiter_.get(), "bytes") - bytes, 5U * 125);
}

TEST(Tpenc, QualityHoldsFromTheNextFrameEvenOnExtremePictures) {
  Harness harness("tpenc ! tpdec", raw_caps_text(kFormat));
  int index = 0;
  for (const Pattern pattern :
       {Pattern::scene, Pattern::noise, Pattern::black, Pattern::white, Pattern::checkerboard}) {
    const Image image = generate(kFormat, pattern);
    for (const int quality : {1, 100}) {
      g_object_set(harness.element("tpenc").get(), "quality", quality, nullptr);
      const Image decoded = harness.pass_for_image(buffer_of(image, index++));
      EXPECT_TRUE(decoded == decode(encode(image, at_quality(quality))));
      EXPECT_GT(psnr(image, decoded), quality == 1 ? 9 : 45);
    }
  }
}

TEST(Tpcut, SharesThePayloadsMemory) {
  const Owned<GstBuffer> input = buffer_of(encode_scene(kFormat, 1)[0]);
  const gst::MappedBuffer whole(input.get());
  Harness harness("tpcut bitrate=500", "video/x-tpc");
  const Owned<GstBuffer> output = harness.pass(Owned<GstBuffer>(gst_buffer_ref(input.get())));
  ASSERT_EQ(gst_buffer_n_memory(output.get()), 2U);
  const size_t header_size = must(inspect(whole.bytes())).header_size;
  const Owned<GstBuffer> body(gst_buffer_copy_region(output.get(), GST_BUFFER_COPY_MEMORY, header_size, -1));
  EXPECT_EQ(gst::MappedBuffer(body.get()).bytes().data(), whole.bytes().data() + header_size);
  EXPECT_EQ(stat(harness.element("tpcut").get(), "frames-cut"), 1U);
}

TEST(Tpcut, MendsAShortFrameAndWarnsOfWhatIsNoFrame) {
  const Data frame = encode_scene(kFormat, 1)[0];
  const Data prefix(frame.begin(), frame.begin() + 900);
  for (const char* element : {"tpcut", "tpdec"}) {
    Harness harness(element, "video/x-tpc");
    harness.pass(buffer_of(frame));
    const std::vector<std::pair<Data, const char*>> cases{
        {Data(99, 7), "sync word"},
        {Data(frame.begin(), frame.begin() + 9), "before the frame header"},
        {from_newer_version(frame), "newer format version"}};
    for (const auto& [bad, cause] : cases) {
      ASSERT_EQ(harness.push(buffer_of(bad)), GST_FLOW_OK);
      harness.pull();
      EXPECT_TRUE(mentions(harness.messages(GST_MESSAGE_WARNING), cause)) << element << ": " << cause;
    }
    const Data output = data_of(harness.pass(buffer_of(prefix)).get());
    EXPECT_TRUE(output == cut_to(prefix, {}) || output == decode(prefix).bytes) << element;
    EXPECT_EQ(stat(harness.element(element).get(), "frames-damaged"), 3U);
    EXPECT_EQ(stat(harness.element(element).get(), "frames-cut"), 1U);
  }
}

}  // namespace
}  // namespace tpc::test
