// Ten thousand frames through the link's elements, with loss, in flat memory.
#include <malloc.h>

#include <algorithm>
#include <atomic>

#include "model/shaper.h"
#include "running.h"
#include "support/streams.h"

namespace tpc::test {
namespace {

constexpr int kRounds = 220;
constexpr int kStretch = 10;  // Of rounds. One stretch warms up, and the next is compared with the last.
constexpr int kFramesARound = 50;

// Under 5 bytes a frame, where the smallest allocation takes 32.
constexpr size_t kMostGrowth = 50000;

size_t allocated() {
  const struct mallinfo2 heap = mallinfo2();
  return heap.uordblks + heap.hblkhd;
}

// Pushes small frames, and calls `settle` after each round of them, whose last frame has the round as its number. The
// link holds each packet until it is sent, and a record of it for 100 ms more, so memory moves with the backlog and
// with the packet rate. Waiting for the whole round removes the first, and the least of ten rounds the second.
void expect_flat_memory(Harness& harness, const std::function<bool(int round)>& settle) {
  const Data frame = encode(generate(video(32, 32), Pattern::noise), at_bitrate(150));
  std::vector<size_t> sizes;
  sizes.reserve(kRounds);
  for (int round = 0; round < kRounds; ++round) {
    for (int i = 0; i < kFramesARound; ++i) {
      const auto number = static_cast<u16>(i == kFramesARound - 1 ? round : kRounds);
      Owned<GstBuffer> buffer = buffer_of(with_header(frame, [&](Header& header) { header.info.number = number; }));
      buffer->pts = (round * kFramesARound + i) * GST_MSECOND;
      ASSERT_EQ(harness.push(std::move(buffer)), GST_FLOW_OK);
    }
    ASSERT_TRUE(settle(round)) << round;
    while (const Owned<GstEvent> event{gst_harness_try_pull_upstream_event(harness.get())}) {
    }
    sizes.push_back(allocated());
  }
  EXPECT_LT(std::ranges::min(std::span(sizes).last(kStretch)),
            std::ranges::min(std::span(sizes).subspan(kStretch, kStretch)) + kMostGrowth);
}

TEST(Memory, StaysFlatInThePayloaderAndDepayloader) {
  g_random_set_seed(1);
  Harness harness("rtptppay ! identity drop-probability=0.1 ! rtptpdepay", "video/x-tpc");
  expect_flat_memory(harness, [&](int /*round*/) {
    int frames = 0;
    while (harness.pull()) ++frames;
    while (const Owned<GstEvent> event{gst_harness_try_pull_event(harness.get())}) {
    }
    return frames > kFramesARound / 2;
  });
  EXPECT_GT(stat(harness.element("rtptpdepay").get(), "packets-recovered"), 100U);
}

TEST(Memory, StaysFlatOnAnEncryptedLink) {
  const std::string key = " key=" + std::string(60, '3');
  std::atomic<int> last_number = -1;
  const Running viewer(link_source("latency=0" + key) + " ! fakesink sync=false async=false");
  Shaper shaper({.loss = 0.03});
  shaper.relay_to(viewer.port());
  Harness sender("identity" + link_sink(shaper.port(), "sync=false min-bitrate=100000" + key), "video/x-tpc");
  const auto note_number = [](GstPad* /*pad*/, GstPadProbeInfo* probe, gpointer number) {
    *static_cast<std::atomic<int>*>(number) = must(inspect(data_of(GST_PAD_PROBE_INFO_BUFFER(probe)))).number;
    return GST_PAD_PROBE_OK;
  };
  const Owned<GstPad> pad(gst_element_get_static_pad(viewer.element("in").get(), "src"));
  gst_pad_add_probe(pad.get(), GST_PAD_PROBE_TYPE_BUFFER, note_number, &last_number, nullptr);
  expect_flat_memory(sender, [&](int round) { return eventually([&] { return last_number == round; }); });
  EXPECT_GT(viewer.stat("in", "packets-recovered"), 100U);
  EXPECT_GT(stat(sender.element("tpsink").get(), "packets-lost"), 100U);
}

}  // namespace
}  // namespace tpc::test
