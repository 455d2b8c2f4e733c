#include "support/player.h"

#include <stdexcept>

namespace tpc::test {
namespace {

constexpr const char* kSink = "appsink name=screen sync=false wait-on-eos=false";

}  // namespace

Player::Player(const std::string& launch_line) : Pipeline(launch_line + " ! " + kSink), sink_(element("screen")) {}

Player::Player(const std::string& launch_line, Playbin /*tag*/)
    : Pipeline(launch_line + " flags=video+audio+native-video"),
      sink_(GST_ELEMENT(gst_object_ref_sink(gst_parse_launch(kSink, nullptr)))) {
  g_object_set(get(), "video-sink", sink_.get(), nullptr);
}

GstClockTime Player::duration() {
  set_state(GST_STATE_PAUSED);
  gint64 duration = -1;
  gst_element_query_duration(get(), GST_FORMAT_TIME, &duration);
  return duration;
}

Shown Player::seek(GstClockTime time, GstSeekFlags flags) {
  set_state(GST_STATE_PAUSED);
  if (!gst_element_seek_simple(get(), GST_FORMAT_TIME, static_cast<GstSeekFlags>(GST_SEEK_FLAG_FLUSH | flags),
                               static_cast<gint64>(time))) {
    throw std::runtime_error("the seek was refused");
  }
  set_state(GST_STATE_PAUSED);
  const Owned<GstSample> sample = pull("try-pull-preroll", 60 * GST_SECOND);
  if (!sample) throw std::runtime_error("no picture followed the seek to " + std::to_string(time));
  return shown(sample.get());
}

std::vector<Shown> Player::play() {
  run();
  std::vector<Shown> pictures;
  while (const Owned<GstSample> sample = pull("try-pull-sample", 0)) pictures.push_back(shown(sample.get()));
  return pictures;
}

Owned<GstSample> Player::pull(const char* signal, GstClockTime timeout) {
  GstSample* sample = nullptr;
  g_signal_emit_by_name(sink_.get(), signal, timeout, &sample);
  return Owned<GstSample>(sample);
}

Shown Player::shown(GstSample* sample) {
  GstBuffer* buffer = gst_sample_get_buffer(sample);
  caps_.reset(gst_caps_ref(gst_sample_get_caps(sample)));
  return {image_of(buffer, caps_.get()),
          gst_segment_to_stream_time(gst_sample_get_segment(sample), GST_FORMAT_TIME, buffer->pts)};
}

}  // namespace tpc::test
