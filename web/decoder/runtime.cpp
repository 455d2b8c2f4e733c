// What WebAssembly has in place of the codec's own runtime: one code path, one thread, and no ISA-L.
#include <array>

#include "runtime/checksum.h"
#include "runtime/code_path.h"
#include "runtime/workers.h"

namespace tpc {
namespace {

// Table k gives the CRC of a byte that k zero bytes follow, so eight bytes take one step.
std::array<std::array<u32, 256>, 8> crc_tables() {
  constexpr u32 kCastagnoli = 0x82F63B78;
  std::array<std::array<u32, 256>, 8> tables{};
  for (u32 byte = 0; byte < 256; ++byte) {
    u32 crc = byte;
    for (std::array<u32, 256>& table : tables) {
      for (int bit = 0; bit < 8; ++bit) crc = crc >> 1 ^ ((crc & 1) != 0 ? kCastagnoli : 0);
      table[byte] = crc;
    }
  }
  return tables;
}

}  // namespace

u32 checksum(std::span<const u8> bytes) {
  static const auto kTables = crc_tables();
  u32 crc = ~0U;
  for (; bytes.size() >= 8; bytes = bytes.subspan(8)) {
    const u64 word = load<u64>(bytes.data()) ^ crc;
    crc = 0;
    for (size_t i = 0; i < 8; ++i) crc ^= kTables[7 - i][word >> 8 * i & 0xFF];
  }
  for (const u8 byte : bytes) crc = crc >> 8 ^ kTables[0][(crc ^ byte) & 0xFF];
  return ~crc;
}

// The dispatch takes WebAssembly's SIMD for any path.
Result<CodePath> choose_code_path() { return CodePath{}; }

Workers::Workers(int /*threads*/, int /*most_tasks*/) : count_(1) {}

void Workers::run(int tasks, const void* context, Call call) const {
  for (int index = 0; index < tasks; ++index) call(context, index, count_ - 1);
}

}  // namespace tpc
