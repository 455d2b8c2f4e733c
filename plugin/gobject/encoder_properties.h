// The properties that set an encoder's EncoderSettings.
#pragma once

#include "gobject/properties.h"

namespace tpc::gst {

inline GType method_type() {
  static const GEnumValue kValues[]{
      {static_cast<gint>(Method::layered), "Overlapped blocks in bit planes: the fastest and smallest", "layered"},
      {static_cast<gint>(Method::diagonal), "A positional number for each diagonal", "diagonal"},
      {static_cast<gint>(Method::truncated), "Truncated-positional numbers where neighbours differ", "truncated"},
      {static_cast<gint>(Method::planes), "Independent bit planes as run lengths", "planes"},
      {static_cast<gint>(Method::clusters), "Sub-bands, coded across clusters of blocks", "clusters"},
      {0, nullptr, nullptr}};
  static const GType kType = g_enum_register_static("GstTpMethod", kValues);
  return kType;
}

inline GType speed_preset_type() {
  static const GEnumValue kValues[]{
      {static_cast<gint>(SpeedPreset::ultrafast), "Format 1, which every release plays", "ultrafast"},
      {static_cast<gint>(SpeedPreset::veryfast), "Format 2: slower and smaller", "veryfast"},
      {static_cast<gint>(SpeedPreset::medium), "Format 2: the slowest and smallest", "medium"},
      {0, nullptr, nullptr}};
  static const GType kType = g_enum_register_static("GstTpSpeedPreset", kValues);
  return kType;
}

template <class Element>
void add_rate_properties(ElementClass<Element>& element) {
  constexpr auto kRate = &EncoderSettings::rate;
  element.setting(bitrate_property("Bitrate in kbit/s, never exceeded over the VBV buffer (0: use quality)"), kRate,
                  &Rate::bitrate_kbps);
  element.setting(g_param_spec_int("quality", "Quality", "About the PSNR that jpegenc gives at the same number", 1, 100,
                                   Rate().quality, kLive),
                  kRate, &Rate::quality);
  element.setting(drop_planes_property(), kRate, &Rate::drop_planes);
  element.setting(
      g_param_spec_uint("base-bitrate", "Base bitrate",
                        "Predict only from this much of each frame, in kbit/s, so that any cut down to it is free "
                        "of drift (0: the lowest rate reported from downstream, else the whole frame)",
                        0, kMaxKbps, 0, kLive),
      kRate, &Rate::base_bitrate_kbps);
  element.setting(vbv_property("Milliseconds over which the bitrate holds (0: one frame, or 500 when key and "
                               "predicted frames alternate)"),
                  &EncoderSettings::vbv_ms);
}

template <class Element>
void add_coding_properties(ElementClass<Element>& element) {
  const EncoderSettings defaults;
  element.setting(
      g_param_spec_boolean("lossless", "Lossless", "Keep every bit. The stream can still be cut", FALSE, kBeforeStart),
      &EncoderSettings::lossless);
  element.setting(g_param_spec_enum("speed-preset", "Speed preset", "How much time to spend on making frames small",
                                    speed_preset_type(), static_cast<gint>(defaults.speed_preset), kBeforeStart),
                  &EncoderSettings::speed_preset);
  element.setting(g_param_spec_enum("method", "Method", "How coefficients are coded", method_type(),
                                    static_cast<gint>(defaults.method), kBeforeStart),
                  &EncoderSettings::method);
  element.setting(g_param_spec_uint("block-size", "Block size",
                                    "4, 8 or 16 for the methods diagonal and truncated; 8 for the others", 4, 16,
                                    defaults.block_size, kBeforeStart),
                  &EncoderSettings::block_size);
  element.setting(
      g_param_spec_uint("key-int-max", "Key frame interval",
                        "Greatest distance between key frames (1: every frame stands alone; 0: about two seconds)", 0,
                        G_MAXINT32, defaults.key_int_max, kBeforeStart),
      &EncoderSettings::key_int_max);
  element.setting(g_param_spec_boolean("intra-refresh", "Intra refresh",
                                       "Refresh a moving stripe over key-int-max frames instead of sending key frames",
                                       FALSE, kBeforeStart),
                  &EncoderSettings::intra_refresh);
  element.setting(threads_property(), &EncoderSettings::threads);
}

}  // namespace tpc::gst
