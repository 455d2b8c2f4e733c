// Any datagrams give frames with valid headers, in bounded memory, and feedback that keeps the sender in its limits.
//
// The input is records: a byte of milliseconds to wait, a byte of length, and a datagram, which goes to both ends.
#include <algorithm>

#include "fuzz/fuzz.h"
#include "link/receiver.h"
#include "link/sender.h"
#include "support/coding.h"

namespace tpc::fuzz {
namespace {

using namespace std::chrono_literals;
using test::must;

constexpr link::SenderSettings kSettings{.mtu = 72, .limits = {100e3, 400e3}, .ssrc = 7, .first_index = 65530};

const Data& small_frame() {
  static const Data frame = test::encode(test::generate(test::video(32, 16), test::Pattern::scene));
  return frame;
}

void check_frame(const link::ReceivedFrame& frame) {
  if (frame.bytes.empty()) return;
  const Result<FrameInfo> info = inspect(frame.bytes);
  require(info.ok() && info->size == frame.bytes.size(), "a frame's header states its length");
}

}  // namespace

// Both directions of a link that loses every `period`th packet.
std::vector<Data> seeds() {
  std::vector<Data> inputs;
  for (const int period : {2, 3, 5, 1000}) {
    Data& input = inputs.emplace_back();
    link::Sender sender = must(link::Sender::create(kSettings, {}));
    link::Receiver receiver(8, 20ms);
    const auto record = [&](const Data& datagram) {
      input.insert(input.end(), {3, static_cast<u8>(datagram.size())});
      input.insert(input.end(), datagram.begin(), datagram.end());
    };
    int count = 0;
    for (Time now{}; now < 130ms; now += 1ms) {
      if (now % 33ms == Time::zero()) must(sender.push(small_frame(), {now}, now));
      if (now % 20ms == Time::zero()) sender.send({link::ParcelKind::mono_opus, Data(4), now, 20ms}, now);
      if (now % 50ms == Time::zero()) sender.send({link::ParcelKind::text, Data(150), now}, now);
      for (link::Datagram datagram; sender.pop(now, datagram);) {
        if (count++ % period == 0) continue;
        record(datagram.bytes);
        receiver.receive(datagram.bytes, now);
      }
      receiver.request_picture(link::PictureRequest::key_frame);
      receiver.report_rate(&sender, 50, now);
      if (const std::optional<Data> feedback = receiver.feedback(now)) record(*feedback);
    }
    record(link::write_control({.goodbye = true}, kSettings.ssrc, kSettings.ssrc));
  }
  return inputs;
}

void check(Bytes input) {
  link::Reassembler depayloader({.time = 20ms, .counts_packets = true});
  link::Receiver receiver(8, 20ms);
  link::Sender sender = must(link::Sender::create(kSettings, {}));
  const size_t input_size = input.size();
  Time now{};
  for (int count = 0; input.size() >= 2; ++count) {
    now += std::chrono::milliseconds(input[0]);
    const Bytes record = input.subspan(2, std::min<size_t>(input[1], input.size() - 2));
    input = input.subspan(2 + record.size());
    const Data datagram(record.begin(), record.end());

    if (const std::optional<link::RtpPacket> packet = link::read_rtp(datagram)) {
      if (const auto payload = link::read_payload(packet->payload))
        depayloader.push(*payload, {now, packet->header.marker});
    }
    while (const std::optional<link::ReceivedFrame> frame = depayloader.pop(now)) check_frame(*frame);
    require(depayloader.memory() <= 32 * input_size, "memory follows what arrived, not what packets claim");

    receiver.receive(datagram, now);
    while (const std::optional<link::TimedFrame> timed = receiver.pop(now)) {
      check_frame(timed->frame);
      require(timed->time <= now + 1s && timed->time >= now - 20ms, "a frame's time is near");
    }
    while (const std::optional<link::Parcel> parcel = receiver.pop_parcel(now))
      require(parcel->bytes.size() <= input_size, "a parcel holds only what arrived");
    while (const std::optional<Data> feedback = receiver.feedback(now)) {
      require(feedback->size() <= 512 - 14, "feedback fits the smallest MTU, with SRTCP's trailer");
    }
    require(receiver.deadline().value_or(Time::max()) > now, "nothing is overdue");

    if (count % 16 == 0) must(sender.push(small_frame(), {now}, now));
    for (link::Datagram sent; sender.pop(now, sent);) {
      require(sent.bytes.size() <= kSettings.mtu, "a datagram fits the MTU");
    }
    sender.receive(datagram, now);
    require(sender.stats().link_kbps >= 100 && sender.stats().link_kbps <= 400, "the rate keeps its limits");
  }
  depayloader.finish();
  while (const std::optional<link::ReceivedFrame> frame = depayloader.pop(now)) check_frame(*frame);
  require(depayloader.memory() == 0, "nothing is held after the end");
}

}  // namespace tpc::fuzz
