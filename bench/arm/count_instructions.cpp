// A plugin for qemu that counts the instructions of a program with one thread. Whenever the program calls getppid(),
// it prints the count since the last time to standard error.
#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <deque>

// Debian ships no header for these.
extern "C" {
using PluginId = std::uint64_t;
struct Block;
std::size_t qemu_plugin_tb_n_insns(const Block* block);
void qemu_plugin_register_vcpu_tb_trans_cb(PluginId id, void (*translated)(PluginId, Block*));
void qemu_plugin_register_vcpu_tb_exec_cb(Block* block, void (*run)(unsigned, void*), int flags, void* data);
void qemu_plugin_register_vcpu_syscall_ret_cb(PluginId id,
                                              void (*returned)(PluginId, unsigned, std::int64_t, std::int64_t));
}

namespace {

constexpr std::int64_t kGetppidOnArm = 173;

std::size_t count = 0;

void on_run(unsigned /*processor*/, void* length) { count += *static_cast<std::size_t*>(length); }

void on_translated(PluginId /*id*/, Block* block) {
  static std::deque<std::size_t> lengths;
  qemu_plugin_register_vcpu_tb_exec_cb(block, on_run, 0, &lengths.emplace_back(qemu_plugin_tb_n_insns(block)));
}

void on_returned(PluginId /*id*/, unsigned /*processor*/, std::int64_t call, std::int64_t /*result*/) {
  if (call != kGetppidOnArm) return;
  std::fprintf(stderr, "%zu\n", count);
  count = 0;
}

}  // namespace

extern "C" {
// That of qemu 7.2.
int qemu_plugin_version = 1;

int qemu_plugin_install(PluginId id, const void* /*info*/, int /*argc*/, char** /*argv*/) {
  qemu_plugin_register_vcpu_tb_trans_cb(id, on_translated);
  qemu_plugin_register_vcpu_syscall_ret_cb(id, on_returned);
  return 0;
}
}
