// Sound and data beside video, in simulated time.
#include <gtest/gtest.h>

#include <random>

#include "hex.h"
#include "model/broadcast.h"

namespace tpc::test {
namespace {

using namespace std::chrono_literals;
using link::Parcel;
using link::ParcelKind;

const Data& frame() {
  static const Data bytes = encode(generate(video(96, 64), Pattern::noise), at_bitrate(600));
  return bytes;
}

TEST(Parts, HaveTheDocumentedBytesAndSkipUnknownKinds) {
  Data bytes = from_hex("63030001 00000000 00000000 00000000 0000 ff");
  const size_t unknown = bytes.size();
  link::put_part(bytes, {{ParcelKind::text, true, false, 0x01020304, 5, 0x06070809, 1800}, from_hex("6869")});
  EXPECT_EQ(Data(bytes.begin() + unknown, bytes.end()), from_hex("04010002 01020304 06070809 00000708 0005 6869"));
  Bytes content = bytes;
  EXPECT_EQ(link::take_part(content).value().header.number, 0x01020304U);
  EXPECT_FALSE(link::take_part(content));
}

// bench/live/run does an hour at 100 ppm. The same drift builds up here in a tenth of the time.
TEST(Sound, StaysWithThePictureWhileTheClocksDrift) {
  for (const double drift : {-1e-3, 1e-3}) {
    Hop hop({.rate = 2e6, .delay = 20ms, .jitter = 10ms}, 1);
    hop.clock_drift = drift;
    const SoundScore score = play_with_sound(hop, frame(), 6min);
    EXPECT_LT(score.worst_skew, 0.04);
    EXPECT_LT(score.missing, 0.001);
    EXPECT_LT(score.mean_delay, 0.15);
  }
}

TEST(Sound, SurvivesLossOnNearFarAndOneWayLinks) {
  for (const auto& [delay, burst, one_way] :
       {std::tuple(20ms, 1, false), {20ms, 4, false}, {100ms, 1, false}, {20ms, 1, true}}) {
    Hop hop({.rate = 2e6, .delay = delay, .loss = 0.05, .burst = burst, .random_bursts = true}, 2);
    hop.back.settings().loss = one_way ? 1 : 0.05;
    const SoundScore score = play_with_sound(hop, frame(), 2min);
    EXPECT_LT(score.missing, 0.005) << delay.count() << " " << burst << " " << one_way;
    EXPECT_LT(score.usual_skew, 0.04);
  }
}

TEST(Sound, FollowsAPathThatGetsMuchLongerOrShorter) {
  for (const auto& [before, after] : {std::pair(20ms, 600ms), {600ms, 20ms}}) {
    link::Playout playout(20ms);
    Time slack{};
    for (int i = 0; i < 1500; ++i) {
      const Time now = 20ms * i + (i < 500 ? before : after);
      playout.note_sound(1800 * i, now);
      slack = playout.sound_time(1800 * i) - now;
      ASSERT_TRUE((i >= 500 && i < 560) || (slack >= -20ms && slack <= 250ms)) << i;
    }
    EXPECT_LT(slack, 200ms);
  }
}

// Sends video and these messages, evenly over `duration`, and returns those that come out within three seconds more.
std::vector<Parcel> carry(Hop& hop, const std::vector<Data>& messages, Time duration,
                          const std::function<void(Time)>& meddle = {}) {
  std::vector<Parcel> received;
  size_t sent = 0;
  for (Time now{}; now < duration + 3s; now += 1ms) {
    if (meddle) meddle(now);
    if (now % 33ms == Time()) must(hop.sender.push(frame(), {now}, now));
    for (; sent < messages.size() && now >= duration / messages.size() * sent; ++sent)
      hop.sender.send({ParcelKind::klv, messages[sent], Time(duration / messages.size() * sent), 7ms}, now);
    for (Parcel& parcel : hop.advance(now).parcels) received.push_back(std::move(parcel));
  }
  return received;
}

std::vector<Data> random_messages(size_t count, size_t largest) {
  std::mt19937 random(1);
  std::vector<Data> messages(count);
  for (Data& message : messages) {
    message.resize(random() % 4 == 0 ? random() % largest : random() % 20);
    std::ranges::generate(message, std::ref(random));
  }
  return messages;
}

TEST(Data, ArrivesWholeInOrderAndWithItsTimesThroughLossAndAnOutage) {
  const std::vector<Data> messages = random_messages(500, 5000);
  Hop hop({.rate = 2e6, .delay = 30ms, .jitter = 10ms, .burst = 3, .random_bursts = true}, 3, {.mtu = 512});
  const std::vector<Parcel> received = carry(hop, messages, 25s, [&](Time now) {
    hop.forward.settings().loss = hop.back.settings().loss = now > 5s && now < 9s ? 1 : 0.15;
  });
  ASSERT_EQ(received.size(), messages.size());
  for (size_t i = 0; i < messages.size(); ++i) {
    EXPECT_TRUE(received[i].bytes == messages[i] && !received[i].after_gap && received[i].duration == 7ms) << i;
    EXPECT_LE(std::chrono::abs(received[i].time - received[i - (i > 0 ? 1 : 0)].time - (i > 0 ? 50ms : 0ms)), 1ms) << i;
  }
  EXPECT_TRUE(!hop.sender.stats().data_waits && hop.sender.stats().data_dropped == 0);
}

TEST(Data, CanBeAsLargeAsItsLimit) {
  Hop hop({.rate = 20e6, .delay = 5ms, .loss = 0.02}, 1, {.limits = {.least = 10e6}});
  const std::vector<Data> messages{Data(link::kMaxParcelSize, 7), {}};
  const std::vector<Parcel> received = carry(hop, messages, 1s);
  EXPECT_TRUE(received.size() == 2 && received[0].bytes == messages[0] && received[1].bytes.empty());
}

TEST(Data, IsGivenUpAtItsBoundAndTheGapIsMarked) {
  const std::vector<Data> messages = random_messages(400, 3000);
  Hop hop({.delay = 10ms}, 1);
  const std::vector<Parcel> received =
      carry(hop, messages, 40s, [&](Time now) { hop.forward.settings().loss = now > 2s && now < 36s ? 1 : 0; });
  EXPECT_NEAR(static_cast<double>(hop.sender.stats().data_dropped), 40, 5);
  EXPECT_EQ(received.size() + hop.sender.stats().data_dropped, messages.size());
  EXPECT_EQ(std::ranges::count(received, true, &Parcel::after_gap), 1);
  EXPECT_EQ(received.back().bytes, messages.back());
}

TEST(Data, GoesOnToAReceiverThatRestartsAndOverAOneWayLink) {
  const std::vector<Data> messages = random_messages(200, 3000);
  for (const bool one_way : {false, true}) {
    Hop hop({.delay = 30ms, .loss = 0.1}, 1, {.limits = {.least = 1e6}});
    hop.back.settings().loss = one_way ? 1 : 0;
    const std::vector<Parcel> received = carry(hop, messages, 10s, [&](Time now) {
      if (now == 4s) hop.receiver = link::Receiver(3, 20ms);
    });
    EXPECT_GT(received.size(), one_way ? 150U : 195U);
    EXPECT_GT(received.back().time, 9500ms);
  }
}

TEST(Parcels, CountAgainstTheCeilingAndLeaveVideoItsShare) {
  constexpr double kCeiling = 500e3;
  Hop hop({.delay = 10ms}, 1, {.limits = {.greatest = kCeiling}});
  size_t frames = 0;
  size_t sounds = 0;
  for (Time now{}; now < 20s; now += 1ms) {
    if (now % 33ms == Time()) must(hop.sender.push(frame(), {now}, now));
    if (now % 20ms == Time()) hop.sender.send({ParcelKind::mono_opus, Data(240), now, 20ms}, now);
    if (now % 10ms == Time()) hop.sender.send({ParcelKind::text, Data(1000), now}, now);
    const Hop::Output output = hop.advance(now);
    frames += output.frames.size();
    sounds += std::ranges::count(output.parcels, ParcelKind::mono_opus, &Parcel::kind);
  }
  EXPECT_NEAR(8 * static_cast<double>(hop.wire_bytes) / 20, 0.96 * kCeiling, 0.06 * kCeiling);
  EXPECT_GE(sounds, 998U);
  EXPECT_GT(frames, 500U);
}

}  // namespace
}  // namespace tpc::test
