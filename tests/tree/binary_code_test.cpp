// The arithmetic code: every prefix gives the decisions that it settles, and says when it has no more.
#include "numbers/binary_code.h"

#include <gtest/gtest.h>

#include <random>
#include <vector>

namespace tpc::test {
namespace {

// Takes turns among the three kinds of decision, with a skewed context, an even one, and none.
template <class Coder>
bool code(Coder& coder, std::array<Probability, 2>& chances, size_t index, bool one) {
  return index % 5 == 3   ? coder.raw_bit(one)
         : index % 5 == 4 ? coder.even_bit(chances[1], one)
                          : coder.bit(chances[0], one);
}

TEST(BinaryCode, EachPrefixSettlesExactlyTheDecisionsThatTheWriterSays) {
  constexpr std::array<Probability, 2> kStart{{{Probability::kLeast}, {16384}}};
  for (unsigned seed = 0; seed < 60; ++seed) {
    std::mt19937 random(seed);
    // Long runs of one value make the carries ripple.
    const unsigned ones_in_16 = std::array{0U, 16U, 1U, 8U}[seed % 4];
    std::vector<bool> decisions(1 + random() % 600);
    std::vector<u8> bytes(2 * decisions.size() + 16);
    std::vector<BinaryWriter::Mark> marks;
    BinaryWriter writer(bytes.data());
    auto chances = kStart;
    for (size_t i = 0; i < decisions.size(); ++i) {
      decisions[i] = code(writer, chances, i, random() % 16 < ones_in_16 || random() % 300 == 0);
      marks.push_back(writer.mark());
    }
    writer.finish();

    for (size_t size = 0; size <= writer.settling_size(marks.back()); ++size) {
      const std::vector<u8> prefix(bytes.begin(), bytes.begin() + static_cast<ptrdiff_t>(size));
      BinaryReader reader(prefix);
      chances = kStart;
      for (size_t i = 0; i < decisions.size(); ++i) {
        const bool one = code(reader, chances, i, false);
        ASSERT_EQ(reader.settled(), writer.settling_size(marks[i]) <= size) << seed << " " << size << " " << i;
        ASSERT_TRUE(!reader.settled() || one == decisions[i]) << seed << " " << size << " " << i;
      }
    }
  }
}

}  // namespace
}  // namespace tpc::test
