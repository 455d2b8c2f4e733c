#include "support/harness.h"

#include <algorithm>
#include <cstring>
#include <stdexcept>

namespace tpc::test {
namespace {

std::string text_of(GstMessage* message) {
  GError* error = nullptr;
  (GST_MESSAGE_TYPE(message) == GST_MESSAGE_ERROR ? gst_message_parse_error : gst_message_parse_warning)(
      message, &error, nullptr);
  std::string text = error->message;
  g_error_free(error);
  return text;
}

void copy_planes(const ConstPicture& from, const Picture& to, const GstVideoInfo& info) {
  for (guint plane = 0; plane < GST_VIDEO_INFO_N_PLANES(&info); ++plane) {
    const auto bytes = static_cast<size_t>(std::min(from.strides.at(plane), to.strides.at(plane)));
    for (int y = 0; y < GST_VIDEO_INFO_COMP_HEIGHT(&info, plane); ++y) {
      std::memcpy(to.planes.at(plane) + y * to.strides.at(plane), from.planes.at(plane) + y * from.strides.at(plane),
                  bytes);
    }
  }
}

}  // namespace

std::string raw_caps_text(const VideoFormat& format, const std::string& more) {
  return std::string("video/x-raw,format=") + name(format.pixel_format) + ",width=" + std::to_string(format.width) +
         ",height=" + std::to_string(format.height) + ",framerate=" + std::to_string(format.frame_rate.numerator) +
         "/" + std::to_string(format.frame_rate.denominator) + more;
}

Owned<GstBuffer> buffer_of(const Image& image, int index) {
  const VideoFormat& format = image.format;
  GstVideoInfo info;
  gst_video_info_set_format(&info, gst_video_format_from_string(name(format.pixel_format)), format.width,
                            format.height);
  Owned<GstBuffer> buffer(gst_buffer_new_allocate(nullptr, info.size, nullptr));
  gst_buffer_memset(buffer.get(), 0, 0xA5, info.size);
  copy_planes(image.view(), gst::MappedPicture(info, buffer.get(), GST_MAP_WRITE).picture(format), info);
  if (format.frame_rate.numerator > 0) {
    const auto start = [&](guint64 frame) {
      return gst_util_uint64_scale(frame * GST_SECOND, format.frame_rate.denominator, format.frame_rate.numerator);
    };
    buffer->pts = start(index);
    buffer->duration = start(index + 1) - start(index);
  }
  return buffer;
}

Owned<GstBuffer> buffer_of(const Data& bytes) {
  return Owned<GstBuffer>(bytes.empty() ? gst_buffer_new() : gst_buffer_new_memdup(bytes.data(), bytes.size()));
}

Image image_of(GstBuffer* buffer, const GstCaps* caps) {
  GstVideoInfo info;
  if (!gst_video_info_from_caps(&info, caps)) throw std::runtime_error("the caps are not of raw video");
  for (const PixelFormat pixel_format : all_pixel_formats()) {
    if (std::strcmp(name(pixel_format), GST_VIDEO_INFO_NAME(&info)) != 0) continue;
    Image image(video(info.width, info.height, pixel_format));
    copy_planes(gst::MappedPicture(info, buffer, GST_MAP_READ).picture(image.format), image.canvas(), info);
    return image;
  }
  throw std::runtime_error("the pixel format is not the codec's");
}

Data data_of(GstBuffer* buffer) {
  Data bytes(gst_buffer_get_size(buffer));
  if (!bytes.empty()) gst_buffer_extract(buffer, 0, bytes.data(), bytes.size());
  return bytes;
}

void feed(GstElement* appsrc, Owned<GstBuffer> buffer) {
  GstFlowReturn flow = GST_FLOW_ERROR;
  g_signal_emit_by_name(appsrc, "push-buffer", buffer.get(), &flow);
  if (flow != GST_FLOW_OK) throw std::runtime_error(std::string("appsrc: ") + gst_flow_get_name(flow));
}

guint64 stat(GstElement* element, const char* field) {
  GstStructure* structure = nullptr;
  g_object_get(element, "stats", &structure, nullptr);
  const Owned<GstStructure> stats(structure);
  const GValue* value = gst_structure_get_value(stats.get(), field);
  if (value == nullptr) throw std::runtime_error(std::string("stats has no field ") + field);
  return G_VALUE_HOLDS_UINT(value) ? g_value_get_uint(value) : g_value_get_uint64(value);
}

Harness::Harness(const std::string& launch_line, const std::string& input_caps)
    : harness_(gst_harness_new_parse(launch_line.c_str())), bus_(gst_bus_new()) {
  gst_element_set_bus(harness_->element, bus_.get());
  if (!input_caps.empty()) set_input_caps(input_caps);
}

Harness::~Harness() {
  gst_bus_set_flushing(bus_.get(), TRUE);
  gst_harness_teardown(harness_);
}

Owned<GstElement> Harness::element(const char* factory) const {
  return Owned<GstElement>(gst_harness_find_element(harness_, factory));
}

void Harness::set_input_caps(const std::string& caps) { gst_harness_set_src_caps_str(harness_, caps.c_str()); }

Owned<GstCaps> Harness::output_caps() const { return Owned<GstCaps>(gst_pad_get_current_caps(harness_->sinkpad)); }

GstFlowReturn Harness::push(Owned<GstBuffer> buffer) { return gst_harness_push(harness_, buffer.release()); }

Owned<GstBuffer> Harness::pull() { return Owned<GstBuffer>(gst_harness_try_pull(harness_)); }

Owned<GstBuffer> Harness::pass(Owned<GstBuffer> buffer) {
  const GstFlowReturn flow = push(std::move(buffer));
  Owned<GstBuffer> output = pull();
  if (flow != GST_FLOW_OK || !output)
    throw std::runtime_error(std::string("no output; flow ") + gst_flow_get_name(flow));
  return output;
}

Image Harness::pass_for_image(Owned<GstBuffer> buffer) {
  const Owned<GstBuffer> output = pass(std::move(buffer));
  return image_of(output.get(), output_caps().get());
}

std::vector<std::string> Harness::messages(GstMessageType type) {
  std::vector<std::string> texts;
  while (const Owned<GstMessage> message{gst_bus_pop_filtered(bus_.get(), type)})
    texts.push_back(text_of(message.get()));
  return texts;
}

Pipeline::Pipeline(const std::string& launch_line) {
  GError* error = nullptr;
  pipeline_.reset(gst_parse_launch_full(launch_line.c_str(), nullptr, GST_PARSE_FLAG_FATAL_ERRORS, &error));
  if (error == nullptr) return;
  const std::string text = error->message;
  g_error_free(error);
  throw std::runtime_error(text);
}

Pipeline::~Pipeline() { gst_element_set_state(pipeline_.get(), GST_STATE_NULL); }

Owned<GstElement> Pipeline::element(const char* name) const {
  return Owned<GstElement>(gst_bin_get_by_name(GST_BIN(pipeline_.get()), name));
}

void Pipeline::run() {
  gst_element_set_state(pipeline_.get(), GST_STATE_PLAYING);
  const Owned<GstBus> bus(gst_element_get_bus(pipeline_.get()));
  constexpr auto kTypes = static_cast<GstMessageType>(GST_MESSAGE_EOS | GST_MESSAGE_ERROR | GST_MESSAGE_WARNING);
  while (const Owned<GstMessage> message{gst_bus_timed_pop_filtered(bus.get(), 60 * GST_SECOND, kTypes)}) {
    if (GST_MESSAGE_TYPE(message.get()) == GST_MESSAGE_EOS) return;
    if (GST_MESSAGE_TYPE(message.get()) == GST_MESSAGE_ERROR) throw std::runtime_error(text_of(message.get()));
    warnings_.push_back(text_of(message.get()));
  }
  throw std::runtime_error("the pipeline did not end");
}

void Pipeline::set_state(GstState state) {
  gst_element_set_state(pipeline_.get(), state);
  const GstStateChangeReturn result = gst_element_get_state(pipeline_.get(), nullptr, nullptr, 60 * GST_SECOND);
  if (result == GST_STATE_CHANGE_SUCCESS || result == GST_STATE_CHANGE_NO_PREROLL) return;
  const Owned<GstBus> bus(gst_element_get_bus(pipeline_.get()));
  const Owned<GstMessage> error(gst_bus_pop_filtered(bus.get(), GST_MESSAGE_ERROR));
  throw std::runtime_error(error ? text_of(error.get()) : "the pipeline did not reach its state");
}

bool mentions(const std::vector<std::string>& texts, const std::string& part) {
  return std::ranges::any_of(texts, [&](const std::string& text) { return text.find(part) != std::string::npos; });
}

}  // namespace tpc::test
