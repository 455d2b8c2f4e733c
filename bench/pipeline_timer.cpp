// Plays frames from memory through appsrc, some elements and fakesink.
//
//   pipeline_timer save|time PASSES ELEMENTS [PROPERTY VALUE...]
//
// Standard input is a file: a line of caps, then frames, each after a line with its size. They play PASSES times.
// With PROPERTY, the first element gets one VALUE for each frame.
//   save  writes the frames that reach the sink, in the same form.
//   time  writes the kilobytes by which resident memory grew, then each frame's wall and processor nanoseconds.
// FFMPEG_CPU_FLAGS in the environment limits the instructions of the libav elements, as `ffmpeg -cpuflags` does.
#include <dlfcn.h>
#include <gst/gst.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cstdint>
#include <ctime>
#include <fstream>
#include <iostream>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "gobject/handles.h"

namespace {

using tpc::gst::MappedBuffer;
using tpc::gst::Owned;

constexpr int kFrameRate = 30;

struct Moment {
  std::int64_t wall_ns;
  std::int64_t processor_ns;
};

struct Run {
  Owned<GstElement> subject;
  std::string property;
  std::vector<std::string> values;
  std::vector<Moment> moments;  // When each frame, and then the end of the stream, left the source.
  bool wrote_caps = false;
};

std::int64_t now_ns(clockid_t clock) {
  timespec time{};
  clock_gettime(clock, &time);
  return GST_TIMESPEC_TO_TIME(time);
}

std::int64_t status_kilobytes(const std::string& field) {
  std::ifstream status("/proc/self/status");
  for (std::string line; std::getline(status, line);) {
    if (line.starts_with(field)) return std::stoll(line.substr(field.size()));
  }
  throw std::runtime_error("/proc/self/status has no " + field);
}

// Mapped, with every page in place, for the life of the program.
std::string_view map_input() {
  struct stat file {};
  fstat(STDIN_FILENO, &file);
  const void* bytes = mmap(nullptr, file.st_size, PROT_READ, MAP_SHARED | MAP_POPULATE, STDIN_FILENO, 0);
  if (bytes == MAP_FAILED) throw std::runtime_error("standard input must be a file of frames");
  return {static_cast<const char*>(bytes), static_cast<std::size_t>(file.st_size)};
}

std::string_view take(std::string_view& input, std::size_t size) {
  if (size > input.size()) throw std::runtime_error("the input is cut off");
  return std::exchange(input, input.substr(size)).substr(0, size);
}

std::string take_line(std::string_view& input) { return std::string(take(input, input.find('\n') + 1)); }

std::vector<Owned<GstBuffer>> take_frames(std::string_view& input) {
  std::vector<Owned<GstBuffer>> frames;
  while (!input.empty()) {
    const std::string_view frame = take(input, std::stoul(take_line(input)));
    frames.emplace_back(gst_buffer_new_wrapped_full(GST_MEMORY_FLAG_READONLY, const_cast<char*>(frame.data()),
                                                    frame.size(), 0, frame.size(), nullptr, nullptr));
  }
  return frames;
}

GstPadProbeReturn on_source(GstPad* /*pad*/, GstPadProbeInfo* info, gpointer data) {
  Run& run = *static_cast<Run*>(data);
  const bool is_frame = (info->type & GST_PAD_PROBE_TYPE_BUFFER) != 0;
  if (!is_frame && GST_EVENT_TYPE(info->data) != GST_EVENT_EOS) return GST_PAD_PROBE_OK;
  if (is_frame && !run.values.empty()) {
    const std::string& value = run.values[run.moments.size() % run.values.size()];
    gst_util_set_object_arg(G_OBJECT(run.subject.get()), run.property.c_str(), value.c_str());
  }
  run.moments.push_back({now_ns(CLOCK_MONOTONIC), now_ns(CLOCK_THREAD_CPUTIME_ID)});
  return GST_PAD_PROBE_OK;
}

GstPadProbeReturn on_sink(GstPad* pad, GstPadProbeInfo* info, gpointer data) {
  if (Run& run = *static_cast<Run*>(data); !run.wrote_caps) {
    const Owned<GstCaps> caps(gst_pad_get_current_caps(pad));
    std::cout << Owned<gchar>(gst_caps_to_string(caps.get())).get() << '\n';
    run.wrote_caps = true;
  }
  const MappedBuffer frame(GST_PAD_PROBE_INFO_BUFFER(info));
  std::cout << frame.bytes().size() << '\n';
  std::cout.write(reinterpret_cast<const char*>(frame.bytes().data()), std::ssize(frame.bytes()));
  return GST_PAD_PROBE_OK;
}

[[noreturn]] void fail(GError* error) {
  const std::string message = error->message;
  g_error_free(error);
  throw std::runtime_error(message);
}

void limit_ffmpeg(const char* names) {
  const Owned<GstPlugin> plugin(gst_plugin_load_by_name("libav"));
  void* library = plugin ? dlopen(gst_plugin_get_filename(plugin.get()), RTLD_NOW) : nullptr;
  const auto parse = reinterpret_cast<int (*)(unsigned*, const char*)>(dlsym(library, "av_parse_cpu_caps"));
  const auto force = reinterpret_cast<void (*)(int)>(dlsym(library, "av_force_cpu_flags"));
  unsigned flags = 0;
  if (parse == nullptr || force == nullptr || parse(&flags, names) < 0)
    throw std::runtime_error("cannot limit FFmpeg's instructions");
  force(static_cast<int>(flags));
}

Owned<GstElement> launch(const std::string& elements) {
  const std::string description =
      "appsrc name=source format=time max-bytes=0 ! " + elements + " ! fakesink name=sink enable-last-sample=false";
  GError* error = nullptr;
  Owned<GstElement> pipeline(gst_parse_launch(description.c_str(), &error));
  if (error != nullptr) fail(error);
  return pipeline;
}

Owned<GstElement> child(GstElement* pipeline, const char* name) {
  return Owned<GstElement>(gst_bin_get_by_name(GST_BIN(pipeline), name));
}

void enqueue(GstElement* source, const std::vector<Owned<GstBuffer>>& frames, std::size_t count) {
  GstFlowReturn flow = GST_FLOW_OK;
  for (std::size_t i = 0; i < count; ++i) {
    const Owned<GstBuffer> frame(gst_buffer_copy(frames[i % frames.size()].get()));
    frame->pts = gst_util_uint64_scale(i, GST_SECOND, kFrameRate);
    frame->duration = gst_util_uint64_scale(i + 1, GST_SECOND, kFrameRate) - frame->pts;
    g_signal_emit_by_name(source, "push-buffer", frame.get(), &flow);
  }
}

void play_to_end(GstElement* pipeline, GstElement* source) {
  gst_element_set_state(pipeline, GST_STATE_PLAYING);
  GstFlowReturn flow = GST_FLOW_OK;
  g_signal_emit_by_name(source, "end-of-stream", &flow);
  const Owned<GstBus> bus(gst_element_get_bus(pipeline));
  const Owned<GstMessage> last(gst_bus_timed_pop_filtered(
      bus.get(), GST_CLOCK_TIME_NONE, static_cast<GstMessageType>(GST_MESSAGE_EOS | GST_MESSAGE_ERROR)));
  gst_element_set_state(pipeline, GST_STATE_NULL);
  if (GST_MESSAGE_TYPE(last.get()) == GST_MESSAGE_EOS) return;
  GError* error = nullptr;
  gst_message_parse_error(last.get(), &error, nullptr);
  fail(error);
}

void measure(const std::vector<std::string>& arguments) {
  if (arguments.size() < 3) throw std::runtime_error("usage: save|time PASSES ELEMENTS [PROPERTY VALUE...]");
  const bool save = arguments[0] == "save";
  std::string_view input = map_input();
  std::string caps = take_line(input);
  const std::vector<Owned<GstBuffer>> frames = take_frames(input);
  const std::size_t count = frames.size() * std::stoul(arguments[1]);

  if (const char* names = g_getenv("FFMPEG_CPU_FLAGS")) limit_ffmpeg(names);
  const Owned<GstElement> pipeline = launch(arguments[2]);
  const Owned<GstElement> source = child(pipeline.get(), "source");
  const Owned<GstPad> source_pad(gst_element_get_static_pad(source.get(), "src"));
  const Owned<GstPad> sink_pad(gst_element_get_static_pad(child(pipeline.get(), "sink").get(), "sink"));
  gst_util_set_object_arg(G_OBJECT(source.get()), "caps", g_strchomp(caps.data()));

  Run run;
  run.subject.reset(gst_pad_get_parent_element(GST_PAD_PEER(source_pad.get())));
  run.moments.reserve(count + 1);
  if (arguments.size() > 4) {
    run.property = arguments[3];
    run.values.assign(arguments.begin() + 4, arguments.end());
  }
  gst_pad_add_probe(source_pad.get(), GST_PAD_PROBE_TYPE_DATA_DOWNSTREAM, on_source, &run, nullptr);
  if (save) gst_pad_add_probe(sink_pad.get(), GST_PAD_PROBE_TYPE_BUFFER, on_sink, &run, nullptr);

  enqueue(source.get(), frames, count);
  const std::int64_t resident_before = status_kilobytes("VmRSS:");
  play_to_end(pipeline.get(), source.get());
  if (run.moments.size() != count + 1) throw std::runtime_error("not every frame was played");
  if (save) return;

  std::cout << status_kilobytes("VmHWM:") - resident_before << '\n';
  for (std::size_t i = 0; i < count; ++i) {
    const Moment& start = run.moments[i];
    const Moment& end = run.moments[i + 1];
    std::cout << end.wall_ns - start.wall_ns << ' ' << end.processor_ns - start.processor_ns << '\n';
  }
}

}  // namespace

int main(int argc, char** argv) {
  std::ios::sync_with_stdio(false);
  gst_init(nullptr, nullptr);
  try {
    measure({argv + 1, argv + argc});
  } catch (const std::exception& error) {
    std::cerr << "pipeline_timer: " << error.what() << '\n';
    return 1;
  }
  return std::cout.flush() ? 0 : 1;
}
