// Pipelines that play in real time, in this process or another. Tests wait for what should happen, never for a time.
#pragma once

#include <gio/gio.h>
#include <gtest/gtest.h>

#include <functional>

#include "support/harness.h"

namespace tpc::test {

// A live source of `width` × 96 pictures, 30 a second, to put before an encoder.
std::string camera(const std::string& pattern = "ball", int width = 128);

// A tpsrc named "in" on a free port, and a tpsink named `name` that sends to a port, both on loopback.
std::string link_source(const std::string& more = "");
std::string link_sink(int port, const std::string& more = "", const std::string& name = "out");

// A tpsink named "in" that listens on a free port, and a URI for calling that on loopback.
std::string listening_sink(const std::string& more = "");
std::string link_uri(int port, const std::string& query = "");

// What follows a source of frames: a tpdec named "dec", and a sink named "screen".
inline const std::string kViewer = " ! tpdec name=dec qos=false ! fakesink name=screen";

// False if `condition` has not come true after a very generous time.
[[nodiscard]] bool eventually(const std::function<bool()>& condition);

// Plays from its making to its end.
class Running : public Pipeline {
 public:
  explicit Running(const std::string& launch_line);

  [[nodiscard]] guint64 stat(const char* name, const char* field) const;

  // Of the listener named "in".
  [[nodiscard]] int port() const;

  // Of the pictures at the sink named "screen". 0 before the first.
  [[nodiscard]] int shown_width() const;

  // Waits until the tpdec named "dec" has given `count` more pictures.
  [[nodiscard]] bool shows(guint64 count) const;

  // The texts of all warnings and errors so far.
  const std::string& complaints();

  // The names of the element messages so far, and "eos" and "error" for those.
  const std::vector<std::string>& events();

 private:
  void read_bus();

  std::string complaints_;
  std::vector<std::string> events_;
};

// A program of ours. It is killed when this ends.
class Process {
 public:
  explicit Process(const std::vector<std::string>& arguments);
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;
  ~Process();

  // From its standard output.
  std::string read_line();

 private:
  GSubprocess* process_;
};

}  // namespace tpc::test
