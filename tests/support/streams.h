// Streams of frames for tests, in memory and in files.
#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <vector>

#include "stream/header.h"
#include "support/coding.h"

namespace tpc::test {

using Frames = std::vector<Data>;

// Where frame `index` starts at 30 frames a second.
Time time_at(int index);

// A moving scene. Frames are timed by `timing`, or else by time_at().
Frames encode_scene(const VideoFormat& format, int count, const EncoderSettings& settings = {},
                    const std::function<Timing(int)>& timing = {});

// With one decoder, from the first frame on.
std::vector<Image> decode_all(const Frames& frames);

Data end_to_end(const Frames& frames);

// The frame with a changed header that passes its checksum. The change must keep the header's size.
Data with_header(Data frame, const std::function<void(Header&)>& change);

// The frame as a later format version would mark it.
Data from_newer_version(Data frame);

// A folder that is removed with all in it.
class Scratch {
 public:
  Scratch();
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch();

  [[nodiscard]] std::string path(const std::string& name = "") const { return folder_ / name; }

  // Returns the file's path.
  std::string write(const std::string& name, Bytes bytes) const;
  [[nodiscard]] Data read(const std::string& name) const;

 private:
  std::filesystem::path folder_;
};

struct CommandResult {
  int status;
  std::string output;  // Standard output and standard error.
};

CommandResult run_shell(const std::string& command);

}  // namespace tpc::test
