// The subcommands. Each returns the exit status, or throws on a fatal error.
#pragma once

#include <optional>
#include <string>

#include "tpc/cutter.h"
#include "tpc/decoder.h"
#include "tpc/encoder.h"

namespace tpc::tool {

inline constexpr int kExitDone = 0;
inline constexpr int kExitFailed = 1;
inline constexpr int kExitUsage = 2;
inline constexpr int kExitDamaged = 3;  // The output is complete, and holds all that could be read.

struct Options {
  std::string input;
  std::string output = "-";
  std::string uri;
  EncoderSettings encoder;
  DecoderSettings decoder;
  CutterSettings cutter;
  std::optional<int> without_plane;
  bool layers = false;
  bool json = false;
};

int run_encode(const Options& options);
int run_decode(const Options& options);
int run_cut(const Options& options);
int run_info(const Options& options);
int run_send(const Options& options);
int run_receive(const Options& options);

}  // namespace tpc::tool
