#include "y4m.h"

#include <algorithm>
#include <array>
#include <cctype>
#include <numeric>
#include <sstream>

#include "text.h"

namespace tpc::tool {
namespace {

constexpr std::size_t kLongestLine = 4096;

struct Sampling {
  std::string_view name;
  PixelFormat format;
  std::uint8_t chroma_site = 0;
};

// The first of each format is written, unless a later one has the very chroma site.
constexpr std::array<Sampling, 14> kSamplings{{
    {"420jpeg", PixelFormat::i420, kChromaCentred},
    {"420mpeg2", PixelFormat::i420, kChromaLeft},
    {"420paldv", PixelFormat::i420, kChromaLeft | kChromaTop},
    {"420", PixelFormat::i420, kChromaCentred},
    {"422", PixelFormat::y42b},
    {"444", PixelFormat::y444},
    {"mono", PixelFormat::gray8},
    {"420p10", PixelFormat::i420_10},
    {"422p10", PixelFormat::i422_10},
    {"444p10", PixelFormat::y444_10},
    {"420p12", PixelFormat::i420_12},
    {"422p12", PixelFormat::i422_12},
    {"444p12", PixelFormat::y444_12},
    {"mono16", PixelFormat::gray16},
}};

// A ratio with a zero in it stands for `unknown`.
std::optional<Fraction> to_ratio(std::string_view text, Fraction unknown) {
  const std::size_t colon = text.find(':');
  const auto numerator = to_number<std::int32_t>(text.substr(0, colon));
  const auto denominator = colon == std::string_view::npos ? 1 : to_number<std::int32_t>(text.substr(colon + 1));
  if (!numerator || !denominator) return std::nullopt;
  if (*numerator == 0 || *denominator == 0) return unknown;
  const std::int32_t common = std::gcd(*numerator, *denominator);
  return Fraction{static_cast<std::uint32_t>(*numerator / common), static_cast<std::uint32_t>(*denominator / common)};
}

std::string text_of(Fraction ratio) {
  return std::to_string(ratio.numerator) + ":" + std::to_string(ratio.denominator);
}

// How y4menc of GStreamer 1.22 writes a picture: as it lay in memory, with rows of a multiple of four bytes.
struct PaddedLayout {
  explicit PaddedLayout(const VideoFormat& format) {
    const bool half_height = format.pixel_format == PixelFormat::i420;
    const std::ptrdiff_t height = half_height ? (format.height + 1) & ~1 : format.height;
    for (std::size_t plane = 0; plane < 3; ++plane) {
      const bool half_width = plane > 0 && format.pixel_format != PixelFormat::y444;
      strides.at(plane) = ((half_width ? (format.width + 1) / 2 : format.width) + 3) & ~3;
      offsets.at(plane) = size;
      size += strides.at(plane) * (plane > 0 && half_height ? height / 2 : height);
    }
  }

  decltype(Picture::strides) strides{};
  std::array<std::size_t, 3> offsets{};
  std::size_t size = 0;
};

// What to add to the message when the pictures are not of the stated size.
std::string likely_cause(const VideoFormat& format) {
  constexpr std::array kDeepHalfWidth{PixelFormat::i420_10, PixelFormat::i422_10, PixelFormat::i420_12,
                                      PixelFormat::i422_12};
  if (format.width % 2 == 0 || std::ranges::count(kDeepHalfWidth, format.pixel_format) == 0) return "";
  return " (in this sampling FFmpeg 5 drops a byte from each chroma row of an odd width; use an even width or 4:4:4)";
}

// For a message, since the text is a stranger's.
std::string printable(std::string text) {
  std::ranges::replace_if(
      text, [](unsigned char c) { return std::isprint(c) == 0; }, '?');
  return "'" + text.substr(0, 40) + "'";
}

}  // namespace

Y4mReader::Y4mReader(Input& input) : input_(input) {
  const std::optional<std::string> line = read_tags("YUV4MPEG2");
  if (!line) throw input_.error("not a Y4M stream; FFmpeg makes one with -f yuv4mpegpipe");
  if (line->empty()) stop_early("it is empty");
  std::string name;
  std::istringstream tags(*line);
  for (std::string tag; tags >> tag;) take_tag(tag, name);
  if (format_.width == 0 || format_.height == 0) throw input_.error("the Y4M header gives no width or no height");

  name = lower_case(name);
  const auto* sampling = name.empty() ? kSamplings.begin() : std::ranges::find(kSamplings, name, &Sampling::name);
  if (sampling == kSamplings.end()) {
    throw input_.error("the sampling " + printable(name) +
                       " is not supported; use 4:2:0, 4:2:2 or 4:4:4 at 8, 10 or 12 bits, or grey at 8 or 16");
  }
  format_.pixel_format = sampling->format;
  format_.colour.chroma_site = sampling->chroma_site;
  from_gstreamer_ = line->starts_with(" C420 W") || line->starts_with(" C422 W") || line->starts_with(" C444 W");
}

void Y4mReader::take_tag(const std::string& tag, std::string& sampling) {
  const std::string value = tag.substr(1);
  const auto valid = [&](const auto& parsed) {
    if (!parsed) throw input_.error("the Y4M header has a bad tag, " + printable(tag));
    return *parsed;
  };
  if (tag[0] == 'W') format_.width = valid(to_number<std::int32_t>(value));
  if (tag[0] == 'H') format_.height = valid(to_number<std::int32_t>(value));
  if (tag[0] == 'F') format_.frame_rate = valid(to_ratio(value, {0, 1}));
  if (tag[0] == 'A') format_.pixel_aspect = valid(to_ratio(value, {1, 1}));
  if (tag[0] == 'C') sampling = value;
  // Older programs name the sampling only so.
  if (tag.starts_with("XYSCSS=") && sampling.empty()) sampling = tag.substr(tag.find('=') + 1);
  if (tag == "XCOLORRANGE=FULL") format_.colour.range = Range::full;
  if (tag == "XCOLORRANGE=LIMITED") format_.colour.range = Range::limited;
  if (tag == "Im") format_.interlacing = Interlacing::mixed;
  if (tag == "It" || tag == "Ib") {
    format_.interlacing = Interlacing::interleaved;
    format_.field_order = tag == "It" ? FieldOrder::top_first : FieldOrder::bottom_first;
  }
}

std::optional<std::string> Y4mReader::read_tags(std::string_view magic) {
  std::string line;
  while (!line.ends_with('\n')) {
    std::uint8_t byte = 0;
    if (read_bytes({&byte, 1}) == 0) {
      if (line.empty()) return line;
      stop_early("it is cut off in a header");
      return std::string();
    }
    if (line.size() < magic.size() && static_cast<char>(byte) != magic[line.size()]) return std::nullopt;
    if (line.size() == kLongestLine) {
      stop_early("a Y4M header is longer than 4096 bytes");
      return std::string();
    }
    line += static_cast<char>(byte);
  }
  return line.substr(magic.size());
}

std::size_t Y4mReader::read_bytes(std::span<std::uint8_t> bytes) {
  const auto known = static_cast<std::ptrdiff_t>(std::min(bytes.size(), ahead_.size()));
  std::copy_n(ahead_.begin(), known, bytes.begin());
  ahead_.erase(ahead_.begin(), ahead_.begin() + known);
  return known + input_.read(bytes.subspan(known));
}

bool Y4mReader::rows_are_padded() {
  const std::size_t packed = packed_size(format_);
  if (!from_gstreamer_ || PaddedLayout(format_).size == packed) return false;
  const std::string_view magic = "FRAME";
  ahead_.resize(packed + magic.size());
  ahead_.resize(input_.read(ahead_));
  const Bytes next = Bytes(ahead_).subspan(std::min(packed, ahead_.size()));
  return !std::equal(next.begin(), next.end(), magic.begin());
}

ConstPicture Y4mReader::picture() const {
  ConstPicture view = packed_const_picture(format_, picture_);
  if (!padded_) return view;
  const PaddedLayout layout(format_);
  view.strides = layout.strides;
  for (std::size_t plane = 0; plane < 3; ++plane) view.planes.at(plane) = &picture_[layout.offsets.at(plane)];
  return view;
}

void Y4mReader::stop_early(const std::string& cause) {
  if (pictures_ == 0) throw input_.error(input_.early_end().empty() ? cause : input_.early_end());
  early_end_ = cause;
}

bool Y4mReader::size_is_wrong() {
  if (!likely_cause(format_).empty()) return true;
  std::vector<std::uint8_t> rest(2 * picture_.size() + kLongestLine);
  rest.resize(read_bytes(rest));
  constexpr std::string_view kMarker = "FRAME";
  return std::search(rest.begin(), rest.end(), kMarker.begin(), kMarker.end()) != rest.end();
}

std::optional<FieldFlags> Y4mReader::read() {
  const std::optional<std::string> line = read_tags("FRAME");
  if (!line) {
    if (pictures_ < 2 && size_is_wrong()) {
      throw input_.error("no FRAME header follows frame " + std::to_string(pictures_) +
                         "; the pictures are not of the size that the Y4M header gives" + likely_cause(format_));
    }
    stop_early("stray bytes stand where a FRAME header should, and the rest is ignored");
    return std::nullopt;
  }
  if (line->empty()) return std::nullopt;
  if (pictures_ == 0) {
    padded_ = rows_are_padded();
    picture_.resize(padded_ ? PaddedLayout(format_).size : packed_size(format_));
  }
  if (read_bytes(picture_) < picture_.size()) {
    stop_early("it is cut off in a picture" + (pictures_ == 0 ? likely_cause(format_) : ""));
    return std::nullopt;
  }
  ++pictures_;

  FieldFlags fields{format_.interlacing == Interlacing::interleaved, format_.field_order == FieldOrder::top_first};
  std::istringstream tags(*line);
  for (std::string tag; format_.interlacing == Interlacing::mixed && tags >> tag;) {
    // How the fields are shown, then whether they were taken at different times.
    if (tag.size() < 3 || tag[0] != 'I') continue;
    fields = {tag[2] == 'i', tag[1] == 't' || tag[1] == 'T', tag[1] == 'T' || tag[1] == 'B'};
  }
  return fields;
}

Timing y4m_timing(std::uint64_t index, Fraction rate) {
  if (rate.numerator == 0) return {};
  const std::uint64_t ticks = index * rate.denominator;
  constexpr std::uint64_t kSecond = std::nano::den;
  return {Time(ticks / rate.numerator * kSecond + ticks % rate.numerator * kSecond / rate.numerator)};
}

VideoFormat y4m_format(VideoFormat format, const std::string& source) {
  const auto* found =
      std::ranges::find_if(kSamplings, [&](const Sampling& s) { return same_samples(s.format, format.pixel_format); });
  if (found == kSamplings.end())
    throw std::runtime_error(source + ": the video is RGB, which Y4M cannot hold; decode it with GStreamer's tpdec");
  format.pixel_format = found->format;
  return format;
}

std::string y4m_header(const VideoFormat& format, FieldFlags first) {
  const auto* sampling = std::ranges::find_if(kSamplings, [&](const Sampling& s) {
    return s.format == format.pixel_format && s.chroma_site == (format.colour.chroma_site & ~kChromaAlternateLines);
  });
  if (sampling == kSamplings.end()) sampling = std::ranges::find(kSamplings, format.pixel_format, &Sampling::format);
  const bool interlaced =
      format.interlacing == Interlacing::mixed ? first.interlaced : format.interlacing == Interlacing::interleaved;
  const bool top_first =
      format.field_order == FieldOrder::unknown ? first.top_first : format.field_order == FieldOrder::top_first;

  std::ostringstream line;
  line << "YUV4MPEG2 W" << format.width << " H" << format.height;
  line << " F" << text_of(format.frame_rate.numerator > 0 ? format.frame_rate : Fraction{30, 1});
  line << " I" << (interlaced ? (top_first ? 't' : 'b') : 'p');
  line << " A" << text_of(format.pixel_aspect) << " C" << sampling->name;
  if (format.colour.range != Range::unknown) {
    line << " XCOLORRANGE=" << (format.colour.range == Range::full ? "FULL" : "LIMITED");
  }
  line << '\n';
  return line.str();
}

}  // namespace tpc::tool
