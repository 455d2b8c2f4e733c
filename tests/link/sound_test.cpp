// Sound and data through real pipelines over loopback.
#include <algorithm>

#include "model/shaper.h"
#include "running.h"
#include "support/recorder.h"

namespace tpc::test {
namespace {

using namespace std::chrono_literals;

const std::string kSecret = " passphrase=open-sesame ";
const std::string kMicrophone = " audiotestsrc is-live=true ! opusenc";

std::string side_source(const std::string& media) {
  return " tpsrc name=" + media + " address=127.0.0.1 port=0 media=" + media;
}

// For each buffer that has come, its time there less its time at the sender.
std::vector<i64> delays(const Recorder& sent, const Recorder& received) {
  const std::vector<Recorder::Seen> originals = sent.seen();
  std::vector<i64> all;
  for (const Recorder::Seen& seen : received.seen()) {
    if (const auto original = std::ranges::find(originals, seen.bytes, &Recorder::Seen::bytes);
        original != originals.end())
      all.push_back(GST_CLOCK_DIFF(original->pts, seen.pts));
  }
  return all;
}

TEST(Sound, PlaysInStepWithThePicture) {
  Running viewer(link_source(kSecret) + kViewer + side_source("audio") + " ! opusdec ! fakesink name=speaker");
  const Recorder heard(viewer.element("audio").get(), "src");
  const Recorder decoded(viewer.element("speaker").get(), "sink");
  const Recorder shown(viewer.element("in").get(), "src");
  Pipeline sender(camera() + "tpenc name=enc" + link_sink(viewer.port(), "min-bitrate=3000" + kSecret) +
                  " audiotestsrc is-live=true wave=white-noise ! opusenc name=opus" +
                  link_sink(viewer.port(), "", "sound"));
  const Recorder spoken(sender.element("opus").get(), "src");
  const Recorder filmed(sender.element("enc").get(), "src");
  gst_element_set_state(sender.get(), GST_STATE_PLAYING);
  ASSERT_TRUE(eventually([&] { return decoded.count() > 40; }));
  // A stall of the machine makes single pictures late.
  EXPECT_TRUE(eventually(
      [&] { return std::abs(delays(spoken, heard).back() - delays(filmed, shown).back()) < 5 * GST_MSECOND; }));
  EXPECT_EQ(viewer.complaints(), "");
}

TEST(Data, ArrivesWholeAndInOrderWhicheverSinkStartsFirstAndNeverInTheClear) {
  for (const char* caps : {"meta/x-klv,parsed=true", "text/x-raw,format=utf8"}) {
    Running viewer(side_source("data") + " ! " + caps + " ! fakesink async=false " + link_source(kSecret) + kViewer);
    const Recorder received(viewer.element("data").get(), "src");
    std::atomic<int> readable = 0;
    Shaper lossy({.delay = 5ms, .loss = 0.1}, 1, [&](Bytes datagram, Time /*now*/, const auto& /*passage*/) {
      readable += mentions({std::string(datagram.begin(), datagram.end())}, "altitude") ? 1 : 0;
    });
    lossy.relay_to(viewer.port());
    const Running telemetry(std::string("appsrc name=source caps=") + caps + link_sink(lossy.port()));
    std::vector<Data> messages;
    const auto send = [&](int count) {
      for (int i = 0; i < count; ++i) {
        const std::string text = "altitude " + std::to_string(messages.size()) + std::string(size_t{150} * i, '.');
        feed(telemetry.element("source").get(), buffer_of(messages.emplace_back(text.begin(), text.end())));
      }
    };
    send(10);
    ASSERT_TRUE(eventually([&] { return telemetry.stat("out", "frames") == 10; }));
    const Running sender(camera() + "identity" + link_sink(lossy.port(), kSecret));
    send(20);
    ASSERT_TRUE(eventually([&] { return received.count() >= messages.size(); }));
    EXPECT_TRUE(std::ranges::equal(received.seen(), messages, {}, &Recorder::Seen::bytes));
    EXPECT_EQ(readable, 0);
    lossy.relay_to(0);
  }
}

TEST(Sound, EndsTheStreamOnlyWithTheVideoAndGoesThroughARelay) {
  Running viewer(link_source("keep-listening=false") + kViewer + side_source("audio") + " ! fakesink");
  const Running relay(link_source("keep-listening=false") + link_sink(viewer.port()) + side_source("audio") +
                      link_sink(viewer.port(), "", "sound"));
  Pipeline sender("videotestsrc num-buffers=5 ! " + raw_caps_text(video(64, 64)) + link_sink(relay.port()) +
                  " audiotestsrc num-buffers=30 samplesperbuffer=960 ! opusenc" + link_sink(relay.port(), "", "sound"));
  sender.run();
  ASSERT_TRUE(eventually([&] { return mentions(viewer.events(), "eos"); }));
  EXPECT_EQ(viewer.stat("audio", "bytes"), stat(sender.element("sound").get(), "bytes"));
}

TEST(Sound, SaysWhatItCannotCarry) {
  const Shaper nowhere;
  Running alone(kMicrophone + link_sink(nowhere.port()));
  Running deaf("tpsrc media=audio port=" + std::to_string(nowhere.port()) + " ! fakesink");
  const Shaper elsewhere;
  Running exposed(camera() + "identity" + link_sink(elsewhere.port()) + kMicrophone +
                  link_sink(elsewhere.port(), kSecret, "sound"));
  Running surround("audiotestsrc ! audioconvert ! audio/x-raw,channels=6,channel-mask=(bitmask)0x3f ! opusenc" +
                   link_sink(nowhere.port()));
  for (const auto& [pipeline, part] : {std::pair(&alone, "a tpsink for video"),
                                       {&deaf, "a tpsrc for video"},
                                       {&exposed, "not encrypted"},
                                       {&surround, "mono or stereo"}}) {
    const std::pair wanted(pipeline, part);
    EXPECT_TRUE(eventually([&] { return mentions({wanted.first->complaints()}, wanted.second); })) << part;
  }
}

}  // namespace
}  // namespace tpc::test
