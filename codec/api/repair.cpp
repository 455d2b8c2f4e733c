#include "tpc/repair.h"

#include <algorithm>

#include "api/guard.h"
#include "runtime/checksum.h"
#include "stream/fields.h"
#include "stream/header.h"

namespace tpc {
namespace {

Status append_patch(const Repair& repair, std::vector<u8>& late) {
  const Result<Header> header = read_header(repair.frame);
  if (!header.ok()) return header.status();
  if (!header->link.repairable || header->late_size > 0)
    return {Error::invalid_argument, "only a repairable frame, as its encoder made it, can be a repair"};
  // Only the base layer matters to later frames.
  const Bytes useful = repair.frame.first(std::min({repair.frame.size(), header->info.size, header->info.floor_size}));
  if (repair.given >= useful.size()) return {};
  const bool unseen = repair.given < header->info.header_size;
  const Bytes data = useful.subspan(unseen ? kSyncWord.size() : repair.given);

  std::array<u8, sizeof(u16) + 2 * kMaxVarintSize> fields{};
  ByteWriter out(fields.data());
  out.put<u16>(header->info.number);
  out.put_varint(unseen ? 0 : 1 + repair.given - header->info.header_size);
  out.put_varint(data.size());
  late.insert(late.end(), fields.data(), out.next());
  late.insert(late.end(), data.begin(), data.end());
  return {};
}

Result<std::vector<u8>> copy_with(Header header, Bytes frame, std::span<const Repair> repairs) {
  std::vector<u8> late;
  for (const Repair& repair : repairs) {
    if (const Status status = append_patch(repair, late); !status.ok()) return status;
  }
  if (late.size() > max_frame_size(header.info.format))
    return Status(Error::too_large, "the repairs have more bytes than a frame of this size may");

  const Bytes body = frame.first(std::min(frame.size(), header.info.size)).subspan(header.info.header_size);
  header.late_size = late.size();
  header.late_checksum = checksum(late);
  std::array<u8, kMaxHeaderSize> written{};
  const size_t header_size = write_header(header, written);
  const auto moved = [&](size_t size) { return size - header.info.header_size + header_size + late.size(); };
  header.info.size = moved(header.info.size);
  if (header.info.floor_size > 0) header.info.floor_size = moved(header.info.floor_size);
  write_header(header, written);

  late.insert(late.begin(), written.begin(), written.begin() + static_cast<ptrdiff_t>(header_size));
  late.insert(late.end(), body.begin(), body.end());
  return late;
}

}  // namespace

Result<std::vector<u8>> with_repairs(Bytes frame, std::span<const Repair> repairs) {
  const Result<Header> header = read_header(frame);
  if (!header.ok()) return header.status();
  if (header->late_size > 0) return Status(Error::invalid_argument, "the frame has late bytes already");
  return guarded([&] { return copy_with(*header, frame, repairs); });
}

}  // namespace tpc
