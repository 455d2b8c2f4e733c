// Frames to payloads and back, under loss and disorder.
#include "model/packets.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <numeric>

#include "link/packets/rtp.h"
#include "support/coding.h"

namespace tpc::test {
namespace {

using namespace std::chrono_literals;
using namespace link;

Data frame_at(u32 kbps, unsigned seed = 1) {
  return encode(generate(video(384, 256), Pattern::noise, seed), at_bitrate(kbps));
}

// 16 Mbit/s at 30 frames a second.
const Data& usual_frame() {
  static const Data frame = frame_at(16000);
  return frame;
}

bool is_cut_of(const Data& part, const Data& frame) { return part == cut_to(frame, {.max_size = part.size()}); }

std::vector<ReceivedFrame> reassemble(const std::vector<Data>& payloads, bool finish = true) {
  Reassembler reassembler({.time = 20ms, .counts_packets = true});
  std::vector<ReceivedFrame> frames;
  for (const Data& payload : payloads) feed(reassembler, payload, frames);
  if (finish) reassembler.finish();
  feed(reassembler, {}, frames);
  return frames;
}

void append(std::vector<Data>& list, const Payloads& payloads) {
  for (size_t i = 0; i < payloads.count(); ++i) list.emplace_back(payloads[i].begin(), payloads[i].end());
}

// As docs/rtp.md defines it, without ISA-L.
u8 field_product(u8 a, u8 b) {
  unsigned product = 0;
  for (int bit = 7; bit >= 0; --bit) product = (product << 1 ^ (product >> 7) * 0x11D) ^ (b >> bit & 1) * a;
  return static_cast<u8>(product);
}

TEST(Payloads, HaveTheDocumentedHeader) {
  Data bytes;
  put_payload_header(bytes, {.frame = 0x0102, .frame_size = 0x01030405, .index = 0x060708, .span = 9, .row = 10});
  EXPECT_EQ(bytes, (Data{0x10, 9, 1, 2, 1, 3, 4, 5, 10, 6, 7, 8}));
}

TEST(Payloads, HaveTheDocumentedParity) {
  const Data frame = frame_at(2000);
  const Payloads payloads = payloads_of(frame, 0, {kUsualPayload, 0.2});
  ASSERT_GT(payloads.parity_count, 3U);
  for (size_t p = 0; p < payloads.count(); ++p) {
    const Payload payload = read_payload(payloads[p]).value();
    const size_t size = payload.content.size();
    Data sum(size);
    for (u32 column = 0; column < payload.header.span; ++column) {
      u8 inverse = 1;
      while (field_product(inverse, (255 - payload.header.row) ^ column) != 1) ++inverse;
      for (size_t i = 0, at = (payload.header.index + column) * size; i < size && at < frame.size(); ++i, ++at) {
        sum[i] ^= field_product(inverse, frame[at]);
      }
    }
    EXPECT_TRUE(payload.header.span == 0 || std::ranges::equal(sum, payload.content)) << p;
  }
}

TEST(Payloads, RefuseImpossibleHeaders) {
  const auto readable = [](const PayloadHeader& header, size_t content, u8 first = 0x10) {
    Data bytes;
    put_payload_header(bytes, header);
    bytes[0] = first;
    bytes.resize(bytes.size() + content);
    return read_payload(bytes).has_value();
  };
  EXPECT_TRUE(readable({.frame_size = 1000, .index = 9}, 100));
  EXPECT_TRUE(readable({.frame_size = 1000, .index = 9}, 100, 0x1F));
  EXPECT_TRUE(readable({.frame_size = 1000, .span = 10, .row = 245}, 100));
  EXPECT_FALSE(readable({.frame_size = 1000, .index = 9}, 100, 0x20));
  EXPECT_FALSE(readable({.frame_size = 1000, .index = 10}, 100));
  EXPECT_FALSE(readable({.frame_size = 1000, .index = 1, .span = 10}, 100));
  EXPECT_FALSE(readable({.frame_size = 1000, .span = 10, .row = 246}, 100));
  EXPECT_FALSE(readable({.frame_size = 1000}, 0));
  EXPECT_FALSE(readable({.frame_size = kMaxFrameSize + 1}, 100));
}

TEST(Plans, AreValidAndFitTheirBudget) {
  std::mt19937 random(1);
  for (int round = 0; round < 2000; ++round) {
    const Protection protection{64 + random() % 1400, random() % 51 / 100.0};
    const size_t budget = 1 + random() % (size_t{1} << (9 + random() % 11));
    FrameShape shape{0, 50 + random() % 3000, random() % 2 * (random() % budget)};
    shape.size = size_that_fits(shape, protection, 40, budget);
    if (shape.size == 0) continue;
    const Plan plan = plan_packets(shape, protection);
    ASSERT_LE(plan.piece_size + kPayloadHeaderSize, protection.max_payload);
    ASSERT_LE(plan.packets() * (plan.piece_size + kPayloadHeaderSize + 40), budget);
    ASSERT_EQ(plan.tiers.empty(), protection.loss == 0);
    for (const Tier& tier : plan.tiers) {
      ASSERT_LE(tier.first + tier.span, plan.pieces);
      ASSERT_LE(tier.first_row + tier.rows + tier.span, kFieldSize);
    }
  }
}

TEST(Parity, MakesUpForTheExpectedLoss) {
  for (const double loss : {0.02, 0.05, 0.1, 0.3}) {
    const Payloads payloads = payloads_of(usual_frame(), 0, {kUsualPayload, loss});
    EXPECT_LT(static_cast<double>(payloads.parity_count) / static_cast<double>(payloads.count()), 0.08 + 1.7 * loss);
    Path path({.loss = loss});
    int whole = 0;
    for (int round = 0; round < 200; ++round) {
      const Data result = recovered(payloads, path);
      ASSERT_FALSE(result.empty());
      ASSERT_TRUE(is_cut_of(result, usual_frame()));
      whole += result == usual_frame() ? 1 : 0;
    }
    EXPECT_GE(whole, 190) << loss;
  }
}

TEST(Parity, KeepsTheHeadThroughUnexpectedLossAndBursts) {
  const Payloads payloads = payloads_of(usual_frame(), 0, {kUsualPayload, 0.01});
  const size_t head = must(shape_of(usual_frame())).head_size;
  for (const int burst : {1, 10}) {
    Path path({.loss = 0.1, .burst = burst});
    int shown = 0;
    for (int round = 0; round < 300; ++round) shown += recovered(payloads, path).size() >= head ? 1 : 0;
    EXPECT_GE(shown, 291) << burst;
  }
}

TEST(Parity, ProtectsABaseLayerMoreThanTheRest) {
  const CutFrame frame = must(cut(usual_frame()));
  FrameShape shape = must(shape_of(usual_frame()));
  shape.base_layer_size = cut_to(usual_frame(), {.max_size = shape.size / 2}).size();
  const Payloads payloads = packetise(frame, shape, 0, {kUsualPayload, 0.05});
  Path path({.loss = 0.1});
  int base_layers = 0;
  int whole = 0;
  for (int round = 0; round < 300; ++round) {
    const size_t size = recovered(payloads, path).size();
    base_layers += size >= shape.base_layer_size ? 1 : 0;
    whole += size == shape.size ? 1 : 0;
  }
  EXPECT_GE(base_layers, 291);
  EXPECT_LT(whole, base_layers);
}

TEST(Parity, MendsAFrameOfOver2000Packets) {
  const Payloads payloads = payloads_of(usual_frame(), 0, {kPayloadHeaderSize + 30, 0.1});
  ASSERT_GT(payloads.count() - payloads.parity_count, 2000U);
  Path path({.loss = 0.08});
  EXPECT_EQ(recovered(payloads, path), usual_frame());
}

TEST(Reassembly, GivesAFrameWithItsLastPiece) {
  std::vector<Data> payloads;
  append(payloads, payloads_of(usual_frame(), 0, {kUsualPayload, 0.05}));
  while (read_payload(payloads.back()).value().header.span > 0) payloads.pop_back();
  ASSERT_EQ(reassemble(payloads, false).size(), 1U);
  payloads.erase(payloads.begin() + 1, payloads.end());
  EXPECT_TRUE(reassemble(payloads, false).empty());
}

TEST(Reassembly, SurvivesReorderingDuplicatesAndTheWrapOfFrameNumbers) {
  std::mt19937 random(2);
  std::vector<Data> sent;
  std::vector<Data> payloads;
  for (unsigned i = 0; i < 12; ++i) {
    sent.push_back(cut_to(usual_frame(), {.max_size = 30000 + 1500 * i}));
    append(payloads, payloads_of(sent.back(), 65530 + i, {kUsualPayload, i % 2 * 0.05}));
  }
  for (size_t i = 0; i < payloads.size(); i += 7) payloads.insert(payloads.begin() + i, Data(payloads[i]));
  for (size_t i = 0; i + 24 <= payloads.size(); i += 24) std::shuffle(&payloads[i], &payloads[i] + 24, random);
  const std::vector<ReceivedFrame> frames = reassemble(payloads, false);
  ASSERT_EQ(frames.size(), sent.size());
  for (size_t i = 0; i < sent.size(); ++i) EXPECT_EQ(frames[i].bytes, sent[i]) << i;
}

TEST(Reassembly, NeverMergesFramesThatLostTheirEnds) {
  const Data other = frame_at(16000, 2);
  std::vector<Data> payloads;
  append(payloads, payloads_of(usual_frame(), 7, {kUsualPayload}));
  payloads.resize(20);
  append(payloads, payloads_of(other, 8, {kUsualPayload}));
  const std::vector<ReceivedFrame> frames = reassemble(payloads, false);
  ASSERT_EQ(frames.size(), 2U);
  EXPECT_TRUE(frames[0].cut && is_cut_of(frames[0].bytes, usual_frame()));
  EXPECT_GT(frames[0].bytes.size(), 15 * kUsualPayload);
  EXPECT_EQ(frames[1].bytes, other);
}

TEST(Reassembly, WaitsForMissingPacketsNoLongerThanItsLimit) {
  const Payloads payloads = payloads_of(usual_frame(), 0, {kUsualPayload});
  Reassembler reassembler({.time = 20ms});
  reassembler.push(read_payload(payloads[0]).value(), {1s});
  reassembler.push(read_payload(payloads[payloads.count() - 1]).value(), {1010ms, true});
  EXPECT_EQ(reassembler.deadline(), 1030ms);
  EXPECT_FALSE(reassembler.pop(1029ms));
  EXPECT_TRUE(reassembler.pop(1030ms).value().cut);
  reassembler.push(read_payload(payloads[1]).value(), {1040ms, true});
  EXPECT_FALSE(reassembler.pop(2s));
}

TEST(Reassembly, FollowsAJumpInFrameNumbersButNotOneStray) {
  const Data frame = frame_at(4000);
  std::vector<Data> payloads;
  for (const u16 number : {100, 101, 102, 50, 51}) append(payloads, payloads_of(frame, number, {kUsualPayload}));
  for (const u8 change : {8, 128}) {
    Data stray = payloads[3];
    stray[3] ^= change;
    payloads.insert(payloads.begin() + 5, stray);
  }
  const std::vector<ReceivedFrame> frames = reassemble(payloads);
  EXPECT_EQ(std::ranges::count(frames, frame, &ReceivedFrame::bytes), 5);
}

TEST(Reassembly, BoundsItsMemory) {
  Reassembler reassembler({.time = 1h});
  std::vector<ReceivedFrame> frames;
  size_t most = 0;
  for (u32 i = 0; i < 2000; ++i) {
    Data payload;
    put_payload_header(payload, {.frame = static_cast<u16>(i % 8), .frame_size = kMaxFrameSize, .index = 1 + i / 8});
    payload.resize(60000);
    feed(reassembler, payload, frames);
    most = std::max(most, reassembler.memory());
  }
  EXPECT_LE(most, kMaxHeldBytes);
  EXPECT_GT(most, kMaxHeldBytes / 2);
}

}  // namespace
}  // namespace tpc::test
