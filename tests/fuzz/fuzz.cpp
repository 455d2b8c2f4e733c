// libFuzzer's entry points. With TPC_FUZZ_SEEDS=FOLDER, a target writes its seeds there and ends.
#include "fuzz/fuzz.h"

#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <string>

void tpc::fuzz::require(bool holds, const char* promise) {
  if (holds) return;
  std::fprintf(stderr, "broken promise: %s\n", promise);
  std::abort();
}

extern "C" int LLVMFuzzerInitialize(int* /*argc*/, char*** /*argv*/) {
  const char* folder = std::getenv("TPC_FUZZ_SEEDS");
  if (folder == nullptr) return 0;
  int count = 0;
  for (const tpc::fuzz::Data& seed : tpc::fuzz::seeds()) {
    std::ofstream file(std::filesystem::path(folder) / ("seed-" + std::to_string(count++)), std::ios::binary);
    file.write(reinterpret_cast<const char*>(seed.data()), std::ssize(seed)).flush();
    tpc::fuzz::require(file.good(), "the seeds can be written");
  }
  std::exit(count > 0 ? EXIT_SUCCESS : EXIT_FAILURE);
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  tpc::fuzz::check({data, size});
  return 0;
}
