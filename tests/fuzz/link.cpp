// A whole link with its own encoder and a decoder, whose datagrams are lost, repeated, delayed and changed in both
// directions. The sender keeps its ceiling, and the receiver gives only frames with valid headers, of bounded size.
//
// The input is records of three bytes, one for each datagram in turn: what to do with it, and two arguments.
#include <map>

#include "fuzz/fuzz.h"
#include "link/feeds/live_encoder.h"
#include "link/receiver.h"
#include "link/sender.h"

namespace tpc::fuzz {
namespace {

using namespace std::chrono_literals;
using test::must;

constexpr double kCeiling = 400e3;
constexpr size_t kRecordSize = 3;
constexpr Time kLongestRun = 2s;

enum Action : u8 { pass, lose, delay, repeat, change, shorten, action_count };

// One direction of the link.
class Wire {
 public:
  void send(Data datagram, Bytes& input, Time now) {
    const Bytes record = input.first(std::min(input.size(), kRecordSize));
    input = input.subspan(record.size());
    const u8 action = record.size() == kRecordSize ? record[0] % action_count : pass;
    if (action == lose) return;
    if (action == change) datagram[record[1] % datagram.size()] ^= record[2];
    if (action == shorten) datagram.resize(record[1] % datagram.size());
    if (action == delay || action == repeat) held_.emplace(now + 4ms * record[1], datagram);
    if (action != delay) held_.emplace(now + 20ms, std::move(datagram));
  }

  std::optional<Data> receive(Time now) {
    if (held_.empty() || held_.begin()->first > now) return std::nullopt;
    return std::move(held_.extract(held_.begin()).mapped());
  }

 private:
  std::multimap<Time, Data> held_;
};

const test::Image& picture(i64 index) {
  static const std::array images{test::generate(test::video(32, 16), test::Pattern::noise, 1),
                                 test::generate(test::video(32, 16), test::Pattern::scene, 2)};
  return images.at(index % 2);
}

void show(const link::ReceivedFrame& frame, Decoder& decoder) {
  if (frame.bytes.empty()) return;
  const Result<FrameInfo> stated = inspect(frame.bytes);
  require(stated.ok() && stated->size == frame.bytes.size(), "a frame's header states its length");
  require(frame.bytes.size() < 100000, "late bytes are bounded");
  if (!decoder.inspect(frame.bytes).ok()) return;
  test::Image image(stated->format);
  require(decoder.decode(frame.bytes, image.canvas()).ok(), "a frame with a valid header decodes");
}

}  // namespace

std::vector<Data> seeds() {
  std::vector<Data> inputs;
  for (u8 action = pass; action < action_count; ++action) {
    for (const int burst : {1, 4, 30}) {
      Data& input = inputs.emplace_back();
      for (int i = 0; i < 300; ++i)
        input.insert(input.end(), {i > 20 && i / burst % 4 == 0 ? action : u8{pass}, static_cast<u8>(i % 40), 1});
    }
  }
  return inputs;
}

void check(Bytes input) {
  link::Sender sender =
      must(link::Sender::create({.mtu = 160, .limits = {100e3, kCeiling}, .ssrc = 7, .first_index = 65500}, {}));
  link::LiveEncoder encoder;
  link::Receiver receiver(8, 20ms);
  Decoder decoder = must(Decoder::create({.threads = 1, .max_pixels = 4096}));
  Wire outward;
  Wire homeward;
  size_t bytes = 0;
  Time now{};
  for (; !input.empty() && now < kLongestRun; now += 4ms) {
    if (now % 32ms == Time()) {
      const test::Image& image = picture(now / 32ms);
      if (const auto order = sender.order(sender.note_picture(image.format, {now}, now), now)) {
        const EncodedFrame frame = must(encoder.encode(image.view(), image.format, {}, *order,
                                                       {.speed_preset = SpeedPreset::ultrafast, .threads = 1}));
        require(sender.deliver(frame, *order, {now}, now).ok(), "the sender takes the frame that it ordered");
      }
    }
    if (now % 20ms == Time()) sender.send({link::ParcelKind::mono_opus, Data(20), now, 20ms}, now);
    if (now % 200ms == Time()) sender.send({link::ParcelKind::klv, Data(300), now}, now);
    for (link::Datagram datagram; sender.pop(now, datagram);) {
      bytes += datagram.bytes.size() + link::kNetworkOverhead;
      outward.send(datagram.bytes, input, now);
    }
    while (const std::optional<Data> datagram = outward.receive(now)) receiver.receive(*datagram, now);
    while (const std::optional<link::TimedFrame> timed = receiver.pop(now)) show(timed->frame, decoder);
    while (const std::optional<link::Parcel> parcel = receiver.pop_parcel(now))
      require(parcel->bytes.size() < 100000, "parcels are bounded");
    while (std::optional<Data> feedback = receiver.feedback(now)) homeward.send(*std::move(feedback), input, now);
    while (const std::optional<Data> datagram = homeward.receive(now)) sender.receive(*datagram, now);
    require(8 * static_cast<double>(bytes) < kCeiling * (1.1 * link::seconds(now) + 0.3),
            "the sender keeps its ceiling");
  }
}

}  // namespace tpc::fuzz
