// SRTP with the rollover counter in every packet.
#include "link/connection/srtp.h"

#include <gtest/gtest.h>

#include <atomic>
#include <numeric>

#include "hex.h"
#include "link/io/receiving_end.h"
#include "link/io/sending_end.h"
#include "link/packets/rtp.h"
#include "running.h"
#include "support/coding.h"

namespace tpc::test {
namespace {

using link::Data;
using link::Srtp;

const Data kKey(30, 7);
constexpr i64 kFirstIndex = i64{1234} << 16 | 65530;

Data plain(i64 index) {
  Data packet;
  link::put_rtp_header(packet, {.ssrc = 9, .sequence = static_cast<u16>(index)});
  packet.resize(40, 42);
  return packet;
}

Data sealed(Srtp& writer, i64 index) {
  Data packet = plain(index);
  EXPECT_TRUE(writer.protect_rtp(packet, index));
  return packet;
}

// Worked out from RFC 3711, RFC 4771 and RFC 6188 with AES and HMAC alone. They never change.
TEST(Srtp, HasTheDocumentedBytes) {
  struct Case {
    size_t key_size;
    const char* media;
    const char* control;
  };
  const std::string text = "any payload of two blocks";
  Data media = from_hex("80e0fffa 00000008 00000009");
  media.insert(media.end(), text.begin(), text.end());
  const Data control = from_hex("81ce0002 00000009 00000002");
  for (const Case& expected : {Case{30,
                                    "80e0fffa 00000008 00000009 9e55239f71d9922b7e8a70cf15e4de4f7b41b98acf6b10a22b"
                                    "01020304 c50141ce3b9c7eb287ac",
                                    "81ce0002 00000009 4e435816 80000001 be8c707e0d6f04769b9b"},
                               Case{46,
                                    "80e0fffa 00000008 00000009 529c90beeb483c80863eb6a66231b60f0bc9b4c95b855ca002"
                                    "01020304 6667be1b8d353106d9a6",
                                    "81ce0002 00000009 87acfee2 80000001 b66f4c574dc5048eb5c4"}}) {
    Data key(expected.key_size);
    std::iota(key.begin(), key.end(), 0);
    Srtp writer = Srtp::create(key, 9).value();
    std::array packets{media, control};
    ASSERT_TRUE(writer.protect_rtp(packets[0], 0x01020304FFFA) && writer.protect_rtcp(packets[1]));
    EXPECT_EQ(packets, (std::array{from_hex(expected.media), from_hex(expected.control)}));
    link::SrtpReader reader(key);
    for (Data& packet : packets) EXPECT_EQ(reader.unprotect(packet), Srtp::Verdict::genuine);
    EXPECT_EQ(packets, (std::array{media, control}));
  }
}

TEST(Srtp, LetsAReceiverJoinAndReturnAfterAnyNumberOfWraps) {
  Srtp writer = Srtp::create(kKey, 9).value();
  link::SrtpReader reader(kKey);
  for (const i64 step : {0, 5, 7, 6, 4, 40000, 200000, 200001}) {
    const i64 index = kFirstIndex + step;
    const Data sent = sealed(writer, index);
    EXPECT_EQ(sent.size(), 40 + 14U);
    EXPECT_EQ(link::get_field(sent, 40, 4), index >> 16);
    link::SrtpReader newcomer(kKey);
    for (link::SrtpReader* one : {&reader, &newcomer}) {
      Data packet = sent;
      EXPECT_EQ(one->unprotect(packet), Srtp::Verdict::genuine) << step;
      EXPECT_EQ(packet, plain(index));
    }
  }
}

TEST(Srtp, DropsWhatIsChangedShortenedOrRepeated) {
  Srtp writer = Srtp::create(kKey, 9).value();
  link::SrtpReader reader(kKey);
  const auto verdict = [&](Data packet) { return reader.unprotect(packet); };
  ASSERT_EQ(verdict(sealed(writer, kFirstIndex)), Srtp::Verdict::genuine);
  Data control = link::write_control({.goodbye = true}, 9, 9);
  ASSERT_TRUE(writer.protect_rtcp(control));
  for (const Data& packet : {sealed(writer, kFirstIndex + 1), control}) {
    for (size_t i = 0; i < packet.size(); ++i) {
      Data changed = packet;
      changed[i] ^= 0x10;
      EXPECT_NE(verdict(changed), Srtp::Verdict::genuine) << i;
      EXPECT_NE(verdict(Data(packet.begin(), packet.begin() + i)), Srtp::Verdict::genuine) << i;
    }
    EXPECT_EQ(verdict(packet), Srtp::Verdict::genuine);
    EXPECT_EQ(verdict(packet), Srtp::Verdict::replayed);
  }
}

// Worked out from RFC 5869 and RFC 7714 with HKDF and AES alone.
TEST(SharedKey, HasTheDocumentedBytesInGcm) {
  const std::string text = "any payload of two blocks";
  for (const auto& [key_size, body] :
       {std::pair{30, "262109f5eb854a58b8c7e696de4768a741b8e98320cda69dca a7b4c802f26f57dab758dae391e9b9f0"},
        {46, "82719d251e75526769753a21602daf148ed2b4f6c9afb1b588 8965336af3880d6f85ffbe65cf85c699"}}) {
    Data key(key_size);
    std::iota(key.begin(), key.end(), 0);
    Data media = from_hex("80e0fffa 00000008 00000009");
    media.insert(media.end(), text.begin(), text.end());
    ASSERT_TRUE(link::SharedKey::create(key, 9).value().protect_rtp(media, 0x01020304FFFA, true));
    EXPECT_EQ(media, from_hex("80e0fffa 00000008 00000009" + std::string(body) + "01020304"));
  }
}

TEST(SharedKey, ReadsEitherSuiteOnceAndOnlyUnchanged) {
  link::SharedKey sender = link::SharedKey::create(kKey, 9).value();
  link::SharedKey receiver = link::SharedKey::create(kKey, 10).value();
  const auto verdict = [&](Data packet) { return receiver.unprotect(packet); };
  for (i64 step = 0; step < 24; ++step) {
    const i64 index = kFirstIndex + step * step * step * 10;
    Data packet = plain(index);
    ASSERT_TRUE(sender.protect_rtp(packet, index, step % 5 > 1));
    EXPECT_LE(packet.size(), 40 + link::kSrtpTrailerSize);
    for (size_t i = 0; i < packet.size(); ++i) {
      Data changed = packet;
      changed[i] ^= 1;
      EXPECT_NE(verdict(changed), Srtp::Verdict::genuine) << i;
      EXPECT_NE(verdict(Data(packet.begin(), packet.begin() + i)), Srtp::Verdict::genuine) << i;
    }
    Data opened = packet;
    EXPECT_EQ(receiver.unprotect(opened), Srtp::Verdict::genuine) << step;
    EXPECT_EQ(opened, plain(index));
    EXPECT_EQ(verdict(packet), Srtp::Verdict::replayed) << step;
  }
}

link::ConnectionSettings listening() {
  return {.mode = link::Mode::listener, .address = "127.0.0.1", .port = 0, .key = kKey};
}

link::ConnectionSettings calling(int port) { return {.host = "127.0.0.1", .port = port, .key = kKey}; }

TEST(SharedKey, TheSenderLearnsThatTheReceiverReadsGcm) {
  link::OpenError error;
  const auto ignore = [](const link::Notice& /*notice*/) {};
  const auto receiver = link::ReceivingEnd::open({.connection = listening()}, ignore, error);
  ASSERT_TRUE(receiver) << error.text;
  const auto sender = link::SendingEnd::open({.connection = calling(receiver->port())}, ignore, error);
  ASSERT_TRUE(sender) << error.text;
  must(sender->push(encode(generate(video(16, 16), Pattern::scene)), {}));
  ASSERT_TRUE(eventually([&] { return sender->stats().link.reads_gcm; }));
  const u64 reports = sender->stats().link.reports;
  EXPECT_TRUE(eventually([&] { return sender->stats().link.reports > reports + 3; }));
}

TEST(Srtp, FeedbackGoesOnUnderANewSsrcWhenItsIndexIsSpent) {
  std::atomic<int> renewals = 0;
  std::atomic<int> receivers_heard = 0;
  const auto count = [](std::atomic<int>& counter, const char* part) {
    return [&counter, part](const link::Notice& notice) { counter += mentions({notice.text}, part) ? 1 : 0; };
  };
  link::OpenError error;
  const auto receiver =
      link::ReceivingEnd::open({.connection = listening(), .most_rtcp_packets = 2}, count(renewals, "new SSRC"), error);
  ASSERT_TRUE(receiver) << error.text;
  const auto sender = link::SendingEnd::open({.connection = calling(receiver->port())},
                                             count(receivers_heard, "a receiver answers"), error);
  ASSERT_TRUE(sender) << error.text;
  must(sender->push(encode(generate(video(16, 16), Pattern::scene)), {}));
  EXPECT_TRUE(eventually([&] { return renewals >= 2 && receivers_heard >= 3; }));
}

}  // namespace
}  // namespace tpc::test
