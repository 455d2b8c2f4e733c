// The pair code, on every code path.
#include "numbers/pair_code.h"

#include <gtest/gtest.h>

#include <cmath>

#include "guarded.h"
#include "support/coding.h"

namespace tpc::test {
namespace {

constexpr size_t kLongest = 40000;

// Codes `size` bits, with ones at `density` and perhaps a one at the end. Returns the size of the code in bits.
size_t expect_round_trip(PairCode& writer, PairCode& reader, size_t size, double density, bool ends_in_one,
                         std::mt19937& engine) {
  std::vector<u64> expected(words_for(size) + 1);
  Guarded words(expected, kSpareWords);
  BitWriter string(words.data());
  for (size_t i = 0; i < size; ++i) {
    const u64 bit = static_cast<double>(engine()) < density * 0x1p32 || (ends_in_one && i == size - 1) ? 1 : 0;
    string.put(bit, 1);
    expected[i / 64] |= bit << (i % 64);
  }
  std::vector<u64> coded(words_for(PairCode::max_code_size(size)) + 1);
  BitWriter out(coded.data());
  writer.write(string, out);

  BitReader in(out.bytes());
  Guarded decoded(std::vector<u64>(expected.size(), ~u64{0}), kSpareWords - 1);
  const size_t filled = words_for(reader.read(in, size, decoded.data()));
  std::fill(decoded.data() + filled, decoded.data() + expected.size(), 0);
  EXPECT_FALSE(in.failed());
  EXPECT_EQ(decoded.values(), expected) << size << " bits at " << density;
  return out.size();
}

TEST(PairCode, StringsOfEverySizeComeBackOnEveryPath) {
  for (const CodePath path : supported_code_paths()) {
    SCOPED_TRACE(describe(path));
    std::mt19937 engine(1);
    PairCode writer(bit_kernels(path), kLongest);
    PairCode reader(bit_kernels(path), kLongest);
    for (const double density : {0.0, 0.02, 0.2, 0.3, 0.5, 1.0}) {
      for (size_t size = 0; size < 140; ++size) expect_round_trip(writer, reader, size, density, size % 2 == 1, engine);
      // Around the ends of words and of vectors, where a kernel's slack begins. Longer strings have been in the
      // reader's scratch memory before.
      for (size_t words = 36; words > 1; --words) {
        for (const size_t more : {0, 1, 2}) expect_round_trip(writer, reader, 64 * words + more, density, true, engine);
      }
    }
  }
}

TEST(PairCode, ComesNearTheEntropy) {
  std::mt19937 engine(1);
  PairCode writer(bit_kernels(must(choose_code_path())), kLongest);
  PairCode reader(scalar_bit_kernels(), kLongest);
  for (const double density : {0.002, 0.02, 0.1, 0.25, 0.38, 0.5}) {
    const double entropy = -(density * std::log2(density) + (1 - density) * std::log2(1 - density));
    const size_t bits = expect_round_trip(writer, reader, kLongest, density, false, engine);
    EXPECT_LT(static_cast<double>(bits), 1.07 * entropy * kLongest + 100) << density;
  }
}

}  // namespace
}  // namespace tpc::test
