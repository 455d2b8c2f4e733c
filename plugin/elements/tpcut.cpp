// tpcut: lowers the rate of encoded frames by keeping a prefix of each.
#include <gst/base/gstbasetransform.h>

#include <optional>
#include <utility>

#include "gobject/properties.h"
#include "gobject/warnings.h"
#include "media/buffers.h"
#include "media/caps.h"
#include "media/counters.h"
#include "parsing/unparsed_input.h"
#include "pipeline/frame_gate.h"
#include "pipeline/rate_report.h"
#include "tpc/cutter.h"

using namespace tpc;
using namespace tpc::gst;

struct GstTpCut {
  GstBaseTransform parent;
  struct State {
    Shared<CutterSettings> settings;
    Counters counters;
    Warnings warnings;
    std::optional<Cutter> cutter;
    std::optional<UnparsedInput> input;
    DropDetector drops;
    bool after_drop = false;  // Since the last frame that went out.
    std::optional<FrameGate> gate;
    SettingWarnings setting_warnings;
    guint64 frames = 0;
    guint64 next_drift_warning = 0;
  } state;
};

struct GstTpCutClass {
  GstBaseTransformClass parent;
};

G_DEFINE_TYPE(GstTpCut, gst_tp_cut, GST_TYPE_BASE_TRANSFORM)
GST_ELEMENT_REGISTER_DEFINE(tpcut, "tpcut", GST_RANK_NONE, gst_tp_cut_get_type());

namespace {

constexpr guint64 kFramesBetweenReports = 16;
constexpr guint64 kFramesBetweenDriftWarnings = 300;

GstTpCut::State& state_of(gpointer element) { return static_cast<GstTpCut*>(element)->state; }

// Lets an encoder upstream keep its base layer under our bitrate.
void report_rate(GstBaseTransform* element) {
  if (!gst_pad_is_active(element->sinkpad)) return;
  gst_pad_push_event(element->sinkpad, rate_report_event({element, state_of(element).settings.get().bitrate_kbps}));
}

void set_bitrate(GObject* object, const GValue* value) {
  state_of(object).settings.change([&](CutterSettings& settings) { settings.bitrate_kbps = g_value_get_uint(value); });
  report_rate(GST_BASE_TRANSFORM(object));
}

gboolean start(GstBaseTransform* element) {
  GstTpCut::State& state = state_of(element);
  Result<Cutter> cutter = Cutter::create();
  if (!cutter.ok()) {
    TPC_ERROR(element, LIBRARY, INIT, ("%s", cutter.status().message()), (nullptr));
    return FALSE;
  }
  state.cutter = std::move(*cutter);
  state.counters.reset(element);
  state.warnings.end_run();
  state.input->start();
  state.drops = {};
  state.after_drop = false;
  state.gate = gate_between(element->sinkpad, element->srcpad);
  state.setting_warnings = {};
  state.frames = state.next_drift_warning = 0;
  return TRUE;
}

// Only the media type may differ between the pads, so that it can stand between a demuxer and a muxer.
GstCaps* transform_caps(GstBaseTransform* /*element*/, GstPadDirection direction, GstCaps* caps, GstCaps* filter) {
  Owned<GstCaps> result =
      with_media_types(caps, (direction == GST_PAD_SINK ? encoded_source_caps() : encoded_sink_caps()).get());
  return filter != nullptr ? gst_caps_intersect_full(filter, result.get(), GST_CAPS_INTERSECT_FIRST) : result.release();
}

gboolean set_caps(GstBaseTransform* element, GstCaps* /*input*/, GstCaps* /*output*/) {
  report_rate(element);
  return TRUE;
}

void warn_of_settings(GstBaseTransform* element, const CutterSettings& settings, const CutterOutput& output) {
  const auto warn = [&](const char* sentence) { state_of(element).setting_warnings.post(element, sentence); };
  if (output.planes_ignored)
    warn("drop-planes does nothing: this method's layers are not planes; use bitrate here, or drop-planes on tpenc");
  if (output.planes_in_base_layer)
    warn("drop-planes has no effect while later frames predict from whole frames; set base-bitrate on tpenc");
  if (settings.vbv_ms > 0 && settings.bitrate_kbps == 0)
    warn("vbv-buf-capacity has no effect without a bitrate; set one");
}

// Returns nothing for a frame that is skipped or is no frame.
Owned<GstBuffer> cut(GstBaseTransform* element, GstBuffer* buffer) {
  GstTpCut::State& state = state_of(element);
  const GstClockTime duration = GST_BUFFER_DURATION(buffer);
  follow_controllers(element, element->segment, GST_BUFFER_PTS(buffer));
  if (++state.frames % kFramesBetweenReports == 0) report_rate(element);
  const MappedBuffer input(buffer);
  const CutterSettings settings = state.settings.get();
  const Status set = state.cutter->set(settings);
  const Result<CutterOutput> output =
      set.ok() ? state.cutter->cut(input.bytes(), timing_of(GST_BUFFER_PTS(buffer), duration)) : set;
  if (!output.ok()) {
    state.warnings.post(element, output.status().message());
    state.counters.count({.duration = duration, .damaged = true});
    return nullptr;
  }

  warn_of_settings(element, settings, *output);
  if (output->below_floor && state.frames >= state.next_drift_warning) {
    state.next_drift_warning = state.frames + kFramesBetweenDriftWarnings;
    TPC_WARNING(element, STREAM, FORMAT, ("the bitrate is below the stream's base layer, so the picture will drift"),
                ("Raise bitrate here, or lower base-bitrate on tpenc."));
  }
  const CutFrame& frame = output->frame;
  if (frame.damaged) {
    state.warnings.post(element, "part of the frame fails its checksum, so it is cut before that");
  } else {
    state.warnings.end_run();
  }
  state.counters.count({frame.size(), duration, frame.changed, frame.damaged, GST_BUFFER_PTS(buffer)});
  return output->skipped ? nullptr : cut_buffer(buffer, frame);
}

GstFlowReturn generate_output(GstBaseTransform* element, GstBuffer** output) {
  GstTpCut::State& state = state_of(element);
  const Owned<GstBuffer> input(std::exchange(element->queued_buf, nullptr));
  *output = nullptr;
  if (!input) return GST_FLOW_OK;
  const Result<FrameInfo> info = inspect(MappedBuffer(input.get()).bytes());
  if (info.ok() && state.drops.follows_drop(input.get(), *info)) state.after_drop = true;
  Owned<GstBuffer> result = cut(element, input.get());
  if (!result) return GST_FLOW_OK;
  result.reset(gst_buffer_make_writable(result.release()));
  const GstFlowReturn verdict = state.gate->admit(result.get(), *info, std::exchange(state.after_drop, false));
  if (verdict == GST_FLOW_OK) *output = result.release();
  return verdict == FrameGate::kLeftOut ? GST_FLOW_OK : verdict;
}

// It takes frames in order, so nothing downstream may pull bytes through it.
gboolean query(GstBaseTransform* element, GstPadDirection direction, GstQuery* query) {
  return GST_QUERY_TYPE(query) != GST_QUERY_SCHEDULING &&
         GST_BASE_TRANSFORM_CLASS(gst_tp_cut_parent_class)->query(element, direction, query);
}

}  // namespace

static void gst_tp_cut_class_init(GstTpCutClass* own_class) {
  ElementClass<GstTpCut> element(own_class, {"tpcut", "TPC cutter", "Filter/Video",
                                             "Lowers the bitrate of TPC frames without decoding or copying them",
                                             encoded_sink_caps(), encoded_source_caps()});
  element.property(bitrate_property("Bitrate in kbit/s, never exceeded over the VBV buffer (0: pass through)"),
                   ElementClass<GstTpCut>::getter(&CutterSettings::bitrate_kbps), set_bitrate);
  element.setting(drop_planes_property(), &CutterSettings::drop_planes);
  element.setting(vbv_property("Milliseconds over which the bitrate holds (0: the encoder's, which the stream states)"),
                  &CutterSettings::vbv_ms);
  element.stats(kCountersBlurb);

  own_class->parent.start = start;
  own_class->parent.transform_caps = transform_caps;
  own_class->parent.set_caps = set_caps;
  own_class->parent.query = query;
  own_class->parent.generate_output = generate_output;
}

static void gst_tp_cut_init(GstTpCut* element) {
  std::construct_at(&element->state);
  element->state.input.emplace(element->parent.sinkpad, element->state.counters, true);
}
