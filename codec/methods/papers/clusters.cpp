// The clusters method: a scanned block is a sequence of sub-bands, runs of equal magnitude with a level and a length.
// Blocks are clustered by their number of sub-bands, and the α-th sub-bands of a cluster are coded together.
// Pass 0 has the DCs, and pass α the α-th sub-bands.
#include <algorithm>

#include "methods/papers/dc_code.h"
#include "methods/papers/papers.h"
#include "methods/papers/scan.h"
#include "methods/papers/slice_code.h"
#include "methods/papers/sub_bands.h"
#include "numbers/truncated.h"

namespace tpc::papers {
namespace {

constexpr int kWindow = 128;
constexpr Scan kScan(kBlockSize);

// The digits of a cross-section go in lists of like ones. A level's list depends on the level before it, and a
// length's on whether its level is zero.
enum List : u8 { after_zero, after_one, after_more, last_level, zero_length, other_length };
constexpr size_t kLists = 6;
constexpr int kPassModels = 3;

// A block that has sub-bands to come.
struct Member {
  i32 block;
  u8 cluster;
  u8 sub_bands;
  u8 position;  // Where the next sub-band starts.
  u8 length;    // Of the current sub-band. Until that is coded, `level` is the previous sub-band's.
  u16 level;
};

List level_list(const Member& member, int pass) {
  if (pass == member.sub_bands) return last_level;
  return pass == 1 || member.level > 1 ? after_more : member.level == 1 ? after_one : after_zero;
}

// The digits of one cluster in one pass.
class CrossSection {
 public:
  void clear() { sizes_ = taken_ = {}; }
  void add(List list, Digit digit = 0) { digits_[list][sizes_[list]++] = digit; }
  Digit take(List list) { return digits_[list][taken_[list]++]; }
  std::span<Digit> operator[](size_t list) { return std::span(digits_[list]).first(sizes_[list]); }

 private:
  std::array<std::array<Digit, kWindow>, kLists> digits_{};
  std::array<size_t, kLists> sizes_{};
  std::array<size_t, kLists> taken_{};
};

class ClustersCode final : public SliceCode {
 public:
  explicit ClustersCode(Transformants& blocks)
      : blocks_(blocks),
        dcs_(blocks),
        grades_(Buffer<Grade>::zeroed(capacity())),
        sub_bands_(capacity()),
        members_(capacity()),
        members_left_(divide_up(capacity(), kWindow)),
        previews_{Buffer<u16>(capacity()), Buffer<u16>(capacity())} {}

  [[nodiscard]] int most_passes() const override { return kScanEnd; }
  [[nodiscard]] int window(int pass) const override { return pass == 0 ? DcCode::kWindow : kWindow; }

  void start_plane() override {
    dcs_.start();
    models_ = {};
  }

  void quantise(const Quantiser& quantiser) override {
    count_sub_bands([&](int index, u16* magnitudes) { quantiser.preview(blocks_, index, magnitudes); });
    std::transform(sub_bands_.data(), sub_bands_.data() + blocks_.count(), grades_.data(), grade_of);
    quantiser.quantise(blocks_, grades_.data());
    count_sub_bands([&](int index, u16* magnitudes) {
      std::transform(blocks_.coefficient(index), blocks_.coefficient(index) + blocks_.count(), magnitudes, magnitude);
    });
    dcs_.take_differences();
  }

  [[nodiscard]] int passes_in_use(int /*plane*/) const override {
    int most = 0;
    for (int block = 0; block < blocks_.count(); ++block) most = std::max<int>(most, sub_bands_[block]);
    if (most > 1 || bits_in_use(blocks_, 1) != 0) return most + 1;
    return bits_in_use(blocks_, 0) != 0 ? 1 : 0;
  }

  void write(const Unit& unit, UnitWriter& out) override {
    if (unit.pass == 0) return dcs_.write(unit, out);
    if (unit.pass == 1) write_markers(unit, out);
    for_each_cluster(unit, [&](std::span<Member> cluster, DigitList* lists) {
      write_cross_section(cluster, unit.pass, lists, out);
    });
  }

  void read(const Unit& unit, UnitReader& in) override {
    if (unit.pass == 0) return dcs_.read(unit, in);
    if (unit.pass == 1 && !read_markers(unit, in)) return;
    for_each_cluster(
        unit, [&](std::span<Member> cluster, DigitList* lists) { read_cross_section(cluster, unit.pass, lists, in); });
  }

  // A block whose grade has not come has only a DC, which no grade changes.
  void rebuild(const Quantiser& quantiser) override {
    dcs_.add_up();
    quantiser.rebuild(blocks_, grades_.data());
  }

 private:
  struct Models {
    CountModel marker[kClasses];
    CountModel offset[kClusters];
    CountModel grade[kClusters];
    DigitList lists[kClusters][kPassModels][kLists];
  };

  [[nodiscard]] size_t capacity() const { return static_cast<size_t>(blocks_.capacity()); }
  [[nodiscard]] i16& at(int block, u32 position) const { return blocks_.coefficient(kScan[position])[block]; }

  template <class Magnitudes>
  void count_sub_bands(const Magnitudes& find_magnitudes) {
    const int count = blocks_.count();
    u8* sub_bands = sub_bands_.data();
    std::fill_n(sub_bands, count, 1);
    find_magnitudes(kScan[1], previews_[1].data());
    for (u32 position = 2; position < kScanEnd; ++position) {
      u16* now = previews_[position % 2].data();
      const u16* before = previews_[1 - position % 2].data();
      find_magnitudes(kScan[position], now);
      for (int block = 0; block < count; ++block) sub_bands[block] += now[block] != before[block] ? 1 : 0;
    }
  }

  CountModel& marker_model(int block) { return models_.marker[class_of(blocks_.around(sub_bands_.data(), block) / 2)]; }

  void write_markers(const Unit& unit, UnitWriter& out) {
    for (int block = unit.first; block < unit.end; ++block) {
      const u8 sub_bands = sub_bands_[block];
      const u8 cluster = cluster_of(sub_bands);
      out.service.put_count(cluster, marker_model(block));
      if (cluster > 0) out.service.put_count(sub_bands - kClusterStarts[cluster], models_.offset[cluster]);
      out.service.put_count(static_cast<u32>(grades_[block]), models_.grade[cluster]);
      unsorted_[block - unit.first] = {block, cluster, sub_bands, 1, 0, 0};
    }
    form_clusters(unit);
  }

  bool read_markers(const Unit& unit, UnitReader& in) {
    for (int block = unit.first; block < unit.end; ++block) {
      const u32 cluster = in.service.get_count(marker_model(block));
      if (!in.require(cluster < kClusters)) return false;
      const u32 sub_bands = kClusterStarts[cluster] + (cluster > 0 ? in.service.get_count(models_.offset[cluster]) : 0);
      const u32 grade = in.service.get_count(models_.grade[cluster]);
      if (!in.require(sub_bands < kClusterStarts[cluster + 1] && grade < kGrades)) return false;
      sub_bands_[block] = static_cast<u8>(sub_bands);
      grades_[block] = static_cast<Grade>(grade);
      unsorted_[block - unit.first] = {block, static_cast<u8>(cluster), sub_bands_[block], 1, 0, 0};
    }
    form_clusters(unit);
    return true;
  }

  // Sorts the window's blocks by cluster, and keeps their order within each.
  void form_clusters(const Unit& unit) {
    const std::span<const Member> window = std::span(unsorted_).first(static_cast<size_t>(unit.end - unit.first));
    std::array<size_t, kClusters + 1> starts{};
    for (const Member& member : window) ++starts[member.cluster + 1];
    for (size_t i = 1; i < kClusters; ++i) starts[i] += starts[i - 1];
    for (const Member& member : window) members_[unit.first + starts[member.cluster]++] = member;
    members_left_[unit.first / kWindow] = window.size();
  }

  template <class Visit>
  void for_each_cluster(const Unit& unit, const Visit& visit) {
    size_t& left = members_left_[unit.first / kWindow];
    const std::span<Member> members(&members_[unit.first], left);
    for (auto first = members.begin(); first != members.end();) {
      const u8 cluster = first->cluster;
      const auto end = std::find_if(first, members.end(), [&](const Member& each) { return each.cluster != cluster; });
      section_.clear();
      visit({first, end}, models_.lists[cluster][std::min<int>(unit.pass / 2, kPassModels - 1)]);
      first = end;
    }
    const auto done = [&](const Member& each) { return each.sub_bands == unit.pass; };
    left = static_cast<size_t>(std::remove_if(members.begin(), members.end(), done) - members.begin());
  }

  void write_cross_section(std::span<Member> cluster, int pass, DigitList* lists, UnitWriter& out) {
    for (Member& member : cluster) {
      const Digit level = magnitude(at(member.block, member.position));
      section_.add(level_list(member, pass), pass == 1 ? level : truncate_digit(level, member.level));
      member.level = static_cast<u16>(level);
      // The last sub-band takes what is left.
      u32 end = kScanEnd;
      if (pass < member.sub_bands) {
        for (end = member.position + 1U; magnitude(at(member.block, end)) == level;) ++end;
        section_.add(level == 0 ? zero_length : other_length, end - member.position - 1);
      }
      member.length = static_cast<u8>(end - member.position);
    }
    for (size_t list = 0; list < kLists; ++list) lists[list].write(section_[list], out);
    for (Member& member : cluster) {
      for (u32 i = 0; member.level > 0 && i < member.length; ++i) out.put_sign(at(member.block, member.position + i));
      member.position += member.length;
    }
  }

  void read_cross_section(std::span<Member> cluster, int pass, DigitList* lists, UnitReader& in) {
    for (const Member& member : cluster) section_.add(level_list(member, pass));
    for (size_t list = 0; list < zero_length; ++list) lists[list].read(in, section_[list]);
    for (Member& member : cluster) {
      const Digit digit = section_.take(level_list(member, pass));
      member.level = static_cast<u16>(pass == 1 ? digit : restore_digit(digit, member.level));
      if (pass < member.sub_bands) section_.add(member.level == 0 ? zero_length : other_length);
    }
    for (size_t list = zero_length; list < kLists; ++list) lists[list].read(in, section_[list]);
    for (Member& member : cluster) {
      const auto to_come = static_cast<u32>(member.sub_bands - pass);
      const u32 end =
          to_come == 0 ? kScanEnd : member.position + section_.take(member.level == 0 ? zero_length : other_length) + 1;
      if (!in.require(end + to_come <= kScanEnd && member.level >> kMagnitudeBits == 0)) return;
      for (u32 i = member.position; member.level > 0 && i < end; ++i) at(member.block, i) = in.get_signed(member.level);
      member.position = static_cast<u8>(end);
    }
  }

  Transformants& blocks_;
  DcCode dcs_;
  Buffer<Grade> grades_;
  Buffer<u8> sub_bands_;
  Buffer<Member> members_;       // Each window's start at its first block.
  Buffer<size_t> members_left_;  // For each window.
  std::array<Buffer<u16>, 2> previews_;
  std::array<Member, kWindow> unsorted_{};
  CrossSection section_;
  Models models_;
};

}  // namespace

const MethodTraits& clusters_traits() {
  static constexpr MethodTraits kTraits = traits_of<ClustersCode>(false, 0.45);
  return kTraits;
}

}  // namespace tpc::papers
