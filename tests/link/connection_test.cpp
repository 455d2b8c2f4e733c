// Calling, listening and moving, in simulated time: for each direction of the media, and each kind of secret.
#include <gtest/gtest.h>

#include <random>

#include "model/exchange.h"

namespace tpc::test {
namespace {

using namespace std::chrono_literals;
using link::Refusal;
using link::Security;

class Connections : public testing::TestWithParam<std::tuple<bool, Security>> {
 protected:
  Party& listen() { return net_.listen(settings_for(!caller_sends_, security_)); }
  Party& call(int host = 2, int port = 4000) {
    return net_.call(route_to(host, port), settings_for(caller_sends_, security_));
  }

  // Both ways, in the last tenth of a second.
  [[nodiscard]] bool flows(const Party& a, const Party& b) const {
    return net_.now - std::min(a.last_packet, b.last_packet) < 100ms;
  }

  const bool caller_sends_ = std::get<0>(GetParam());
  const Security security_ = std::get<1>(GetParam());
  Exchange net_;
};

INSTANTIATE_TEST_SUITE_P(All, Connections,
                         testing::Combine(testing::Bool(),
                                          testing::Values(Security::open, Security::key, Security::passphrase)));

TEST_P(Connections, CarryMediaWithinThreeRoundTripsOfTheCall) {
  for (const Time delay : {5ms, 150ms}) {
    Exchange net;
    net.delay = delay;
    const Party& listener = net.listen(settings_for(!caller_sends_, security_));
    const Party& caller = net.call(route_to(2, 4000), settings_for(caller_sends_, security_));
    net.run((caller_sends_ ? 7 : 6) * delay + 2ms);
    EXPECT_GT((caller_sends_ ? listener : caller).packets, 0);
    net.run(2s);
    EXPECT_EQ(listener.opens + caller.opens, 2);
    EXPECT_TRUE(listener.connections.at(0)->proven);
  }
}

TEST_P(Connections, OpenWhicheverEndStartsFirstOrIsKilledAndRestarted) {
  Party* caller = &call();
  net_.run(3s);
  Party* listener = &listen();
  for (int round = 0; round < 6; ++round) {
    net_.run(1s);
    ASSERT_TRUE(flows(*caller, *listener)) << round;
    const bool of_caller = round % 2 == 0;
    (of_caller ? caller : listener)->alive = false;
    net_.run(round < 2 ? 0s : round < 4 ? 3s : 30s);
    (of_caller ? caller : listener) = of_caller ? &call() : &listen();
  }
}

TEST_P(Connections, OpenThroughHeavyLoss) {
  for (u32 seed = 0; seed < 20; ++seed) {
    Exchange net;
    std::mt19937 random(seed);
    net.tap = [&](Exchange::Datagram& /*datagram*/) { return random() % 10 >= 3; };
    const Party& listener = net.listen(settings_for(!caller_sends_, security_));
    const Party& caller = net.call(route_to(2, 4000), settings_for(caller_sends_, security_));
    net.run(5s);
    EXPECT_GT(std::min(listener.packets, caller.packets), 10) << seed;
    EXPECT_TRUE(caller.refusals.empty() && listener.refusals.empty()) << seed;
  }
}

TEST_P(Connections, FollowTheCallerToAnotherPortOrHostAndBack) {
  const Party& listener = listen();
  Party& caller = call();
  net_.run(1s);
  for (const Route& next : {route_to(2, 4001), route_to(3, 4001), route_to(2, 4001)}) {
    caller.address = next;
    net_.run(400ms);
    EXPECT_TRUE(flows(caller, listener));
    EXPECT_TRUE(listener.connections.at(0)->route.same_peer(next));
  }
  EXPECT_EQ(listener.opens + caller.opens, 2);
  EXPECT_EQ(listener.moves, 3);
  EXPECT_EQ(caller.moves, 2);
}

TEST_P(Connections, OutliveAnOutageWithAMoveInIt) {
  const Party& listener = listen();
  Party& caller = call();
  net_.run(1s);
  net_.tap = [](Exchange::Datagram& /*datagram*/) { return false; };
  net_.run(3s);
  caller.address = route_to(3, 9);
  net_.tap = {};
  net_.run(300ms);
  EXPECT_TRUE(flows(caller, listener));
  EXPECT_EQ(listener.opens + caller.opens, 2);
}

TEST_P(Connections, AreTheSameAtBothEndsAfterAnyOutageOfTheWayBack) {
  const Party& listener = listen();
  const Party& caller = call();
  std::mt19937 random(1);
  for (Time outage = 600ms; outage < 800ms; outage += 3ms) {
    net_.run(1s);
    ASSERT_TRUE(flows(caller, listener) && caller.connections.at(0)->id == listener.connections.at(0)->id);
    net_.tap = [&, end = net_.now + outage](Exchange::Datagram& datagram) {
      return !datagram.from.same_peer(net_.listener) || (net_.now > end && random() % 2 == 0);
    };
    net_.run(outage + 100ms);
    net_.tap = {};
  }
}

TEST_P(Connections, TellTheEndOfTheStreamFromALeave) {
  Party& listener = listen();
  Party& caller = call();
  net_.run(1s);
  Party& sender = caller_sends_ ? caller : listener;
  const Party& receiver = caller_sends_ ? listener : caller;
  sender.connector->announce_end(*sender.connections.at(0));
  net_.run(100ms);
  EXPECT_EQ(receiver.ends + sender.ends, 2);
  sender.connector->leave(*sender.connections.at(0), false);
  sender.alive = false;
  net_.run(100ms);
  EXPECT_TRUE(receiver.connections.empty());
  EXPECT_EQ(receiver.ends, 1);
}

TEST_P(Connections, TakeNoSecondCallerUntilTheFirstHasGone) {
  const Party& listener = listen();
  Party& first = call();
  net_.run(1s);
  const Party& second = call(3);
  net_.run(1s);
  EXPECT_EQ(second.packets, 0);
  EXPECT_TRUE(flows(first, listener));
  const bool eager = caller_sends_ && security_ != Security::passphrase;
  EXPECT_EQ(std::ranges::count(second.refusals, Refusal::full), eager ? 0 : 1);
  first.alive = false;
  net_.run(3500ms);
  EXPECT_TRUE(flows(second, listener));
}

TEST_P(Connections, StopSendingToAPeerThatIsGone) {
  const Party& listener = listen();
  Party& caller = call();
  net_.run(1s);
  caller.alive = false;
  net_.run((caller_sends_ ? link::kConnectionTimeout : link::kViewerTimeout) + 300ms);
  EXPECT_TRUE(listener.connections.empty());
}

TEST(Refusals, NameTheirCauseAtBothEnds) {
  struct Case {
    link::ConnectorSettings listener;
    link::ConnectorSettings caller;
    Refusal cause;
  };
  const Security open = Security::open;
  const Security key = Security::key;
  const Security phrase = Security::passphrase;
  for (const bool sends : {false, true}) {
    for (const Case& wrong :
         {Case{settings_for(sends, phrase), settings_for(!sends, phrase, 'b'), Refusal::wrong_passphrase},
          Case{settings_for(sends, phrase), settings_for(!sends, open), Refusal::passphrase_needed},
          Case{settings_for(sends, open), settings_for(!sends, phrase), Refusal::passphrase_unexpected},
          Case{settings_for(sends, open), settings_for(sends, open), Refusal::same_role},
          Case{settings_for(sends, phrase), settings_for(sends, phrase), Refusal::same_role},
          Case{settings_for(sends, key), settings_for(!sends, key, 'b'), Refusal::wrong_key},
          Case{settings_for(sends, key), settings_for(!sends, open), Refusal::wrong_key},
          Case{settings_for(sends, key), settings_for(!sends, phrase), Refusal::wrong_key}}) {
      SCOPED_TRACE(testing::Message() << sends << " " << static_cast<int>(wrong.cause));
      Exchange net;
      int answers = 0;
      net.tap = [&](Exchange::Datagram& datagram) {
        answers += datagram.from.same_peer(net.listener) ? 1 : 0;
        return true;
      };
      const Party& listener = net.listen(wrong.listener);
      const Party& caller = net.call(route_to(2, 4000), wrong.caller);
      net.run(500ms);
      EXPECT_EQ(listener.opens + listener.packets + caller.packets, 0);
      EXPECT_EQ(listener.refusals.at(0), wrong.cause);
      if (wrong.cause == Refusal::wrong_key) {
        EXPECT_EQ(answers, 0);
      } else {
        EXPECT_EQ(caller.refusals.at(0), wrong.cause);
      }
    }
  }
}

}  // namespace
}  // namespace tpc::test
