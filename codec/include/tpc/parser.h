// Finds frames in a stream of bytes, such as a .tpc file or a TCP connection.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>

#include "tpc/decoder.h"
#include "tpc/export.h"
#include "tpc/frame.h"
#include "tpc/reserved.h"
#include "tpc/status.h"

namespace tpc {

struct ParserSettings {
  std::uint64_t max_pixels = kDefaultMaxPixels;  // A larger frame is refused at its header, and never held.

  Reserved<4> reserved{};
};

struct ParsedFrame {
  Bytes bytes;  // Valid until the parser's next call.
  FrameInfo info;
  std::uint64_t offset = 0;  // Of its first byte, among all that were pushed.
  bool mended = false;       // It was shorter than its header stated, and the header now states what is there.

  Reserved<2> reserved{};
};

// A frame ends at its stated length, or at the next header if that comes first. The frames found do not depend on how
// the bytes are chunked, and the time is linear in the number of bytes. Called as below, a parser holds one frame and
// one chunk. One thread at a time may call it.
//
//   status = parser.push(chunk);
//   while (const auto found = parser.next()) found->ok() ? use(**found) : warn(found->status());
class TPC_API Parser {
 public:
  static Result<Parser> create(const ParserSettings& settings = {});

  Parser(Parser&& other) noexcept;
  Parser& operator=(Parser&& other) noexcept;
  ~Parser();

  // Copies `bytes`. It is an error after finish().
  Status push(Bytes bytes);

  // Says that no more bytes will come, so that next() gives a last frame that is short.
  void finish();

  // The next frame; or, once for each run of bytes that are skipped, the cause; or nothing until more bytes come.
  // An intact frame comes as soon as its last byte has. Damage after the header is left for a decoder to find.
  std::optional<Result<ParsedFrame>> next();

  // Forgets all bytes, as after a seek.
  void reset();

 private:
  class Impl;
  TPC_PRIVATE explicit Parser(std::unique_ptr<Impl> impl);

  std::unique_ptr<Impl> impl_;
};

// The offset of the first header in `bytes` that passes its checksum or is cut off by the end of `bytes`; inspect()
// tells which. Returns bytes.size() if there is none. Use it to resynchronise anywhere in a file.
[[nodiscard]] TPC_API std::size_t find_header(Bytes bytes);

}  // namespace tpc
