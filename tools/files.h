// The command's input and output. Every failure is an exception whose text names the file and the cause.
#pragma once

#include <sys/stat.h>

#include <cstdint>
#include <cstdio>
#include <memory>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>

#include "tpc/frame.h"

namespace tpc::tool {

using File = std::unique_ptr<std::FILE, int (*)(std::FILE*)>;

// A file, or standard input for "-". After an interruption, it ends early.
class Input {
 public:
  explicit Input(const std::string& path);

  // Each returns how many bytes it read, 0 at the end. read() fills `bytes` if it can. read_some() returns as soon as
  // it has any.
  std::size_t read(std::span<std::uint8_t> bytes);
  std::size_t read_some(std::span<std::uint8_t> bytes);

  // The first byte, which is read again after this. Call it before anything else.
  std::optional<std::uint8_t> peek();

  // Why it ended early, as a phrase; or empty.
  [[nodiscard]] const std::string& early_end() const { return early_end_; }

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] std::runtime_error error(const std::string& cause) const {
    return std::runtime_error(name_ + ": " + cause);
  }

  // How much has been read, if the size is known.
  [[nodiscard]] std::optional<int> percent() const;

  [[nodiscard]] bool is(const struct stat& file) const;

 private:
  std::string name_;
  File file_;
  struct stat status_ {};
  std::uint64_t position_ = 0;
  std::optional<std::uint8_t> peeked_;
  std::string early_end_;
};

// A file, or standard output for "-". A regular file is written under another name until commit(), and is removed if
// that never comes.
class Output {
 public:
  // Throws if `path` is the same file as `input`.
  explicit Output(const std::string& path, const Input* input = nullptr);
  Output(const Output&) = delete;
  Output& operator=(const Output&) = delete;
  ~Output();

  void write(Bytes bytes);
  void write(const std::string& text) { write({reinterpret_cast<const std::uint8_t*>(text.data()), text.size()}); }

  // Hands what was written to whoever waits for it.
  void flush();

  // Writing may go on after it.
  void commit();

  [[nodiscard]] bool is_terminal() const;

 private:
  void open_draft(const std::string& path, const struct stat* old);

  std::string name_;
  std::string draft_path_;
  std::string final_path_;  // Empty unless a draft is being written.
  File file_{nullptr, std::fclose};
};

}  // namespace tpc::tool
