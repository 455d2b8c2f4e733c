#include "api/c_keys.h"

#include <limits>

#include "tpc/tpc.h"

namespace tpc {
namespace {

static_assert(TPC_GRAY16_LE + 1 == kPixelFormatCount && TPC_METHOD_CLUSTERS + 1 == kMethodCount &&
              TPC_MEDIUM + 1 == kSpeedPresetCount);

constexpr Status kUnknownKey(Error::unsupported, "the key is unknown, or belongs to another kind of handle");

template <class Field>
Status assign(Field& field, std::int64_t value, std::int64_t least = 0,
              std::int64_t most = std::numeric_limits<std::int64_t>::max()) {
  const auto narrowed = static_cast<Field>(value);
  if (value < least || value > most || static_cast<std::int64_t>(narrowed) != value) {
    return {Error::invalid_argument, "the value is out of range"};
  }
  field = narrowed;
  return {};
}

// A later release may know more values.
template <class Enum>
Status assign_choice(Enum& field, std::int64_t value, int count, const char* if_unknown) {
  return value < count ? assign(field, value) : Status(Error::unsupported, if_unknown);
}

std::int64_t nanoseconds_of(const std::optional<Time>& time) { return time ? time->count() : TPC_NO_TIME; }

}  // namespace

// clang-format off
Status set_key(Rate& rate, int key, std::int64_t value) {
  switch (key) {
    case TPC_BITRATE:      return assign(rate.bitrate_kbps, value);
    case TPC_QUALITY:      return assign(rate.quality, value, 1, 100);
    case TPC_DROP_PLANES:  return assign(rate.drop_planes, value, 0, kMaxDropPlanes);
    case TPC_BASE_BITRATE: return assign(rate.base_bitrate_kbps, value);
    default:               return kUnknownKey;
  }
}

Status set_key(EncoderSettings& settings, int key, std::int64_t value) {
  switch (key) {
    case TPC_VBV_MS:        return assign(settings.vbv_ms, value, 0, kMaxVbvMs);
    case TPC_KEY_INT_MAX:   return assign(settings.key_int_max, value);
    case TPC_INTRA_REFRESH: return assign(settings.intra_refresh, value);
    case TPC_LOSSLESS:      return assign(settings.lossless, value);
    case TPC_METHOD:        return assign_choice(settings.method, value, kMethodCount, "the method is unknown");
    case TPC_SPEED_PRESET:  return assign_choice(settings.speed_preset, value, kSpeedPresetCount, "the preset is unknown");
    case TPC_BLOCK_SIZE:    return assign(settings.block_size, value, 4, 16);
    case TPC_THREADS:       return assign(settings.threads, value, 0, kMaxThreads);
    default:                return set_key(settings.rate, key, value);
  }
}

Status set_key(VideoFormat& format, int key, std::int64_t value) {
  switch (key) {
    case TPC_FRAME_RATE_NUMERATOR:   return assign(format.frame_rate.numerator, value);
    case TPC_FRAME_RATE_DENOMINATOR: return assign(format.frame_rate.denominator, value, 1);
    case TPC_ASPECT_NUMERATOR:       return assign(format.pixel_aspect.numerator, value, 1);
    case TPC_ASPECT_DENOMINATOR:     return assign(format.pixel_aspect.denominator, value, 1);
    case TPC_RANGE:                  return assign(format.colour.range, value, 0, static_cast<int>(Range::limited));
    case TPC_MATRIX:                 return assign(format.colour.matrix, value);
    case TPC_TRANSFER:               return assign(format.colour.transfer, value);
    case TPC_PRIMARIES:              return assign(format.colour.primaries, value);
    default:                         return kUnknownKey;
  }
}

Status set_key(DecoderSettings& settings, int key, std::int64_t value) {
  switch (key) {
    case TPC_THREADS:    return assign(settings.threads, value, 0, kMaxThreads);
    case TPC_MAX_PIXELS: return assign(settings.max_pixels, value, 1);
    default:             return kUnknownKey;
  }
}

Status set_key(CutterSettings& settings, int key, std::int64_t value) {
  switch (key) {
    case TPC_BITRATE:     return assign(settings.bitrate_kbps, value);
    case TPC_DROP_PLANES: return assign(settings.drop_planes, value, 0, kMaxDropPlanes);
    case TPC_VBV_MS:      return assign(settings.vbv_ms, value, 0, kMaxVbvMs);
    default:              return kUnknownKey;
  }
}

Result<std::int64_t> get_key(const FrameInfo& info, int key) {
  const VideoFormat& format = info.format;
  switch (key) {
    case TPC_VBV_MS:                 return info.vbv_ms;
    case TPC_LOSSLESS:               return info.lossless;
    case TPC_METHOD:                 return static_cast<std::int64_t>(info.method);
    case TPC_FRAME_RATE_NUMERATOR:   return format.frame_rate.numerator;
    case TPC_FRAME_RATE_DENOMINATOR: return format.frame_rate.denominator;
    case TPC_ASPECT_NUMERATOR:       return format.pixel_aspect.numerator;
    case TPC_ASPECT_DENOMINATOR:     return format.pixel_aspect.denominator;
    case TPC_RANGE:                  return static_cast<std::int64_t>(format.colour.range);
    case TPC_MATRIX:                 return format.colour.matrix;
    case TPC_TRANSFER:               return format.colour.transfer;
    case TPC_PRIMARIES:              return format.colour.primaries;
    case TPC_PIXEL_FORMAT:           return static_cast<std::int64_t>(format.pixel_format);
    case TPC_WIDTH:                  return format.width;
    case TPC_HEIGHT:                 return format.height;
    case TPC_SIZE:                   return static_cast<std::int64_t>(info.size);
    case TPC_FLOOR_SIZE:             return static_cast<std::int64_t>(info.floor_size);
    case TPC_NUMBER:                 return info.number;
    case TPC_TIME_NS:                return nanoseconds_of(info.timing.time);
    case TPC_DURATION_NS:            return nanoseconds_of(info.timing.duration);
    case TPC_SEEK_POINT:             return info.seek_point();
    case TPC_FORMAT_VERSION:         return info.version;
    default:                         return kUnknownKey;
  }
}
// clang-format on

}  // namespace tpc
