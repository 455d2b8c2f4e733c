// tpc info.
#include <algorithm>
#include <array>
#include <iomanip>
#include <map>
#include <sstream>
#include <utility>

#include "commands.h"
#include "frame_reader.h"

namespace tpc::tool {
namespace {

double seconds(Time time) { return std::chrono::duration<double>(time).count(); }

std::string decimal(double value, int places) {
  std::ostringstream text;
  text << std::fixed << std::setprecision(places) << value;
  return text.str();
}

// A fact about the stream. No text holds a character that JSON would escape.
struct Fact {
  const char* name;
  std::string value;
  bool is_text = false;
  const char* unit = "";
};

class Summary {
 public:
  void add(const FrameInfo& info) {
    if (frames_++ == 0) first_ = info;
    key_frames_ += info.predicted ? 0 : 1;
    bytes_ += info.size;
    version_ = std::max(version_, info.version);
    largest_ = std::max(largest_, info.size);
    changes_ = changes_ || info.format != first_.format || info.method != first_.method;

    // As a player goes through it: where time is absent or jumps back, a frame follows the one before.
    const bool rises = last_time_ && info.timing.time > last_time_;
    if (rises) last_length_ = seconds(*info.timing.time) - seconds(*last_time_);
    if (frames_ > 1) last_start_ += last_length_;
    last_time_ = info.timing.time;
    const Fraction rate = info.format.frame_rate;
    if (rate.numerator > 0) last_length_ = static_cast<double>(rate.denominator) / rate.numerator;
    if (info.timing.duration > Time::zero()) last_length_ = seconds(*info.timing.duration);
  }

  [[nodiscard]] std::vector<Fact> facts() const {
    using std::to_string;
    const auto ratio = [](Fraction f) { return to_string(f.numerator) + "/" + to_string(f.denominator); };
    const auto truth = [](bool value) { return value ? "true" : "false"; };
    constexpr std::array kScans{"progressive", "interleaved", "mixed"};
    constexpr std::array kRanges{"unknown", "full", "limited"};
    const VideoFormat& format = first_.format;
    const double duration = std::max(last_start_ + last_length_, 1e-9);
    return {{"width", to_string(format.width)},
            {"height", to_string(format.height)},
            {"format", name(format.pixel_format), true},
            {"frame_rate", ratio(format.frame_rate), true},
            {"pixel_aspect", ratio(format.pixel_aspect), true},
            {"interlacing", kScans.at(static_cast<std::size_t>(format.interlacing)), true},
            {"range", kRanges.at(static_cast<std::size_t>(format.colour.range)), true},
            {"version", to_string(version_)},
            {"method", name(first_.method), true},
            {"lossless", truth(first_.lossless)},
            {"format_changes", truth(changes_)},
            {"frames", to_string(frames_)},
            {"base_frames", to_string(key_frames_)},
            {"duration", decimal(duration, 3), false, " s"},
            {"bytes", to_string(bytes_)},
            {"largest_frame", to_string(largest_), false, " bytes"},
            {"bitrate", decimal(static_cast<double>(bytes_) / 125 / duration, 0), false, " kbit/s"}};
  }

 private:
  FrameInfo first_;
  std::uint64_t frames_ = 0;
  std::uint64_t key_frames_ = 0;
  std::uint64_t bytes_ = 0;
  std::size_t largest_ = 0;
  int version_ = 0;  // The highest of any frame.
  bool changes_ = false;
  std::optional<Time> last_time_;
  double last_start_ = 0;
  double last_length_ = 1.0 / 30;
};

// A row for each plane, and the rest of the frame's bytes.
std::string frame_table(std::uint64_t index, const FrameInfo& info, const std::vector<LayerInfo>& layers) {
  std::ostringstream out;
  out << "frame " << index << ": " << (info.predicted ? "predicted, " : "base, ") << info.size << " bytes";
  if (info.version > 1) out << ", format version " << info.version;
  if (info.floor_size > 0) out << ", floor " << info.floor_size;
  if (info.timing.time) out << ", at " << decimal(seconds(*info.timing.time), 3) << " s";
  out << '\n';
  const auto row = [&](const std::string& part, std::size_t bytes, const std::string& note) {
    const double percent = 100.0 * static_cast<double>(bytes) / static_cast<double>(info.size);
    out << "  " << std::left << std::setw(9) << part << std::right << std::setw(10) << bytes << std::setw(7)
        << decimal(percent, 1) << '%' << note << '\n';
  };

  std::map<int, std::pair<std::size_t, int>, std::greater<>> planes;
  std::size_t rest = info.size - info.header_size;
  for (const LayerInfo& layer : layers) {
    planes[layer.plane].first += layer.size;
    ++planes[layer.plane].second;
    rest -= layer.size;
  }
  row("header", info.header_size, "");
  for (const auto& [plane, total] : planes) {
    row("plane " + std::to_string(plane), total.first, "  layers: " + std::to_string(total.second));
  }
  row("framing", rest, "  lengths and checksums");
  return out.str() + '\n';
}

std::string frame_json(const ParsedFrame& frame, const std::vector<LayerInfo>& layers) {
  const FrameInfo& info = frame.info;
  std::ostringstream out;
  out << std::boolalpha << R"(    {"offset": )" << frame.offset << R"(, "bytes": )" << info.size
      << R"(, "header_bytes": )" << info.header_size << R"(, "floor_bytes": )" << info.floor_size << R"(, "number": )"
      << info.number << R"(, "time": )" << (info.timing.time ? decimal(seconds(*info.timing.time), 9) : "null")
      << R"(, "version": )" << info.version << R"(, "predicted": )" << info.predicted << R"(, "layers": [)";
  const char* separator = "";
  for (const LayerInfo& layer : layers) {
    out << std::exchange(separator, ", ") << R"({"offset": )" << layer.offset << R"(, "bytes": )" << layer.size
        << R"(, "slice": )" << layer.slice << R"(, "plane": )" << layer.plane << '}';
  }
  return out.str() + "]}";
}

std::string facts_text(const std::vector<Fact>& facts) {
  std::ostringstream out;
  for (const Fact& fact : facts) {
    std::string label = fact.name;
    std::ranges::replace(label, '_', ' ');
    out << std::left << std::setw(16) << label << fact.value << fact.unit << '\n';
  }
  return out.str();
}

std::string facts_json(const std::vector<Fact>& facts) {
  std::ostringstream out;
  const char* separator = "";
  for (const Fact& fact : facts) {
    const char* quote = fact.is_text ? "\"" : "";
    out << std::exchange(separator, ",\n") << "  \"" << fact.name << "\": " << quote << fact.value << quote;
  }
  return out.str();
}

}  // namespace

int run_info(const Options& options) {
  Input input(options.input);
  Output output("-", &input);
  Progress progress(input, !output.is_terminal());
  FrameReader reader(input, progress, options.decoder.max_pixels);
  Summary summary;
  while (const std::optional<ParsedFrame> frame = reader.next()) {
    summary.add(frame->info);
    const std::vector<LayerInfo> layers = reader.layers(*frame);
    if (options.layers && options.json) {
      output.write((progress.frames() == 0 ? "{\n  \"frame_list\": [\n" : ",\n") + frame_json(*frame, layers));
    } else if (options.layers) {
      output.write(frame_table(progress.frames(), frame->info, layers));
    }
    progress.count_frame();
  }
  std::vector<Fact> facts = summary.facts();
  facts.push_back({"damaged", reader.damaged() ? "true" : "false"});
  output.write(options.json ? (options.layers ? "\n  ],\n" : "{\n") + facts_json(facts) + "\n}\n" : facts_text(facts));
  output.commit();
  return reader.damaged() ? kExitDamaged : kExitDone;
}

}  // namespace tpc::tool
