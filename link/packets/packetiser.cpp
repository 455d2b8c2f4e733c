#include "link/packets/packetiser.h"

#include <algorithm>

#include "link/packets/parity.h"
#include "link/packets/payload.h"

namespace tpc::link {
namespace {

struct Slot {
  double place;  // In the order of sending, where piece i has place i.
  PayloadHeader header;
  const u8* content;
};

// An inner tier's rows are spread from its end to the block's, so that one burst does not take the pieces and their
// parity. The last row of each tier follows the block.
double place_of(const Tier& tier, u32 row, u32 block_span) {
  return tier.first + tier.span - 0.5 + static_cast<double>(block_span - tier.span) * (row + 1) / tier.rows;
}

}  // namespace

Result<FrameShape> shape_of(Bytes frame) {
  const Result<FrameInfo> info = inspect(frame);
  if (!info.ok()) return info.status();
  return FrameShape{std::min(frame.size(), info->size), *head_size(frame), info->floor_size};
}

Payloads packetise(const CutFrame& frame, FrameShape shape, u16 number, const Protection& protection) {
  shape.size = frame.size();
  const Plan plan = plan_packets(shape, protection);
  const size_t size = plan.piece_size;
  const auto frame_size = static_cast<u32>(frame.size());

  // The pieces, the last one padded with zeros, and then the parity.
  Data contents(plan.packets() * size);
  std::ranges::copy(frame.body, std::ranges::copy(frame.header(), contents.begin()).out);
  std::vector<Slot> slots;
  slots.reserve(plan.packets());
  for (u32 index = 0; index < plan.pieces; ++index) {
    slots.push_back({static_cast<double>(index), {number, frame_size, index}, &contents[index * size]});
  }
  for (auto tier = plan.tiers.begin(); tier != plan.tiers.end(); ++tier) {
    const auto next_block = std::find_if(tier, plan.tiers.end(), [&](const Tier& t) { return t.first != tier->first; });
    std::vector<u8*> rows;
    for (u32 row = 0; row < tier->rows; ++row) {
      rows.push_back(&contents[slots.size() * size]);
      slots.push_back(
          {place_of(*tier, row, std::prev(next_block)->span),
           {number, frame_size, tier->first, static_cast<u8>(tier->span), static_cast<u8>(tier->first_row + row)},
           rows.back()});
    }
    make_parity(std::span(contents).subspan(tier->first * size, tier->span * size), size, tier->first_row, rows);
  }
  std::ranges::sort(slots, {}, [](const Slot& slot) { return std::pair(slot.place, slot.header.row); });

  Payloads payloads{{}, kPayloadHeaderSize + size, slots.size() - plan.pieces};
  payloads.bytes.reserve(slots.size() * payloads.payload_size);
  for (const Slot& slot : slots) {
    put_payload_header(payloads.bytes, slot.header);
    payloads.bytes.insert(payloads.bytes.end(), slot.content, slot.content + size);
  }
  return payloads;
}

}  // namespace tpc::link
