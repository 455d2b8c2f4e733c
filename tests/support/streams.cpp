#include "support/streams.h"

#include <sys/wait.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <fstream>

#include "stream/fields.h"

namespace tpc::test {

Time time_at(int index) { return index * Time(std::chrono::seconds(1)) / 30; }

Frames encode_scene(const VideoFormat& format, int count, const EncoderSettings& settings,
                    const std::function<Timing(int)>& timing) {
  Encoder encoder = must(Encoder::create(format, settings));
  Frames frames;
  for (int i = 0; i < count; ++i) {
    frames.push_back(encode(encoder, generate(format, Pattern::scene, i), {timing ? timing(i) : Timing{time_at(i)}}));
  }
  return frames;
}

std::vector<Image> decode_all(const Frames& frames) {
  Decoder decoder = must(Decoder::create());
  std::vector<Image> images;
  for (const Data& frame : frames) images.push_back(decode(decoder, frame));
  return images;
}

Data end_to_end(const Frames& frames) {
  Data bytes;
  for (const Data& frame : frames) bytes.insert(bytes.end(), frame.begin(), frame.end());
  return bytes;
}

Data with_header(Data frame, const std::function<void(Header&)>& change) {
  Header header = must(read_header(frame));
  change(header);
  std::array<u8, kMaxHeaderSize> bytes{};
  if (write_header(header, bytes) != header.info.header_size) throw std::logic_error("the header's size changed");
  std::copy_n(bytes.begin(), header.info.header_size, frame.begin());
  return frame;
}

Data from_newer_version(Data frame) {
  const Header header = must(read_header(frame));
  frame[kSyncWord.size()] = kNewestFormat + 1;
  restate_length({frame.data(), header.info.header_size}, header.info.size, header.tail_checksum);
  return frame;
}

Scratch::Scratch() {
  std::string name = std::filesystem::temp_directory_path() / "tpcodec-test-XXXXXX";
  if (mkdtemp(name.data()) == nullptr) throw std::runtime_error("cannot make " + name);
  folder_ = name;
}

Scratch::~Scratch() {
  std::error_code ignored;
  std::filesystem::remove_all(folder_, ignored);
}

std::string Scratch::write(const std::string& name, Bytes bytes) const {
  std::ofstream file(path(name), std::ios::binary);
  if (!file.write(reinterpret_cast<const char*>(bytes.data()), std::ssize(bytes)).flush()) {
    throw std::runtime_error("cannot write " + path(name));
  }
  return path(name);
}

Data Scratch::read(const std::string& name) const {
  Data bytes(std::filesystem::file_size(path(name)));
  std::ifstream(path(name), std::ios::binary).read(reinterpret_cast<char*>(bytes.data()), std::ssize(bytes));
  return bytes;
}

CommandResult run_shell(const std::string& command) {
  FILE* pipe = popen(("exec 2>&1 </dev/null; " + command).c_str(), "r");
  if (pipe == nullptr) throw std::runtime_error("cannot run " + command);
  std::string output;
  for (int c = 0; (c = std::fgetc(pipe)) != EOF;) output += static_cast<char>(c);
  const int status = pclose(pipe);
  return {WIFEXITED(status) ? WEXITSTATUS(status) : -1, output};
}

}  // namespace tpc::test
