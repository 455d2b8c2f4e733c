// The raw video side of a sink that encodes for its own link: its caps, its properties and its pictures.
#pragma once

#include <atomic>

#include "gobject/properties.h"
#include "link/io/encoder_pool.h"
#include "link/io/settings.h"
#include "media/counters.h"

namespace tpc::gst {

// Raw video of every format, encoded frames, sound and data.
[[nodiscard]] Owned<GstCaps> link_sink_caps();

// Those caps, but of the raw formats only 8-bit 4:2:0 if the elements before `sink` can give that. A converter would
// pass any other through, though it is a waste of a narrow link.
[[nodiscard]] Owned<GstCaps> link_sink_offer(GstPad* sink, GstCaps* filter);

[[nodiscard]] bool is_raw(const GstCaps* caps);

// Only the streaming thread calls it.
class RawInput {
 public:
  // The counters must outlive it.
  RawInput(gpointer element, Counters& counters, std::shared_ptr<link::AudienceHost> host);

  // These two post an error if they fail.
  bool set_caps(GstCaps* caps);
  GstFlowReturn push(GstBuffer* buffer, GstClockTime time, const link::LiveEncoderSettings& settings);

  // Frames state their time from the first, so that a recording of them starts at zero. This is that time.
  GstClockTime origin_for(GstClockTime time);

  void finish() { encoders_.finish(); }

 private:
  void observe(const link::EncodedPicture& picture);

  gpointer element_;
  Counters& counters_;
  GstVideoInfo info_{};
  VideoFormat format_;
  GstClockTime nominal_duration_ = GST_CLOCK_TIME_NONE;
  std::optional<GstClockTime> first_time_;
  std::atomic<GstClockTime> duration_ = GST_CLOCK_TIME_NONE;
  std::atomic<bool> failed_ = false;
  std::atomic<int> logged_preset_ = -1;
  link::EncoderPool encoders_;
};

// The value of `auto`. The others are those of SpeedPreset.
inline constexpr gint kAutomaticPreset = 255;
GType link_speed_preset_type();

template <class Element>
void add_raw_input_properties(ElementClass<Element>& element) {
  using link::LiveEncoderSettings;
  using Settings = decltype(std::declval<Element>().state.settings.get());
  constexpr auto kEncoder = &Settings::encoder;
  element.setting(g_param_spec_int("quality", "Quality",
                                   "For raw video: a ceiling, past which no bytes are spent however wide the link", 1,
                                   100, LiveEncoderSettings().quality, kLive),
                  kEncoder, &LiveEncoderSettings::quality);
  element.property(
      g_param_spec_enum("speed-preset", "Speed preset", "For raw video: how much time to spend on making frames small",
                        link_speed_preset_type(), kAutomaticPreset, kBeforeStart),
      [](GObject* object, GValue* value) {
        const std::optional<SpeedPreset> preset =
            reinterpret_cast<Element*>(object)->state.settings.get().encoder.speed_preset;
        g_value_set_enum(value, preset ? static_cast<gint>(*preset) : kAutomaticPreset);
      },
      [](GObject* object, const GValue* value) {
        const gint number = g_value_get_enum(value);
        reinterpret_cast<Element*>(object)->state.settings.change([&](Settings& settings) {
          settings.encoder.speed_preset =
              number == kAutomaticPreset ? std::nullopt : std::optional(static_cast<SpeedPreset>(number));
        });
      });
  element.setting(threads_property(), kEncoder, &LiveEncoderSettings::threads);
}

// For a sink that serves many viewers.
template <class Element>
void add_audience_properties(ElementClass<Element>& element) {
  using link::AudienceLimits;
  using Settings = decltype(std::declval<Element>().state.settings.get());
  element.setting(
      g_param_spec_uint("max-bitrate", "Maximum bitrate",
                        "Greatest rate to each viewer, in kbit/s on the wire (0: no ceiling)", 0, kMaxKbps, 0, kLive),
      &Settings::max_kbps);
  element.setting(g_param_spec_uint("max-viewers", "Maximum viewers", "The next one to call is refused, and told why",
                                    1, link::kMostViewers, AudienceLimits().max_viewers, kBeforeStart),
                  &Settings::audience, &AudienceLimits::max_viewers);
  element.setting(g_param_spec_uint("max-encoders", "Maximum encoders",
                                    "For raw video: this many encodes at most. Further viewers share the last", 1,
                                    link::kMostEncoders, AudienceLimits().max_encoders, kBeforeStart),
                  &Settings::audience, &AudienceLimits::max_encoders);
}

}  // namespace tpc::gst
