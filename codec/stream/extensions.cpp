#include "stream/extensions.h"

namespace tpc {
namespace {

// A decoder skips an unknown extension, unless its tag has this bit.
constexpr u8 kRequired = 0x80;

enum class Tag : u8 {
  pixel_aspect = 1,
  mastering_display = 2,
  content_light = 3,
  duration = 4,
  vbv = 5,
  base_layer = 6,
  sweep = 7,
  wiener = kRequired | 1,
  link = kRequired | 2,
  late_bytes = kRequired | 3,
};

constexpr Status kNewerExtension{Error::newer_version, "the frame needs an extension from a newer format version"};

template <class Content>
void put_extension(ByteWriter& out, bool present, Tag tag, const Content& put_content) {
  if (!present) return;
  out.put<Tag>(tag);
  u8* size = out.next();
  out.put<u8>(0);
  put_content();
  *size = static_cast<u8>(out.next() - size - 1);
}

void put_link(ByteWriter& out, const LinkFlags& link) {
  out.put<u8>(flag(link.repairable, 0) | flag(link.keep.has_value(), 1) | link.keep.value_or(0) << 2 |
              flag(link.recall.has_value(), 4) | link.recall.value_or(0) << 5);
  if (link.recall) out.put<u16>(link.recalled_number);
}

LinkFlags get_link(ByteReader& in) {
  const u8 flags = in.get<u8>();
  LinkFlags link{.stated = true, .repairable = has(flags, 0)};
  if (has(flags, 1)) link.keep = flags >> 2 & 3;
  if (has(flags, 4)) link.recall = flags >> 5 & 3;
  if (link.recall) link.recalled_number = in.get<u16>();
  if (has(flags, 7)) in.fail();
  return link;
}

// Bytes after the known content of an extension are for later versions.
Status get_extension(u8 tag, ByteReader in, Header& header) {
  FrameInfo& info = header.info;
  Colour& colour = info.format.colour;
  if ((tag & kRequired) != 0 && info.version == 1) return kNewerExtension;
  switch (static_cast<Tag>(tag)) {
    case Tag::pixel_aspect:
      info.format.pixel_aspect = get_fraction(in);
      break;
    case Tag::mastering_display:
      colour.mastering_display = {in.get<std::array<u16, 8>>(), in.get<u32>(), in.get<u32>()};
      break;
    case Tag::content_light:
      colour.content_light = {in.get<u16>(), in.get<u16>()};
      break;
    case Tag::duration:
      info.timing.duration = Time(in.get_varint());
      break;
    case Tag::vbv:
      info.vbv_ms = in.get_varint(kMaxTerm);
      break;
    case Tag::base_layer:
      info.floor_size = in.get<u32>();
      header.reserve = in.get<u16>();
      break;
    case Tag::sweep:
      info.sweep_position = in.get<u16>();
      info.sweep_length = in.get<u16>();
      if (info.sweep_position >= info.sweep_length) in.fail();
      break;
    case Tag::wiener:
      header.coding.tree.wiener = true;
      header.coding.tree.wiener_strengths = in.get<u32>();
      break;
    case Tag::link:
      header.link = get_link(in);
      break;
    case Tag::late_bytes:
      header.late_size = in.get<u32>();
      header.late_checksum = in.get<u32>();
      break;
    default:
      if ((tag & kRequired) != 0) return kNewerExtension;
  }
  return in.failed() ? kImpossibleField : Status();
}

}  // namespace

void put_extensions(ByteWriter& out, const Header& header) {
  const FrameInfo& info = header.info;
  const Colour& colour = info.format.colour;
  const Fraction aspect = info.format.pixel_aspect;
  put_extension(out, aspect != Fraction{1, 1}, Tag::pixel_aspect, [&] { put_fraction(out, aspect); });
  put_extension(out, colour.mastering_display.has_value(), Tag::mastering_display, [&] {
    for (const u16 value : colour.mastering_display->chromaticities) out.put<u16>(value);
    out.put<u32>(colour.mastering_display->max_luminance);
    out.put<u32>(colour.mastering_display->min_luminance);
  });
  put_extension(out, colour.content_light.has_value(), Tag::content_light, [&] {
    out.put<u16>(colour.content_light->max_content);
    out.put<u16>(colour.content_light->max_frame_average);
  });
  put_extension(out, info.timing.duration.has_value(), Tag::duration,
                [&] { out.put_varint(static_cast<u64>(info.timing.duration->count())); });
  put_extension(out, info.vbv_ms > 0, Tag::vbv, [&] { out.put_varint(info.vbv_ms); });
  put_extension(out, header.referenced || info.floor_size > 0, Tag::base_layer, [&] {
    out.put<u32>(info.floor_size);
    out.put<u16>(header.reserve);
  });
  put_extension(out, info.sweep_length > 0, Tag::sweep, [&] {
    out.put<u16>(info.sweep_position);
    out.put<u16>(info.sweep_length);
  });
  put_extension(out, header.coding.tree.wiener, Tag::wiener,
                [&] { out.put<u32>(header.coding.tree.wiener_strengths); });
  put_extension(out, header.link.present(), Tag::link, [&] { put_link(out, header.link); });
  put_extension(out, header.late_size > 0, Tag::late_bytes, [&] {
    out.put<u32>(header.late_size);
    out.put<u32>(header.late_checksum);
  });
}

Status get_extensions(ByteReader& in, Header& header) {
  while (!in.rest().empty()) {
    const u8 tag = in.get<u8>();
    const Bytes extension = in.get_bytes(in.get<u8>());
    if (in.failed()) break;
    if (const Status status = get_extension(tag, ByteReader(extension), header); !status.ok()) return status;
  }
  return in.failed() ? kImpossibleField : Status();
}

}  // namespace tpc
