// The tpc command: its arguments and its exit status.
#include <CLI/CLI.hpp>
#include <array>
#include <cstdio>
#include <filesystem>
#include <limits>

#include "commands.h"
#include "interruption.h"
#include "text.h"
#include "tpc/planes.h"

namespace tpc::tool {
namespace {

constexpr int kMaxInt = std::numeric_limits<int>::max();

// Writes the number anew, since CLI11 would read 0500 as octal.
CLI::Validator decimal_within(std::int64_t least, std::int64_t most) {
  const auto mend = [=](std::string& text) {
    const std::optional<std::int64_t> value = to_number<std::int64_t>(text);
    if (!value || *value < least || *value > most) {
      return text + " is not a whole number from " + std::to_string(least) + " to " + std::to_string(most);
    }
    text = std::to_string(*value);
    return std::string();
  };
  return {mend, ""};
}

// Other commands choose a format by the output's name, and a user may expect that of this one.
CLI::Validator name_for(const std::string& own) {
  const auto check = [own](const std::string& path) {
    constexpr std::array kVideoEndings{".tpc", ".y4m", ".yuv", ".mp4", ".mov", ".mkv", ".webm", ".avi", ".ts"};
    const std::string ending = lower_case(std::filesystem::path(path).extension());
    if (own.find(ending) == std::string::npos && std::ranges::count(kVideoEndings, ending) > 0) {
      return "it would hold " + own + ", not " + ending + "; other formats go through FFmpeg or GStreamer";
    }
    return std::string(path.empty() ? "the name is empty" : "");
  };
  return {check, ""};
}

template <class T>
CLI::Option* add_number(CLI::App& app, const char* name, T& value, std::int64_t least, std::int64_t most,
                        const char* help) {
  return app.add_option(name, value, help)->transform(decimal_within(least, most))->type_name("N");
}

// An option that takes the name of one of the first `count` values of an enumeration.
template <class Enum>
void add_choice(CLI::App& app, const char* option, Enum& value, int count, const char* help) {
  std::vector<std::string> names(count);
  for (std::size_t i = 0; i < names.size(); ++i) names[i] = name(static_cast<Enum>(i));
  const auto set = [&value, names](const std::string& chosen) {
    value = static_cast<Enum>(std::ranges::find(names, chosen) - names.begin());
  };
  app.add_option_function<std::string>(option, set, help)->check(CLI::IsMember(names));
}

CLI::App& add_command(CLI::App& app, const char* name, const char* help, const char* examples) {
  return *app.add_subcommand(name, help)->footer(std::string("Examples:\n") + examples);
}

void add_input(CLI::App& app, Options& options, const std::string& ending) {
  app.add_option("IN", options.input, "A " + ending + " file, or - for standard input")->required()->type_name("");
}

void add_output(CLI::App& app, Options& options, const std::string& ending) {
  app.add_option("OUT", options.output, "A " + ending + " file, or - for standard output")
      ->required()
      ->check(name_for(ending))
      ->type_name("");
}

void add_threads(CLI::App& app, int& threads) {
  add_number(app, "--threads", threads, 0, kMaxThreads,
             "Threads that share a frame (default 0: chosen by cores and frame size)");
}

void add_max_pixels(CLI::App& app, Options& options) {
  add_number(app, "--max-pixels", options.decoder.max_pixels, 1, std::numeric_limits<std::int64_t>::max(),
             "Refuse larger frames (default 8192 x 8192)");
}

CLI::App& add_encode(CLI::App& parent, Options& options) {
  CLI::App& app = add_command(parent, "encode", "Encode Y4M video",
                              "  tpc encode in.y4m out.tpc --bitrate 8000 --key-int-max 60\n"
                              "  ffmpeg -i in.mp4 -strict -1 -f yuv4mpegpipe - | tpc encode - out.tpc --lossless");
  add_input(app, options, ".y4m");
  add_output(app, options, ".tpc");
  EncoderSettings& settings = options.encoder;
  Rate& rate = settings.rate;
  CLI::Option* bitrate =
      add_number(app, "--bitrate", rate.bitrate_kbps, 0, kMaxInt, "In kbit/s; never exceeded over the VBV buffer");
  CLI::Option* lossless = app.add_flag("--lossless", settings.lossless, "Keep every bit; the stream can still be cut");
  add_number(app, "--quality", rate.quality, 1, 100, "1 to 100, about as in JPEG (default 85)")
      ->excludes(bitrate)
      ->excludes(lossless);
  add_number(app, "--drop-planes", rate.drop_planes, 0, kMaxDropPlanes, "Leave out this many of the lowest bit planes");

  add_choice(app, "--speed-preset", settings.speed_preset, kSpeedPresetCount,
             "The slower, the smaller; only the default, ultrafast, plays on release 1.0.0");
  add_choice(app, "--method", settings.method, kMethodCount, "How coefficients are coded (default layered)");
  add_number(app, "--block-size", settings.block_size, 4, 16, "4, 8 or 16 for diagonal and truncated (default 8)");
  add_number(app, "--key-int-max", settings.key_int_max, 0, kMaxInt,
             "Greatest distance between key frames (default 1; 0: two seconds)");
  app.add_flag("--intra-refresh", settings.intra_refresh, "Refresh a moving stripe instead of sending key frames");
  add_number(app, "--base-bitrate", rate.base_bitrate_kbps, 0, kMaxInt,
             "In kbit/s; any cut down to it is free of drift (default 0: the whole frame)");
  add_number(app, "--vbv-buf-capacity", settings.vbv_ms, 0, kMaxVbvMs,
             "Milliseconds over which the bitrate holds (default 0: automatic)");
  add_threads(app, settings.threads);
  return app;
}

CLI::App& add_decode(CLI::App& parent, Options& options) {
  CLI::App& app = add_command(parent, "decode", "Decode to Y4M video",
                              "  tpc decode in.tpc out.y4m\n"
                              "  tpc decode in.tpc - | ffmpeg -i - out.mp4");
  add_input(app, options, ".tpc");
  add_output(app, options, ".y4m");
  add_threads(app, options.decoder.threads);
  add_max_pixels(app, options);
  return app;
}

CLI::App& add_cut(CLI::App& parent, Options& options) {
  CLI::App& app = add_command(parent, "cut", "Lower the rate without decoding",
                              "  tpc cut in.tpc out.tpc --bitrate 2000\n"
                              "  tpc cut in.tpc out.tpc --drop-planes 2");
  add_input(app, options, ".tpc");
  add_output(app, options, ".tpc");
  CutterSettings& settings = options.cutter;
  const CLI::Option* bitrate =
      add_number(app, "--bitrate", settings.bitrate_kbps, 0, kMaxInt, "In kbit/s; never exceeded over the VBV buffer");
  const CLI::Option* planes = add_number(app, "--drop-planes", settings.drop_planes, 0, kMaxDropPlanes,
                                         "Leave out this many of the lowest bit planes");
  const CLI::Option* plane = add_number(app, "--without-plane", options.without_plane, 0, kMaxIndependentPlane,
                                        "Remove this one plane from a stream of the planes method");
  add_number(app, "--vbv-buf-capacity", settings.vbv_ms, 0, kMaxVbvMs,
             "Milliseconds over which the bitrate holds (default 0: the encoder's)");
  add_max_pixels(app, options);
  app.callback([=] {
    if (bitrate->empty() && planes->empty() && plane->empty()) {
      throw CLI::RequiredError("--bitrate, --drop-planes or --without-plane");
    }
  });
  return app;
}

CLI::App& add_info(CLI::App& parent, Options& options) {
  CLI::App& app = add_command(parent, "info", "Describe a stream, and check it for damage",
                              "  tpc info in.tpc\n"
                              "  tpc info in.tpc --layers --json");
  add_input(app, options, ".tpc");
  app.add_flag("--layers", options.layers, "Show where each frame's bytes go");
  app.add_flag("--json", options.json, "Write JSON");
  add_max_pixels(app, options);
  return app;
}

void add_uri(CLI::App& app, Options& options) {
  app.add_option("URI", options.uri,
                 "tpc://HOST:PORT calls and tpc://:PORT listens; settings follow, as ?passphrase=...")
      ->required()
      ->type_name("");
}

CLI::App& add_send(CLI::App& parent, Options& options) {
  CLI::App& app = add_command(parent, "send", "Send video live, fitted to each viewer's link",
                              "  tpc receive 'tpc://:5004?passphrase=change-me-please' out.y4m\n"
                              "  tpc send in.y4m 'tpc://RECEIVER:5004?passphrase=change-me-please'");
  add_input(app, options, ".y4m or .tpc");
  add_uri(app, options);
  add_max_pixels(app, options);
  return app;
}

CLI::App& add_receive(CLI::App& parent, Options& options) {
  CLI::App& app = add_command(parent, "receive", "Receive live video until its stream ends",
                              "  tpc send in.tpc tpc://:5004\n"
                              "  tpc receive tpc://SENDER:5004 out.tpc");
  add_uri(app, options);
  add_output(app, options, ".y4m or .tpc");
  add_threads(app, options.decoder.threads);
  add_max_pixels(app, options);
  return app;
}

int run(int argc, char** argv) {
  CLI::App app("Encodes, decodes, cuts, describes and sends TPC video, of which any prefix of a frame decodes.", "tpc");
  app.set_version_flag("--version", "tpc " TPC_VERSION);
  app.require_subcommand(0, 1);
  Options options;
  const CLI::App& encode = add_encode(app, options);
  const CLI::App& decode = add_decode(app, options);
  const CLI::App& cut = add_cut(app, options);
  const CLI::App& info = add_info(app, options);
  [[maybe_unused]] const CLI::App& send = add_send(app, options);
  add_receive(app, options);
  app.footer(
      "Examples:\n"
      "  ffmpeg -i in.mp4 -f yuv4mpegpipe - | tpc encode - master.tpc --bitrate 20000\n"
      "  tpc cut master.tpc small.tpc --bitrate 2000\n"
      "  tpc decode small.tpc - | ffplay -\n\n"
      "See tpc SUBCOMMAND --help, or man tpc.");
  try {
    app.parse(argc, argv);
    // Checked here, so that a misspelt one is named.
    if (app.get_subcommands().empty()) throw CLI::RequiredError("One of encode, decode, cut, info, send and receive");
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? kExitDone : kExitUsage;
  }
  if (encode.parsed()) return run_encode(options);
  if (decode.parsed()) return run_decode(options);
  if (cut.parsed()) return run_cut(options);
  if (info.parsed()) return run_info(options);
#if TPC_HAS_LINK
  return send.parsed() ? run_send(options) : run_receive(options);
#else
  throw std::runtime_error("this build has no link; install libsrtp2 and OpenSSL, and build it again");
#endif
}

}  // namespace
}  // namespace tpc::tool

int main(int argc, char** argv) {
  int status = tpc::tool::kExitFailed;
  try {
    status = tpc::tool::run(argc, argv);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "tpc: %s\n", error.what());
  }
  tpc::tool::die_if_interrupted();
  return status;
}
