#include "runtime/code_path.h"

#include <hwy/targets.h>

#include <array>
#include <cstdlib>
#include <string_view>

namespace tpc {
namespace {

// Slowest first.
constexpr std::array kAllSimd{Simd::scalar, Simd::neon, Simd::sse4, Simd::avx2, Simd::avx512};

bool supported(Simd simd) {
#if HWY_ARCH_X86_64
  static const auto targets = hwy::SupportedTargets();
  if (simd == Simd::sse4) return (targets & HWY_SSE4) != 0;
  if (simd == Simd::avx2) return (targets & HWY_AVX2) != 0;
  if (simd == Simd::avx512) return (targets & HWY_AVX3) != 0;
#elif HWY_ARCH_ARM_A64
  // Highway's own test also asks for AES, which a Raspberry Pi 4 lacks and no kernel here uses.
  if (simd == Simd::neon) return true;
#endif
  return simd == Simd::scalar;
}

// Highway's AVX2 target includes BMI2.
bool has_pext(Simd simd) { return simd == Simd::avx2 || simd == Simd::avx512; }

// Before Zen 3, AMD runs PEXT in microcode, many times slower than the SIMD substitute.
bool pext_is_slow() {
#if HWY_ARCH_X86_64
  return __builtin_cpu_is("amdfam15h") || __builtin_cpu_is("amdfam17h");
#else
  return false;
#endif
}

std::string_view environment(const char* variable) {
  const char* value = std::getenv(variable);
  return value != nullptr ? value : "";
}

Result<Simd> choose_simd() {
  const std::string_view wanted = environment("TPC_SIMD");
  Simd best = Simd::scalar;
  for (const Simd simd : kAllSimd) {
    if (wanted == name(simd)) {
      if (!supported(simd)) return Status(Error::unsupported, "TPC_SIMD names instructions that this processor lacks");
      return simd;
    }
    if (supported(simd)) best = simd;
  }
  if (!wanted.empty()) return Status(Error::invalid_argument, "TPC_SIMD must be scalar, sse4, avx2, avx512 or neon");
  return best;
}

}  // namespace

const char* name(Simd simd) {
  constexpr std::array kNames{"scalar", "sse4", "avx2", "avx512", "neon"};
  return kNames[static_cast<std::size_t>(simd)];
}

Result<CodePath> choose_code_path() {
  const Result<Simd> simd = choose_simd();
  if (!simd.ok()) return simd.status();
  return CodePath{*simd, has_pext(*simd) && !pext_is_slow() && environment("TPC_PEXT") != "0"};
}

std::vector<CodePath> supported_code_paths() {
  std::vector<CodePath> paths;
  for (const Simd simd : kAllSimd) {
    if (!supported(simd)) continue;
    paths.push_back({simd, false});
    if (has_pext(simd)) paths.push_back({simd, true});
  }
  return paths;
}

}  // namespace tpc
