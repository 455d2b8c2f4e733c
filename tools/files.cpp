#include "files.h"
#include "interruption.h"

#include <unistd.h>

#include <array>
#include <cerrno>
#include <climits>
#include <csignal>
#include <cstdlib>
#include <filesystem>
#include <system_error>

namespace tpc::tool {
namespace {

[[noreturn]] void fail(const std::string& name) { throw std::system_error(errno, std::generic_category(), name); }

mode_t default_mode() {
  const mode_t mask = umask(0);
  umask(mask);
  return 0666 & ~mask;
}

}  // namespace

Input::Input(const std::string& path)
    : name_(path == "-" ? "standard input" : path),
      file_(path == "-" ? fdopen(dup(STDIN_FILENO), "rb") : std::fopen(path.c_str(), "rb"), std::fclose) {
  if (!file_ || fstat(fileno(file_.get()), &status_) != 0) fail(name_);
}

std::size_t Input::read(std::span<std::uint8_t> bytes) {
  std::size_t done = 0;
  while (done < bytes.size()) {
    const std::size_t count = read_some(bytes.subspan(done));
    if (count == 0) break;
    done += count;
  }
  return done;
}

std::optional<std::uint8_t> Input::peek() {
  if (std::uint8_t byte = 0; read_some({&byte, 1}) == 1) peeked_ = byte;
  return peeked_;
}

std::size_t Input::read_some(std::span<std::uint8_t> bytes) {
  if (peeked_ && !bytes.empty()) {
    bytes[0] = *peeked_;
    peeked_.reset();
    return 1 + (bytes.size() > 1 ? read_some(bytes.subspan(1)) : 0);
  }
  if (!early_end_.empty()) return 0;
  const int descriptor = fileno(file_.get());
  const ssize_t count =
      wait_for_input(descriptor, !S_ISREG(status_.st_mode)) ? ::read(descriptor, bytes.data(), bytes.size()) : 0;
  if (count < 0 && position_ == 0) fail(name_);
  if (count < 0) early_end_ = "reading failed: " + std::generic_category().message(errno);
  if (count == 0 && interrupted()) early_end_ = "interrupted";
  position_ += std::max<ssize_t>(count, 0);
  return std::max<ssize_t>(count, 0);
}

std::optional<int> Input::percent() const {
  if (!S_ISREG(status_.st_mode) || status_.st_size == 0) return std::nullopt;
  return static_cast<int>(position_ * 100 / status_.st_size);
}

bool Input::is(const struct stat& file) const {
  return S_ISREG(file.st_mode) && file.st_dev == status_.st_dev && file.st_ino == status_.st_ino;
}

Output::Output(const std::string& path, const Input* input) : name_(path == "-" ? "standard output" : path) {
  // A closed pipe or a limit on file size is then an error like any other.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  struct stat old {};
  const bool exists = (path == "-" ? fstat(STDOUT_FILENO, &old) : stat(path.c_str(), &old)) == 0;
  if (exists && input != nullptr && input->is(old))
    throw std::runtime_error(name_ + ": the output would overwrite the input");
  if (path == "-") {
    file_.reset(fdopen(dup(STDOUT_FILENO), "wb"));
  } else if (exists && !S_ISREG(old.st_mode)) {
    file_.reset(std::fopen(path.c_str(), "wb"));
  } else {
    open_draft(path, exists ? &old : nullptr);
  }
  if (!file_) fail(name_);
  catch_interruptions();
}

void Output::open_draft(const std::string& path, const struct stat* old) {
  if (old != nullptr && access(path.c_str(), W_OK) != 0) fail(name_);
  // A link keeps pointing at its file.
  const std::filesystem::path target = old != nullptr ? std::filesystem::canonical(path) : std::filesystem::path(path);
  std::string draft = target.parent_path() / ".tpc-XXXXXX";
  catch_interruptions();
  const int descriptor = mkstemp(draft.data());
  if (descriptor < 0) fail(name_);
  draft_path_ = draft;
  final_path_ = target;
  // Some file systems have no modes, and that is no reason to stop.
  fchmod(descriptor, old != nullptr ? old->st_mode & 0777 : default_mode());
  file_.reset(fdopen(descriptor, "wb"));
}

Output::~Output() {
  if (!final_path_.empty()) unlink(draft_path_.c_str());
}

void Output::write(Bytes bytes) {
  if (!bytes.empty() && std::fwrite(bytes.data(), 1, bytes.size(), file_.get()) != bytes.size()) fail(name_);
}

void Output::flush() {
  if (std::fflush(file_.get()) != 0) fail(name_);
}

void Output::commit() {
  flush();
  if (final_path_.empty()) return;
  if (fsync(fileno(file_.get())) != 0 || std::rename(draft_path_.c_str(), final_path_.c_str()) != 0) fail(name_);
  final_path_.clear();
}

bool Output::is_terminal() const { return isatty(fileno(file_.get())) != 0; }

}  // namespace tpc::tool
