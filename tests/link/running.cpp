#include "running.h"

#include <stdexcept>

namespace tpc::test {

std::string camera(const std::string& pattern, int width) {
  return "videotestsrc is-live=true pattern=" + pattern + " ! " + raw_caps_text(video(width, 96)) + " ! ";
}

std::string link_source(const std::string& more) { return "tpsrc name=in address=127.0.0.1 port=0 " + more; }

std::string link_sink(int port, const std::string& more, const std::string& name) {
  return " ! tpsink name=" + name + " host=127.0.0.1 port=" + std::to_string(port) + " " + more;
}

std::string listening_sink(const std::string& more) {
  return " ! tpsink name=in mode=listener address=127.0.0.1 port=0 " + more;
}

std::string link_uri(int port, const std::string& query) { return "tpc://127.0.0.1:" + std::to_string(port) + query; }

bool eventually(const std::function<bool()>& condition) {
  for (const gint64 end = g_get_monotonic_time() + 40 * G_TIME_SPAN_SECOND; g_get_monotonic_time() < end;) {
    if (condition()) return true;
    g_usleep(10 * G_TIME_SPAN_MILLISECOND);
  }
  return false;
}

Running::Running(const std::string& launch_line) : Pipeline(launch_line) {
  gst_element_set_state(get(), GST_STATE_PLAYING);
}

guint64 Running::stat(const char* name, const char* field) const { return test::stat(element(name).get(), field); }

int Running::port() const {
  gint port = 0;
  g_object_get(element("in").get(), "port", &port, nullptr);
  return port;
}

int Running::shown_width() const {
  const Owned<GstPad> pad(gst_element_get_static_pad(element("screen").get(), "sink"));
  const Owned<GstCaps> caps(gst_pad_get_current_caps(pad.get()));
  gint width = 0;
  if (caps) gst_structure_get_int(gst_caps_get_structure(caps.get(), 0), "width", &width);
  return width;
}

bool Running::shows(guint64 count) const {
  const guint64 wanted = stat("dec", "frames") + count;
  return eventually([&] { return stat("dec", "frames") >= wanted; });
}

void Running::read_bus() {
  const Owned<GstBus> bus(gst_element_get_bus(get()));
  while (const Owned<GstMessage> message{gst_bus_pop(bus.get())}) {
    const GstStructure* fields = gst_message_get_structure(message.get());
    if (message->type == GST_MESSAGE_ELEMENT) events_.emplace_back(gst_structure_get_name(fields));
    if (message->type == GST_MESSAGE_EOS || message->type == GST_MESSAGE_ERROR)
      events_.emplace_back(GST_MESSAGE_TYPE_NAME(message.get()));
    if (message->type != GST_MESSAGE_WARNING && message->type != GST_MESSAGE_ERROR) continue;
    GError* error = nullptr;
    gst_structure_get(fields, "gerror", G_TYPE_ERROR, &error, nullptr);
    complaints_ += std::string(error->message) + "\n";
    g_error_free(error);
  }
}

const std::string& Running::complaints() {
  read_bus();
  return complaints_;
}

const std::vector<std::string>& Running::events() {
  read_bus();
  return events_;
}

Process::Process(const std::vector<std::string>& arguments) {
  std::vector<const char*> words;
  words.reserve(arguments.size() + 1);
  for (const std::string& argument : arguments) words.push_back(argument.c_str());
  words.push_back(nullptr);
  process_ = g_subprocess_newv(words.data(), G_SUBPROCESS_FLAGS_STDOUT_PIPE, nullptr);
  if (process_ == nullptr) throw std::runtime_error("cannot run " + arguments.front());
}

Process::~Process() {
  g_subprocess_force_exit(process_);
  g_subprocess_wait(process_, nullptr, nullptr);
  g_object_unref(process_);
}

std::string Process::read_line() {
  std::string line;
  GInputStream* output = g_subprocess_get_stdout_pipe(process_);
  for (char letter = 0; g_input_stream_read(output, &letter, 1, nullptr, nullptr) == 1 && letter != '\n';)
    line += letter;
  return line;
}

}  // namespace tpc::test
