// Warnings about single frames.
#pragma once

#include <set>
#include <utility>

#include "gobject/element.h"
#include "tpc/status.h"

namespace tpc::gst {

// The header is valid, but the frame is past a limit or of a later version. If a stream starts with such a frame, none
// of it will play.
inline bool is_refusal(Status cause) {
  return cause.error() == Error::too_large || cause.error() == Error::newer_version;
}

// Posts one warning for each run of frames with the same cause, so that a bad stream does not flood the bus.
class Warnings {
 public:
  // `cause` is a string literal, such as a Status's message.
  void post(gpointer element, const char* cause) {
    if (std::exchange(last_, cause) != cause) TPC_WARNING(element, STREAM, DECODE, ("%s", cause), (nullptr));
  }

  void end_run() { last_ = nullptr; }

 private:
  const char* last_ = nullptr;
};

// Posts each warning about a setting once.
class SettingWarnings {
 public:
  // `sentence` is a string literal that names the cure.
  void post(gpointer element, const char* sentence) {
    if (posted_.insert(sentence).second) TPC_WARNING(element, LIBRARY, SETTINGS, ("%s", sentence), (nullptr));
  }

 private:
  std::set<const char*> posted_;
};

}  // namespace tpc::gst
