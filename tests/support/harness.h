// Driving real elements from tests.
#pragma once

#include <gst/check/gstharness.h>

#include <string>
#include <vector>

#include "gobject/handles.h"
#include "support/pictures.h"

namespace tpc::test {

using gst::Owned;

// Caps for raw video of `format`, with `more` fields appended as written, such as ",colorimetry=bt709".
std::string raw_caps_text(const VideoFormat& format, const std::string& more = "");

// A buffer of `image` in GStreamer's default layout, as frame `index` at the format's rate if it has one.
Owned<GstBuffer> buffer_of(const Image& image, int index = 0);
Owned<GstBuffer> buffer_of(const Data& bytes);

Image image_of(GstBuffer* buffer, const GstCaps* caps);
Data data_of(GstBuffer* buffer);

// Pushes a buffer into an appsrc.
void feed(GstElement* appsrc, Owned<GstBuffer> buffer);

// A field of the element's `stats`, of any unsigned type.
guint64 stat(GstElement* element, const char* field);

// A launch line between two test pads. Buffers pass in the caller's thread.
class Harness {
 public:
  explicit Harness(const std::string& launch_line, const std::string& input_caps = "");
  Harness(const Harness&) = delete;
  Harness& operator=(const Harness&) = delete;
  ~Harness();

  [[nodiscard]] GstHarness* get() const { return harness_; }

  // By the name of its factory.
  [[nodiscard]] Owned<GstElement> element(const char* factory) const;

  void set_input_caps(const std::string& caps);
  [[nodiscard]] Owned<GstCaps> output_caps() const;

  GstFlowReturn push(Owned<GstBuffer> buffer);

  // Null if nothing has come out.
  Owned<GstBuffer> pull();

  // Push one buffer and return the one that comes out. They throw if none does.
  Owned<GstBuffer> pass(Owned<GstBuffer> buffer);
  Image pass_for_image(Owned<GstBuffer> buffer);

  // The texts of the messages of `type` posted since the last call. Other messages are discarded.
  std::vector<std::string> messages(GstMessageType type);

 private:
  GstHarness* harness_;
  Owned<GstBus> bus_;
};

// A whole pipeline.
class Pipeline {
 public:
  explicit Pipeline(const std::string& launch_line);
  Pipeline(const Pipeline&) = delete;
  Pipeline& operator=(const Pipeline&) = delete;
  ~Pipeline();

  [[nodiscard]] GstElement* get() const { return pipeline_.get(); }

  // By its name.
  [[nodiscard]] Owned<GstElement> element(const char* name) const;

  // Plays to the end. Throws on an error, or after a minute.
  void run();

  // Throws unless the state is reached.
  void set_state(GstState state);

  // The texts of the warnings that run() has met.
  [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }

 private:
  Owned<GstElement> pipeline_;
  std::vector<std::string> warnings_;
};

// Whether any of `texts` holds `part`.
bool mentions(const std::vector<std::string>& texts, const std::string& part);

}  // namespace tpc::test
