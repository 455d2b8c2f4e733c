// A streaming app: pictures go in through appsrc and frames come out of appsink, for a transport of the app's own.
// The bitrate follows what that transport can carry, from one frame to the next.
//
//   c++ -std=c++20 steer_bitrate.cpp $(pkg-config --cflags --libs gstreamer-app-1.0)
#include <gst/app/app.h>

#include <array>
#include <cstdio>
#include <memory>

namespace {

constexpr int kWidth = 640;
constexpr int kHeight = 360;
constexpr int kFrameRate = 30;

// Stands for the transport's estimate before each frame.
constexpr std::array<guint, 6> kLinkKbps{3000, 3000, 800, 800, 1500, 3000};

using Element = std::unique_ptr<GstElement, decltype(&gst_object_unref)>;
using Sample = std::unique_ptr<GstSample, decltype(&gst_sample_unref)>;

Element child(const Element& pipeline, const char* name) {
  return {gst_bin_get_by_name(GST_BIN(pipeline.get()), name), gst_object_unref};
}

GstBuffer* draw(int number) {
  auto* samples = g_new(guint8, kWidth * kHeight);
  for (int y = 0; y < kHeight; ++y) {
    for (int x = 0; x < kWidth; ++x) samples[y * kWidth + x] = static_cast<guint8>((x * x + y * y) / 256 + 8 * number);
  }
  GstBuffer* picture = gst_buffer_new_wrapped(samples, kWidth * kHeight);
  picture->pts = gst_util_uint64_scale(number, GST_SECOND, kFrameRate);
  return picture;
}

bool stream(const Element& pipeline) {
  const Element source = child(pipeline, "source");
  const Element encoder = child(pipeline, "encoder");
  const Element sink = child(pipeline, "sink");
  int number = 0;
  for (const guint kbps : kLinkKbps) {
    g_object_set(encoder.get(), "bitrate", kbps, nullptr);
    gst_app_src_push_buffer(GST_APP_SRC(source.get()), draw(number));
    // tpenc holds no picture back, so its frame comes before the next picture is needed.
    const Sample frame(gst_app_sink_try_pull_sample(GST_APP_SINK(sink.get()), 30 * GST_SECOND), gst_sample_unref);
    if (!frame) return false;
    std::printf("frame %d: %u kbit/s, %zu bytes\n", number++, kbps,
                gst_buffer_get_size(gst_sample_get_buffer(frame.get())));
  }
  return true;
}

}  // namespace

int main(int argc, char** argv) {
  gst_init(&argc, &argv);
  g_autofree gchar* description = g_strdup_printf(
      "appsrc name=source format=time caps=video/x-raw,format=GRAY8,width=%d,height=%d,framerate=%d/1"
      " ! tpenc name=encoder ! appsink name=sink sync=false",
      kWidth, kHeight, kFrameRate);
  g_autoptr(GError) error = nullptr;
  const Element pipeline(gst_parse_launch(description, &error), gst_object_unref);
  if (error != nullptr) {
    std::fprintf(stderr, "%s\n", error->message);
    return 1;
  }

  gst_element_set_state(pipeline.get(), GST_STATE_PLAYING);
  const bool streamed = stream(pipeline);
  gst_element_set_state(pipeline.get(), GST_STATE_NULL);
  if (!streamed) std::fprintf(stderr, "the encoder gave no frame\n");
  return streamed ? 0 : 1;
}
