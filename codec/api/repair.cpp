#include "tpc/repair.h"

#include <algorithm>

#include "common/guard.h"
#include "runtime/checksum.h"
#include "stream/backlog.h"
#include "stream/fields.h"
#include "stream/header.h"

namespace tpc {
namespace {

Bytes body_of(const Header& header, Bytes frame) {
  frame = frame.first(std::min(frame.size(), header.info.size));
  return frame.subspan(std::min(frame.size(), header.body_start()));
}

// The frame with `late` in place of the late bytes that it has.
std::vector<u8> with_late_bytes(Header header, Bytes body, Bytes late) {
  const size_t old_start = header.body_start();
  header.late_size = late.size();
  header.late_checksum = checksum(late);
  std::array<u8, kMaxHeaderSize> written{};
  const size_t header_size = write_header(header, written);
  const auto moved = [&](size_t size) { return std::max(size, old_start) - old_start + header_size + late.size(); };
  header.info.size = moved(header.info.size);
  if (header.info.floor_size > 0) header.info.floor_size = moved(header.info.floor_size);
  write_header(header, written);

  std::vector<u8> frame;
  frame.reserve(header_size + late.size() + body.size());
  for (const Bytes part : {Bytes(written).first(header_size), late, body})
    frame.insert(frame.end(), part.begin(), part.end());
  return frame;
}

void append_patch(u16 number, size_t start, Bytes data, std::vector<u8>& late) {
  std::array<u8, sizeof(u16) + 2 * kMaxVarintSize> fields{};
  ByteWriter out(fields.data());
  out.put<u16>(number);
  out.put_varint(start);
  out.put_varint(data.size());
  late.insert(late.end(), fields.data(), out.next());
  late.insert(late.end(), data.begin(), data.end());
}

Status append_patches(const Repair& repair, std::vector<u8>& late) {
  const Result<Header> header = read_header(repair.frame);
  if (!header.ok()) return header.status();
  if (!header->repairable()) return {Error::invalid_argument, "only a repairable frame can be a repair"};
  const Bytes carried = late_bytes_of(*header, repair.frame);
  late.insert(late.end(), carried.begin(), carried.end());

  // Only the base layer matters to later frames.
  const Bytes body = body_of(*header, repair.frame.first(std::min(repair.frame.size(), header->info.floor_size)));
  if (repair.given < header->info.header_size) {
    const std::vector<u8> plain = with_late_bytes(*header, body, {});
    append_patch(header->info.number, 0, Bytes(plain).subspan(kSyncWord.size()), late);
    return {};
  }
  const size_t offset = repair.given - std::min(repair.given, header->body_start());
  if (offset < body.size()) append_patch(header->info.number, 1 + offset, body.subspan(offset), late);
  return {};
}

Result<std::vector<u8>> copy_with(const Header& header, Bytes frame, std::span<const Repair> repairs) {
  std::vector<u8> late;
  for (const Repair& repair : repairs) {
    if (const Status status = append_patches(repair, late); !status.ok()) return status;
  }
  const Bytes carried = late_bytes_of(header, frame);
  late.insert(late.end(), carried.begin(), carried.end());
  if (late.size() > max_frame_size(header.info.format))
    return Status(Error::too_large, "the repairs have more bytes than a frame of this size may");
  return with_late_bytes(header, body_of(header, frame), late);
}

}  // namespace

Result<std::vector<u8>> with_repairs(Bytes frame, std::span<const Repair> repairs) {
  const Result<Header> header = read_header(frame);
  if (!header.ok()) return header.status();
  return guarded([&] { return copy_with(*header, frame, repairs); });
}

}  // namespace tpc
