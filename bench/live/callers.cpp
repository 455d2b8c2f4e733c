// Calls in real time, over loopback. Each line of output is a row of a table, with tabs between its cells.
//
//   callers first CLIP WIDTH HEIGHT   how soon playbin shows a picture, and how long a move stops it
//   callers watch URI COUNT SECONDS   as many viewers, of whom the worst served gives its frames and bytes
#include <algorithm>
#include <cstdio>

#include "clip.h"
#include "gobject/shared.h"
#include "model/shaper.h"
#include "model/viewing.h"
#include "support/harness.h"
#include "tpc/link.h"

namespace tpc::test {
namespace {

using namespace std::chrono_literals;

constexpr int kRounds = 5;

struct Times {
  double first_ms = 0;
  double stop_ms = 0;
};

using Moments = gst::Shared<std::vector<Time>>;

void note_shown(GstElement* /*sink*/, GstBuffer* /*buffer*/, GstPad* /*pad*/, Moments* shown) {
  shown->change([](std::vector<Time>& all) { all.push_back(link::monotonic_time()); });
}

// The sender is under way, and has had no viewer.
Times call_and_move(const std::vector<Image>& clip, Time delay, const std::string& secret) {
  LinkSender sender = must(LinkSender::open("tpc://:0?address=127.0.0.1" + secret));
  const std::jthread camera([&](const std::stop_token& stop) {
    const auto start = std::chrono::steady_clock::now();
    for (int i = 0; !stop.stop_requested(); ++i) {
      std::this_thread::sleep_until(start + Time(1s) * i / 30);
      const Image& image = Camera{&clip}.picture(i);
      static_cast<void>(sender.send_picture(image.view(), image.format));
    }
  });
  Shaper nat({.delay = delay});
  nat.relay_to(sender.port());
  Moments shown;
  const Pipeline player("playbin uri=tpc://127.0.0.1:" + std::to_string(nat.port()) + "?latency=20" + secret);
  GstElement* screen = gst_element_factory_make("fakesink", nullptr);
  g_object_set(screen, "sync", TRUE, "signal-handoffs", TRUE, nullptr);
  g_signal_connect(screen, "handoff", G_CALLBACK(note_shown), &shown);
  g_object_set(player.get(), "video-sink", screen, nullptr);
  std::this_thread::sleep_for(200ms);

  const Time called = link::monotonic_time();
  gst_element_set_state(player.get(), GST_STATE_PLAYING);
  std::this_thread::sleep_for(2s);
  const size_t before = shown.get().size();
  nat.rebind();
  std::this_thread::sleep_for(1500ms);
  const std::vector<Time> times = shown.get();
  Time stop = link::monotonic_time() - times.at(times.size() - 1);
  for (size_t i = before; i < times.size(); ++i) stop = std::max(stop, times[i] - times.at(i - 1));
  return {1000 * link::seconds(times[0] - called), 1000 * link::seconds(stop)};
}

void first(const std::vector<Image>& clip) {
  for (const Time delay : {20ms, 100ms}) {
    for (const std::string secret : {"", "&passphrase=open-sesame"}) {
      Times worst;
      for (int round = 0; round < kRounds; ++round) {
        const Times times = call_and_move(clip, delay, secret);
        worst = {std::max(worst.first_ms, times.first_ms), std::max(worst.stop_ms, times.stop_ms)};
      }
      std::printf("%.0f ms\t%s\t%.0f\t%.0f\n", 2000 * link::seconds(delay), secret.empty() ? "no" : "yes",
                  worst.first_ms, worst.stop_ms);
    }
  }
}

// Prints an empty line when all have settled, and the count starts.
void watch(const std::string& uri, int count, int seconds) {
  std::vector<LinkReceiver> viewers;
  viewers.reserve(count);
  for (int i = 0; i < count; ++i) viewers.push_back(must(LinkReceiver::open(uri)));
  const auto take_for = [&](Time duration) {
    for (const Time end = link::monotonic_time() + duration; link::monotonic_time() < end;) {
      for (LinkReceiver& viewer : viewers) {
        while (viewer.receive_frame({}).ok()) continue;
      }
      std::this_thread::sleep_for(100ms);
    }
  };
  take_for(5s);
  std::vector<LinkStats> before(viewers.size());
  std::ranges::transform(viewers, before.begin(), &LinkReceiver::stats);
  std::puts("");
  std::fflush(stdout);
  const Time start = link::monotonic_time();
  take_for(std::chrono::seconds(seconds));
  const double taken = link::seconds(link::monotonic_time() - start);
  u64 frames = UINT64_MAX;
  u64 bytes = UINT64_MAX;
  for (size_t i = 0; i < viewers.size(); ++i) {
    frames = std::min(frames, viewers[i].stats().frames - before[i].frames);
    bytes = std::min(bytes, viewers[i].stats().bytes - before[i].bytes);
  }
  std::printf("%.1f\t%.0f\n", static_cast<double>(frames) / taken, static_cast<double>(bytes) / 125 / taken);
  std::fflush(stdout);
}

}  // namespace
}  // namespace tpc::test

int main(int argc, char** argv) {
  using namespace tpc::test;
  if (argc != 5) return 2;
  if (std::string(argv[1]) == "watch") {
    watch(argv[2], std::stoi(argv[3]), std::stoi(argv[4]));
  } else {
    gst_init(nullptr, nullptr);
    first(read_clip(argv[2], video(std::stoi(argv[3]), std::stoi(argv[4]))));
  }
  return 0;
}
