// For tests that start GStreamer's own programs.
#pragma once

namespace tpc::test {

inline constexpr bool kSanitized = TPC_SANITIZED;
inline constexpr const char* kNeedsPlainPlugin = "GStreamer's own programs cannot load a sanitized plugin";

}  // namespace tpc::test
