// A pipeline whose pictures a test can look at, and in which it can seek.
#pragma once

#include "support/harness.h"

namespace tpc::test {

struct Shown {
  Image image;
  GstClockTime time;  // In the stream.
};

class Player : public Pipeline {
 public:
  // `launch_line` ends in raw video, and the player adds the sink.
  explicit Player(const std::string& launch_line);

  // Through playbin.
  static Player open(const std::string& path) { return {"playbin audio-sink=fakesink uri=file://" + path, Playbin{}}; }

  // These pause the pipeline first.
  GstClockTime duration();
  Shown seek(GstClockTime time, GstSeekFlags flags = GST_SEEK_FLAG_ACCURATE);

  // From where it stands to the end.
  std::vector<Shown> play();

  // Of the last picture.
  [[nodiscard]] const GstCaps* caps() const { return caps_.get(); }

 private:
  struct Playbin {};
  Player(const std::string& launch_line, Playbin tag);

  Owned<GstSample> pull(const char* signal, GstClockTime timeout);
  Shown shown(GstSample* sample);

  Owned<GstElement> sink_;
  Owned<GstCaps> caps_;
};

}  // namespace tpc::test
