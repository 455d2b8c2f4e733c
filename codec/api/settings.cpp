// What the library says about an encoder's settings and decisions.
#include <array>

#include "common/guard.h"
#include "methods/method.h"
#include "tpc/encoder.h"

namespace tpc {

const char* name(SpeedPreset preset) {
  constexpr std::array<const char*, kSpeedPresetCount> kNames{"ultrafast", "veryfast", "medium"};
  const auto index = static_cast<size_t>(preset);
  return index < kNames.size() ? kNames[index] : "unknown";
}

const char* name(KeyFrameReason reason) {
  constexpr std::array kNames{"none",      "first frame",          "key frame interval", "forced", "a viewer's loss",
                              "scene cut", "change of interlacing"};
  const auto index = static_cast<size_t>(reason);
  return index < kNames.size() ? kNames[index] : "unknown";
}

Result<std::vector<const char*>> ineffective_settings(const EncoderSettings& settings) {
  const Rate& rate = settings.rate;
  const bool predicts = settings.key_int_max != 1;
  const bool has_quality = rate.quality != Rate().quality;
  const bool has_preset = settings.speed_preset != SpeedPreset::ultrafast;
  const std::pair<bool, const char*> rules[]{
      {settings.intra_refresh && !predicts,
       "intra-refresh has no effect while every frame is a key frame; set key-int-max to 0, or to more than 1"},
      {rate.base_bitrate_kbps > 0 && !predicts,
       "base-bitrate has no effect while every frame is a key frame; set key-int-max to 0, or to more than 1"},
      {predicts && rate.bitrate_kbps > 0 && rate.base_bitrate_kbps > rate.bitrate_kbps,
       "base-bitrate has no effect while it is above bitrate; set it lower"},
      {has_quality && settings.lossless, "quality has no effect with lossless; turn lossless off"},
      {has_quality && !settings.lossless && rate.bitrate_kbps > 0,
       "quality has no effect while there is a bitrate; set bitrate to 0"},
      {settings.repairable && !predicts,
       "repairable has no effect while every frame is a key frame; set key-int-max to 0, or to more than 1"},
      {has_preset && settings.lossless, "speed-preset has no effect with lossless; turn lossless off"},
      {has_preset && settings.method != Method::layered,
       "speed-preset has no effect in this method; use the layered method"},
      {rate.drop_planes > 0 && settings.lossless && !layers_are_planes(settings.method),
       "drop-planes has no effect with lossless in this method; set a bitrate, or use the layered method"}};
  return guarded([&]() -> Result<std::vector<const char*>> {
    std::vector<const char*> found;
    for (const auto& [applies, sentence] : rules) {
      if (applies) found.push_back(sentence);
    }
    return found;
  });
}

}  // namespace tpc
