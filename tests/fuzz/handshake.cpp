// A caller and a listener whose datagrams are lost, repeated, changed, and copied from a stranger's address. The
// stranger never answers. It gets no more than it sent, and no media; and under a secret nothing ends the stream.
//
// The first byte chooses the direction and the secret. Records of three bytes follow, one for each datagram in turn.
#include "fuzz/fuzz.h"
#include "model/exchange.h"

namespace tpc::fuzz {
namespace {

using namespace std::chrono_literals;
using test::Exchange;

enum Action : u8 { pass, lose, repeat, change, shorten, lengthen, copy, changed_copy, action_count };

}  // namespace

std::vector<Data> seeds() {
  std::vector<Data> inputs;
  for (u8 kind = 0; kind < 6; ++kind) {
    for (u8 action = pass; action < action_count; ++action) {
      Data& input = inputs.emplace_back(Data{kind});
      for (u8 i = 0; i < 24; ++i)
        input.insert(input.end(), {i % 3 == action % 3 ? action : u8{pass}, static_cast<u8>(13 + 5 * i), 1});
    }
  }
  return inputs;
}

void check(Bytes input) {
  if (input.empty()) return;
  const bool listener_sends = input[0] % 2 == 0;
  const auto security = static_cast<link::Security>(input[0] / 2 % 3);
  input = input.subspan(1);
  const link::Route stranger = test::route_to(66, 666);
  size_t credit = 0;
  Exchange net;
  net.delay = 2ms;
  net.tap = [&](Exchange::Datagram& datagram) {
    Data& bytes = datagram.bytes;
    if (datagram.to.same_peer(stranger)) {
      require(link::is_rtcp(bytes) && bytes.size() <= credit, "a stranger gets no more than it sent, and no media");
      credit -= bytes.size();
      return false;
    }
    if (input.size() < 3) return true;
    const auto [action, first, second] = std::tuple(input[0] % action_count, input[1], input[2]);
    input = input.subspan(3);
    Exchange::Datagram other = datagram;
    if (action == change || action == changed_copy)
      (action == change ? bytes : other.bytes)[first % bytes.size()] ^= second;
    if (action == shorten) bytes.resize(first % bytes.size());
    if (action == lengthen)
      bytes.insert(bytes.end(), input.begin(), input.begin() + std::min<size_t>(first, input.size()));
    if (action >= copy) {
      other.from = stranger;
      other.to = net.listener;
      credit += other.bytes.size();
    }
    if (action >= copy || action == repeat) net.inject(other, 1ms * first);
    return action != lose;
  };
  const test::Party& listener = net.listen(test::settings_for(listener_sends, security));
  const test::Party& caller = net.call(test::route_to(2, 4000), test::settings_for(!listener_sends, security));
  for (int step = 0; step < 200 && input.size() >= 3; ++step) net.run(10ms);
  require(listener.connections.size() <= 1 && caller.connections.size() <= 1, "connections are bounded");
  require(security == link::Security::open || listener.ends + caller.ends == 0, "only the sender ends its stream");
}

}  // namespace tpc::fuzz
