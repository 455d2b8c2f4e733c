// RTP and RTCP on the wire, and whom a receiver listens to.
#include <gtest/gtest.h>

#include "hex.h"
#include "link/receiver.h"
#include "link/sender.h"
#include "support/coding.h"

namespace tpc::test {
namespace {

using namespace std::chrono_literals;
using namespace link;

Data filler(u32 ssrc, u16 sequence) {
  Data datagram;
  put_rtp_header(datagram, {ssrc, sequence});
  put_payload_header(datagram, {});
  return datagram;
}

// The bytes in these tests are worked out from the RFCs' figures. They never change.
TEST(Rtcp, HasTheDocumentedBytes) {
  const Control control{ArrivalReport{0xFFFF, 0x01020304, {{true, AgeTicks(5)}, {}, {true, std::nullopt}}}, true,
                        0x1234, true};
  const Data expected = from_hex(
      "8bcd0006 00000001 00000002 ffff0003 8005 0000 9fff 0000 01020304"  // RFC 8888, with an odd count padded
      "81ce0002 00000001 00000002"                                        // Picture loss, RFC 4585
      "80cc0004 00000001 54504320 00000002 00001234"                      // APP, RFC 3550
      "81cb0001 00000002");                                               // BYE
  EXPECT_EQ(write_control(control, 1, 2), expected);
  EXPECT_EQ(read_control(expected, 2), control);
  EXPECT_EQ(read_control(expected, 3), Control{});
  for (size_t size = 0; size < 28; ++size) EXPECT_EQ(read_control(Bytes(expected).first(size), 2), Control{});
}

TEST(Rtcp, AFullIntraRequestHasTheBytesOfRfc5104) {
  const Data expected = from_hex("84ce0004 00000001 00000000 00000002 07000000");
  EXPECT_EQ(write_control({.key_frame_request = 7}, 1, 2), expected);
  EXPECT_EQ(read_control(expected, 2), Control{.key_frame_request = 7});
  EXPECT_EQ(read_control(expected, 3), Control{});
}

TEST(Rtcp, MarksAgesThatItCannotState) {
  ArrivalReport report{7, 9};
  for (const i64 age : {0, 0x1FFD, 0x2000, -1}) report.packets.push_back({true, AgeTicks(age)});
  const Data bytes = write_control({report}, 1, 2);
  EXPECT_EQ(bytes, from_hex("8bcd0006 00000001 00000002 00070004 8000 9ffd 9ffe 9fff 00000009"));
  report.packets[2].age = report.packets[3].age = std::nullopt;
  EXPECT_EQ(read_control(bytes, 2).arrivals, report);
}

TEST(Rtcp, ReadsAllThatAnotherImplementationMaySend) {
  const Data datagram = from_hex(
      "80c90001 00000001"                                      // An empty receiver report
      "81ca0002 00000001 01016100"                             // A source description
      "8fcd0002 00000001 00000002"                             // Feedback of an unknown format
      "8bcd000a 00000001 00000005 00100001 8001 0000"          // A block for another stream,
      "00000006 00200000"                                      // an empty one,
      "00000002 00300002 e400 0000 0a0b0c0d"                   // and ours, with a congestion mark
      "80cc0005 00000001 54504320 00000002 000001f4 ffffffff"  // A lowest rate with a further word
      "a2cb0004 00000005 00000002 03627965 00000004");         // BYE for two, with a reason and padding
  EXPECT_EQ(read_control(datagram, 2),
            (Control{ArrivalReport{0x30, 0x0A0B0C0D, {{true, AgeTicks(1024)}, {}}}, false, 500, true}));
  EXPECT_FALSE(read_control(datagram, 0x03627965).goodbye);
}

TEST(Rtp, HasTheDocumentedBytes) {
  Data bytes;
  put_rtp_header(bytes, {.ssrc = 0x0708090A, .sequence = 0x0102, .timestamp = 0x03040506, .marker = true});
  EXPECT_EQ(bytes, from_hex("80e00102 03040506 0708090a"));
  EXPECT_FALSE(is_rtcp(bytes));
  EXPECT_EQ(filler(9, 1), from_hex("80600001 00000000 00000009 10000000 00000000 00000000"));
}

TEST(Rtp, SkipsSourcesExtensionsAndPadding) {
  const Data datagram{0xB1, 0xE0, 0, 7, 0, 0, 0, 8, 0, 0, 0, 9, 1, 1, 1, 1, 0xBE, 0xDE, 0, 1, 2, 2, 2, 2, 42, 0, 2};
  const RtpPacket packet = read_rtp(datagram).value();
  EXPECT_TRUE(packet.header.marker && packet.header.sequence == 7 && packet.header.timestamp == 8);
  EXPECT_EQ(Data(packet.payload.begin(), packet.payload.end()), Data{42});
  for (size_t size = 0; size < 24; ++size) EXPECT_FALSE(read_rtp(Bytes(datagram).first(size)));
}

TEST(Messages, AReceiversStateIsAsSpecified) {
  const Data expected = from_hex("81cc0006 00000001 54504320 00000002 020101f4 0001abcd 80000005");
  const Control control{.receiver = ReceiverState{2, 1, 500, 0xABCD, 0x80000005, true}};
  EXPECT_EQ(write_control(control, 1, 2), expected);
  EXPECT_EQ(read_control(expected, 2), control);
  EXPECT_EQ(read_control(expected, 3), Control{});
}

TEST(ArrivalLog, RepeatsWhatWasNewInTheLastReport) {
  ArrivalLog log;
  std::vector<u16> firsts;
  for (u16 sequence = 10; sequence < 16; sequence += 2) {
    log.note(sequence, 1s);
    log.note(sequence + 1, 1s);
    firsts.push_back(log.report(1s).first_sequence);
  }
  EXPECT_EQ(firsts, (std::vector<u16>{10, 10, 12}));
}

TEST(ArrivalLog, CountsLossAcrossTheWrapButNotDisorder) {
  ArrivalLog log;
  for (const u16 sequence : {65533, 65535, 65534, 65534, 2, 0, 30000}) log.note(sequence, 1s);
  EXPECT_EQ(log.lost(), 1U);
  const PacketReport arrived{true, AgeTicks(1024)};
  EXPECT_EQ(log.report(2s), (ArrivalReport{65533, 2 << 16, {arrived, arrived, arrived, arrived, {}, arrived}}));
}

TEST(Receiver, ReportsAFillerWhateverALaterReleasePutsInIt) {
  Receiver receiver(1, 20ms);
  EXPECT_TRUE(receiver.receive(from_hex("80600007 00000000 00000009 1fffffff 00000000 ffffffff abcdef"), 1s));
  EXPECT_EQ(receiver.feedback(1s), from_hex("8bcd0005 00000001 00000009 00070001 8000 0000 00010000"
                                            "81cc0006 00000001 54504320 00000009 02020014 00000000 00000000"));
  EXPECT_FALSE(receiver.pop(2s));
}

// Both ends, with nothing between them.
struct Ends {
  Sender sender = must(Sender::create({.ssrc = 5, .first_index = 65000, .first_timestamp = 0xFFFF0000}, {}));
  Receiver receiver{6, 20ms};
  Data frame = encode(generate(video(64, 64), Pattern::noise), at_bitrate(1000));
  std::vector<TimedFrame> frames;
  Time now{};

  void run_frame(Time duration) {
    must(sender.push(frame, {now}, now));
    for (const Time end = now + duration; now < end; now += 1ms) {
      for (Datagram datagram; sender.pop(now, datagram);) receiver.receive(datagram.bytes, now);
      while (auto timed = receiver.pop(now)) frames.push_back(*std::move(timed));
      while (const auto feedback = receiver.feedback(now)) sender.receive(*feedback, now);
    }
  }
};

TEST(Ends, KeepTheSpacingOfFramesWhileCountersWrap) {
  Ends ends;
  ends.sender.set_limits({.least = 20e6});
  for (int i = 0; i < 150; ++i) ends.run_frame(i % 2 == 0 ? 30ms : 40ms);
  ASSERT_GT(ends.sender.stats().packets, 536U);
  ASSERT_EQ(ends.frames.size(), 150U);
  for (size_t i = 15; i < 150; ++i) {
    EXPECT_EQ(ends.frames[i].frame.bytes, ends.frame);
    EXPECT_EQ(ends.frames[i].time - ends.frames[i - 1].time, i % 2 == 1 ? 30ms : 40ms);
  }
  EXPECT_EQ(ends.receiver.packets_lost(), 0U);
}

TEST(Sender, WakesAFewTimesAFrameAndSendsItsLastPacketOnTime) {
  const Data frame = encode(generate(video(384, 256), Pattern::noise), at_bitrate(16000));
  struct Run {
    int wakes = 0;
    Time end{};
  };
  const auto run = [&](double rate, bool by_deadline) {
    Sender sender = must(Sender::create({.limits = {rate, rate}}, {}));
    must(sender.push(frame, {}, {}));
    Run result;
    for (Datagram datagram;; ++result.wakes) {
      while (sender.pop(result.end, datagram)) {
      }
      if (sender.drained()) return result;
      result.end = by_deadline ? sender.deadline(result.end).value() : result.end + 10us;
    }
  };
  for (const double rate : {1e6, 16e6, 500e6}) {
    const Run planned = run(rate, true);
    EXPECT_LE(planned.wakes, 7) << rate;
    EXPECT_LE(std::chrono::abs(planned.end - run(rate, false).end), 20us) << rate;
  }
}

TEST(Ends, StayTogetherBetweenRareFrames) {
  Ends ends;
  ends.run_frame(5s);
  EXPECT_GE(ends.sender.stats().packets, 50U);
  EXPECT_FALSE(ends.sender.stats().timed_out);
}

TEST(Ends, CarryPictureRequestsAtABoundedRate) {
  Ends ends;
  int requests = 0;
  for (int i = 0; i < 100; ++i) {
    if (i >= 25) ends.receiver.request_picture(PictureRequest::heal);
    ends.run_frame(40ms);
    requests += ends.sender.take_picture_request(ends.now) == PictureRequest::heal ? 1 : 0;
    ASSERT_TRUE(i >= 25 || requests == 0);
  }
  EXPECT_EQ(requests, 6);
}

TEST(Ends, CarryTheLowestRateBeyondTheReceiverUntilItFallsSilent) {
  Ends ends;
  ends.receiver.report_rate(&ends.sender, 400, ends.now);
  ends.receiver.report_rate(&ends.receiver, 250, ends.now);
  ends.run_frame(40ms);
  EXPECT_EQ(ends.sender.lowest_kbps(ends.now), 250U);
  for (int i = 0; i < 55; ++i) ends.run_frame(40ms);
  EXPECT_GT(ends.sender.lowest_kbps(ends.now), 1000U);
}

}  // namespace
}  // namespace tpc::test
