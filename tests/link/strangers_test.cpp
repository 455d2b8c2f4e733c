// What a listener does with forged, copied and flooding datagrams, in simulated time.
#include <gtest/gtest.h>

#include <random>

#include "hex.h"
#include "model/exchange.h"
#include "model/memory.h"

namespace tpc::test {
namespace {

using namespace std::chrono_literals;
using link::Security;
using link::Signal;
using Datagram = Exchange::Datagram;

const Route kCaller = route_to(2, 4000);
const Route kStranger = route_to(66, 666);
constexpr std::array kSecurities{Security::open, Security::key, Security::passphrase};

TEST(Signals, HaveTheDocumentedBytes) {
  const Signal call{.kind = Signal::Kind::call,
                    .token = {1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12},
                    .connection = 0x0A0B0C0D,
                    .counter = 7,
                    .from_caller = true,
                    .security = Security::key,
                    .receiver = {.readable_format = 2, .wanted_format = 1, .latency_ms = 20, .reads_gcm = true}};
  // The tag and the stretched passphrase were worked out with Python's hmac and hashlib.
  EXPECT_EQ(
      link::write_signal(call, settings_for(false, Security::key).credentials.signal_key()),
      from_hex(
          "82cc000b 0a0b0c0d 54504320 01000501 00000007 02010014 0102030405060708090a0b0c bfe1df114b3c90b7614f3be9"));
  EXPECT_EQ(link::stretch("aaaaaaaaaa"), from_hex("4e3dd07455d77f99189d57e6f9859678e792f665c99b94e5fb0097c57cce3759"));
}

// The stranger has every datagram of a real caller, also those with the key's tag, and sends them in another's name.
TEST(Strangers, GetNoMoreBytesThanTheySentAndNoMedia) {
  for (const Security security : kSecurities) {
    for (const bool listener_sends : {false, true}) {
      for (const Time lag : {0s, 3s}) {
        Exchange net;
        size_t sent = 0;
        size_t got = 0;
        net.tap = [&](Datagram& datagram) {
          if (datagram.to.same_peer(kStranger)) {
            got += datagram.bytes.size();
            EXPECT_TRUE(link::is_rtcp(datagram.bytes) && got <= sent);
          } else if (datagram.from.same_peer(kCaller)) {
            sent += datagram.bytes.size();
            net.inject({datagram.bytes, kStranger, net.listener}, lag);
          }
          return true;
        };
        link::ConnectorSettings settings = settings_for(listener_sends, security);
        settings.max_connections = listener_sends ? 4 : 1;
        net.listen(settings);
        Party& caller = net.call(kCaller, settings_for(!listener_sends, security));
        net.run(2s);
        caller.alive = false;
        net.run(4s);
        EXPECT_LE(got, sent);
      }
    }
  }
}

TEST(Strangers, WhoSendOnlyFillersGetNoMoreFeedbackThanThat) {
  Exchange net;
  net.listen(settings_for(false, Security::open));
  size_t sent = 0;
  size_t got = 0;
  net.tap = [&](Datagram& datagram) { return (got += datagram.bytes.size()) == 0; };
  for (u16 sequence = 0; sequence < 100; ++sequence) {
    Data filler;
    link::put_rtp_header(filler, {9, sequence});
    link::put_payload_header(filler, {});
    sent += filler.size();
    net.inject({filler, kStranger, net.listener}, {});
    net.run(100ms);
    ASSERT_LE(got, sent);
  }
  EXPECT_GT(got, sent / 2);
}

TEST(Strangers, CannotPlayARecordingOfAConnection) {
  for (const Time pause : {0s, 60s}) {
    Exchange net;
    std::vector<std::pair<Time, Datagram>> recording;
    net.tap = [&, start = net.now](Datagram& datagram) {
      if (datagram.from.same_peer(kCaller)) recording.emplace_back(net.now - start, datagram);
      return true;
    };
    const Party& listener = net.listen(settings_for(false, Security::passphrase));
    Party& caller = net.call(kCaller, settings_for(true, Security::passphrase));
    net.run(1s);
    caller.connector->leave(*caller.connections.at(0), false);
    caller.alive = false;
    net.run(100ms + pause);
    const int packets = listener.packets;
    ASSERT_GT(packets, 30);
    for (const auto& [time, datagram] : recording) net.inject(datagram, time);
    net.run(2s);
    EXPECT_EQ(listener.opens, 1);
    EXPECT_EQ(listener.packets, packets);
  }
}

// The stranger sees all datagrams, is faster than the path, and can forge any address.
TEST(Strangers, CannotInjectMoveOrEndWithoutTheSecret) {
  for (const Security security : {Security::key, Security::passphrase}) {
    for (const bool listener_sends : {false, true}) {
      Exchange net;
      const Party& listener = net.listen(settings_for(listener_sends, security));
      const Party& caller = net.call(kCaller, settings_for(!listener_sends, security));
      net.run(1s);
      const u32 id = caller.connections.at(0)->id;
      std::mt19937 random(1);
      int genuine = 0;
      net.tap = [&](Datagram& datagram) {
        const bool from_caller = datagram.from.same_peer(kCaller);
        genuine += link::read_signal(datagram.bytes) || datagram.to.same_peer(kStranger) ? 0 : 1;
        if (from_caller) net.inject({datagram.bytes, kStranger, net.listener}, 1ms);
        if (datagram.to.same_peer(kStranger)) net.inject({datagram.bytes, net.listener, kCaller}, 1ms);
        Datagram changed = datagram;
        changed.bytes[random() % changed.bytes.size()] ^= 1 << random() % 8;
        net.inject(changed, {});
        const Signal forged{.kind = static_cast<Signal::Kind>(1 + random() % 10),
                            .detail = 1,
                            .connection = id,
                            .counter = 1 << 30,
                            .from_caller = from_caller,
                            .sends_media = from_caller != listener_sends,
                            .security = security};
        net.inject({link::write_signal(forged, Data(32)), datagram.from, datagram.to}, {});
        net.inject({link::write_control({.goodbye = true}, id, id), datagram.from, datagram.to}, {});
        return true;
      };
      const int before = listener.packets + caller.packets;
      net.run(3s);
      EXPECT_NEAR(listener.packets + caller.packets - before, genuine, 3);
      EXPECT_GT(genuine, 280);
      EXPECT_EQ(listener.opens + caller.opens, 2);
      EXPECT_EQ(listener.moves + listener.ends + caller.ends, 0);
      EXPECT_TRUE(listener.connections.at(0)->route.same_peer(kCaller));
    }
  }
}

TEST(Strangers, CannotTakeAConnectionInAStallNorHoldItAtADeadAddress) {
  for (const Security security : {Security::key, Security::passphrase}) {
    Exchange net;
    const Party& listener = net.listen(settings_for(true, security));
    Party& viewer = net.call(kCaller, settings_for(false, security));
    net.run(1s);
    Data old;
    net.tap = [&, end = net.now + 400ms](Datagram& datagram) {
      if (datagram.from.same_peer(kCaller)) net.inject({old = datagram.bytes, kStranger, net.listener}, 1ms);
      if (datagram.to.same_peer(kStranger)) net.inject({datagram.bytes, net.listener, kCaller}, 1ms);
      return net.now > end || !datagram.to.same_peer(kCaller);
    };
    net.run(1s);
    EXPECT_EQ(listener.moves, 0);

    net.tap = {};
    viewer.address = route_to(3, 1);
    for (Time after{}; after < 1s; after += 20ms) net.inject({old, kCaller, net.listener}, after);
    net.run(500ms);
    EXPECT_TRUE(listener.moves == 1 && net.now - viewer.last_packet < 50ms);
  }
}

TEST(Strangers, CannotPlayAnotherStreamUnderTheSameKeyToACaller) {
  Exchange net;
  net.listen(settings_for(true, Security::key));
  std::vector<Datagram> recording;
  net.tap = [&](Datagram& datagram) { return !recording.emplace_back(datagram).bytes.empty(); };
  Party& first = net.call(kCaller, settings_for(false, Security::key));
  net.run(1s);
  first.alive = false;
  net.tap = {};
  const Party& second = net.call(kCaller, settings_for(false, Security::key));
  net.run(1s);
  const int before = second.packets;
  for (const Datagram& datagram : recording) net.inject(datagram, {});
  net.run(100ms);
  EXPECT_EQ(second.packets - before, 5);
}

// The flood answers its cookies, and stops short of a handshake.
TEST(Strangers, WhoFloodLeaveMemoryFlatAndTheDoorOpen) {
  Exchange net;
  link::ConnectorSettings settings = settings_for(true, Security::passphrase);
  settings.max_connections = 2;
  Party& listener = net.listen(settings);
  const Party& viewer = net.call(kCaller, settings_for(false, Security::passphrase));
  Signal call{.from_caller = true, .security = Security::passphrase};
  net.tap = [&](Datagram& datagram) {
    if (!datagram.to.same_host(kStranger)) return true;
    if (const std::optional<Signal> cookie = link::read_signal(datagram.bytes); cookie->kind == Signal::Kind::cookie) {
      Signal again = call;
      again.connection = cookie->connection;
      again.token = cookie->token;
      net.inject({link::write_signal(again, {}), datagram.to, net.listener}, {});
    }
    return false;
  };
  size_t settled = 0;
  const Party* latecomer = nullptr;
  for (int millisecond = 0; millisecond < 1500; ++millisecond) {
    for (int i = 0; i < 10; ++i) {
      ++call.connection;
      net.inject({link::write_signal(call, {}), route_to(66, static_cast<u16>(call.connection)), net.listener}, {});
    }
    net.run(1ms);
    listener.refusals.clear();
    if (millisecond == 300) latecomer = &net.call(route_to(3, 1), settings_for(false, Security::passphrase));
    if (millisecond == 500) settled = allocated();
  }
  EXPECT_LT(allocated(), settled + 50000);
  EXPECT_GT(viewer.packets, 60);
  EXPECT_GT(latecomer->packets, 45);
}

}  // namespace
}  // namespace tpc::test
