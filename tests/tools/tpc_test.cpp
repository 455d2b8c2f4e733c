// The tpc command, run from a shell as a user would.
#include <gtest/gtest.h>

#include "support/streams.h"
#include "tpc/planes.h"

namespace tpc::test {
namespace {

Data data(const std::string& text) { return {text.begin(), text.end()}; }

Data y4m(const std::string& tags, const VideoFormat& format, int count, const std::string& frame_line = "FRAME\n") {
  Frames parts{data("YUV4MPEG2 " + tags + "\n")};
  for (int i = 0; i < count; ++i) {
    parts.push_back(data(frame_line));
    parts.push_back(generate(format, Pattern::scene, i).bytes);
  }
  return end_to_end(parts);
}

class Tpc : public testing::Test {
 protected:
  Tpc() { scratch_.write("in.y4m", y4m("W160 H120 F30:1", kFormat, 8)); }

  // In the scratch folder, with tpc on the path. Returns the output.
  std::string run(const std::string& command, int status = 0) {
    const CommandResult result = run_shell("PATH=${TPC_PROGRAM%/*}:$PATH; cd " + scratch_.path() + " && " + command);
    EXPECT_EQ(result.status, status) << command << "\n" << result.output;
    return result.output;
  }

  void expect_says(const std::string& command, int status, const std::string& part) {
    const std::string output = run(command, status);
    EXPECT_NE(output.find(part), std::string::npos) << command << "\n" << output;
  }

  // And leaves nothing behind.
  void expect_fails(const std::string& command, const std::string& cause) {
    const std::string before = run("ls -A; cat * | cksum");
    expect_says(command, 1, cause);
    EXPECT_EQ(run("ls -A; cat * | cksum"), before) << command;
  }

  static inline const VideoFormat kFormat = video(160, 120);
  Scratch scratch_;
};

TEST_F(Tpc, PipesToAndFromFfmpegInEverySamplingAndDepth) {
  // One FFmpeg writes all the streams and one reads them, since it is slow to start.
  std::string write = "ffmpeg -v error -i in.y4m";
  std::string inputs;
  std::string outputs;
  int index = 0;
  for (const std::string format : {"yuv420p", "yuv422p", "yuv444p", "gray", "yuv420p10le", "yuv422p10le", "yuv444p10le",
                                   "yuv420p12le", "yuv422p12le", "yuv444p12le", "gray16le"}) {
    // FFmpeg 5 writes deep chroma rows a byte short at odd widths.
    const std::string options = (format.ends_with("le") ? " -s 66x35 -pix_fmt " : " -s 65x35 -pix_fmt ") + format;
    write.append(options).append(" -strict -1 -f yuv4mpegpipe " + format + ".in");
    write.append(options).append(" -f rawvideo " + format + ".in.raw");
    inputs += " -i " + format + ".in.out";
    outputs += " -map " + std::to_string(index++) + " -f rawvideo " + format + ".in.back";
  }
  run(write + " && for f in *.in; do cat $f | tpc encode - - --lossless | tpc decode - - >$f.out || exit; done");
  run("ffmpeg -v error" + inputs + outputs + " && for f in *.in; do cmp $f.raw $f.back || exit; done");
}

TEST_F(Tpc, ReadsTheHeadersThatOthersWrite) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"W17 H9 F30000:1001 Ip A1:1 C420jpeg XYSCSS=420JPEG", "F30000:1001 Ip A1:1 C420jpeg"},
      {"C420 W17 H9 Ip F25:1 A16:11", "F25:1 Ip A16:11 C420jpeg"},
      {"H9 W17", "F30:1 Ip A1:1 C420jpeg"},
      {"W17 H9 F0:0 I? A0:0 Xnote Q7  XLENGTH=2 \r", "F30:1 Ip A1:1 C420jpeg"},
      {"W17 H9 F50:2 It C420mpeg2 XCOLORRANGE=LIMITED", "F25:1 It A1:1 C420mpeg2 XCOLORRANGE=LIMITED"},
      {"W17 H9 F25:1 Ib XYSCSS=420PALDV XCOLORRANGE=FULL", "F25:1 Ib A1:1 C420paldv XCOLORRANGE=FULL"},
      {"W17 H9 F25:1 Im", "F25:1 It A1:1 C420jpeg"}};
  for (const auto& [given, kept] : cases) {
    scratch_.write("a.y4m", y4m(given, video(17, 9), 2, "FRAME Xa=b ITii\n"));
    run("tpc encode a.y4m a.tpc --lossless && tpc decode a.tpc b.y4m");
    EXPECT_TRUE(scratch_.read("b.y4m") == y4m("W17 H9 " + kept, video(17, 9), 2)) << run("head -n 1 b.y4m");
  }
  EXPECT_EQ(must(inspect(scratch_.read("a.tpc"))).fields, (FieldFlags{true, true, true, false}));
}

TEST_F(Tpc, ReadsThePaddedRowsThatGstreamerWrites) {
  // GStreamer is told the packed layout of our picture, and copies it into its own.
  const std::vector<std::pair<VideoFormat, std::string>> cases{
      {video(66, 35), "i420 plane-strides='<66,33,33>' plane-offsets='<0,2310,2904>'"},
      {video(65, 7, PixelFormat::y42b), "y42b plane-strides='<65,33,33>' plane-offsets='<0,455,686>'"},
      {video(33, 9, PixelFormat::y444), "y444 plane-strides='<33,33,33>' plane-offsets='<0,297,594>'"}};
  for (const auto& [format, layout] : cases) {
    const Image image = generate(format, Pattern::noise);
    scratch_.write("a.raw", end_to_end({image.bytes, image.bytes}));
    run("gst-launch-1.0 -q filesrc location=a.raw ! rawvideoparse width=" + std::to_string(format.width) +
        " height=" + std::to_string(format.height) + " frame-size=" + std::to_string(image.bytes.size()) +
        " format=" + layout + " ! y4menc ! fdsink | tpc encode - a.tpc --lossless");
    const Data stream = scratch_.read("a.tpc");
    EXPECT_TRUE(decode(Bytes(stream).subspan(must(inspect(stream)).size)) == image) << layout;
  }
}

TEST_F(Tpc, EveryFlagReachesTheEncoder) {
  const std::vector<std::pair<std::string, EncoderSettings>> cases{
      {"", {}},
      {"--quality 40 --threads 2", at_quality(40)},
      {"--lossless --bitrate 900", {.rate = {.bitrate_kbps = 900}, .lossless = true}},
      {"--quality 040", at_quality(40)},
      {"--drop-planes 2", {.rate = {.drop_planes = 2}}},
      {"--method truncated --block-size 4", {.method = Method::truncated, .block_size = 4}},
      {"--bitrate 500 --key-int-max 4 --intra-refresh --base-bitrate 200 --vbv-buf-capacity 100",
       {.rate = {.bitrate_kbps = 500, .base_bitrate_kbps = 200},
        .key_int_max = 4,
        .intra_refresh = true,
        .vbv_ms = 100}}};
  VideoFormat format = kFormat;
  format.colour.chroma_site = kChromaCentred;
  for (const auto& [flags, settings] : cases) {
    EXPECT_EQ(run("tpc encode in.y4m a.tpc " + flags), "");
    EXPECT_TRUE(scratch_.read("a.tpc") == end_to_end(encode_scene(format, 8, settings))) << flags;
  }
}

TEST_F(Tpc, InfoGivesTheFormatVersionOfEachPreset) {
  for (const auto& [preset, version] : {std::pair{"ultrafast", "1"}, {"veryfast", "2"}, {"medium", "2"}}) {
    expect_says(std::string("tpc encode in.y4m - --key-int-max 4 --speed-preset ") + preset + " | tpc info - --json", 0,
                std::string("\"version\": ") + version);
  }
}

TEST_F(Tpc, CutsAsTheLibraryDoes) {
  const Frames frames = encode_scene(kFormat, 4, {.method = Method::planes});
  scratch_.write("a.tpc", end_to_end(frames));
  const std::vector<std::pair<std::string, std::function<Data(const Data&)>>> cases{
      {"--bitrate 240", [](const Data& frame) { return cut_to(frame, {1000}); }},
      {"--drop-planes 2", [](const Data& frame) { return cut_to(frame, {.drop_planes = 2}); }},
      {"--without-plane 1", [](const Data& frame) { return must(without_plane(frame, 1)); }}};
  for (const auto& [flags, cut_one] : cases) {
    run("tpc cut a.tpc b.tpc " + flags);
    Frames expected;
    for (const Data& frame : frames) expected.push_back(cut_one(frame));
    EXPECT_TRUE(scratch_.read("b.tpc") == end_to_end(expected) && expected != frames) << flags;
  }
  run("tpc encode in.y4m a.tpc --method diagonal");
  expect_fails("tpc cut a.tpc c.tpc --drop-planes 1", "not planes");
  expect_fails("tpc cut a.tpc c.tpc --without-plane 1", "planes");
}

TEST_F(Tpc, DecodesEveryLayoutThatY4mCanHold) {
  const Image nv12 = generate(video(34, 18, PixelFormat::nv12), Pattern::scene, 0);
  scratch_.write("a.tpc", encode(nv12, {.lossless = true}));
  run("tpc decode a.tpc a.y4m");
  EXPECT_TRUE(scratch_.read("a.y4m") == y4m("W34 H18 F30:1 Ip A1:1 C420jpeg", video(34, 18), 1));
  scratch_.write("rgb.tpc", encode_scene(video(8, 8, PixelFormat::rgb), 1)[0]);
  expect_fails("tpc decode rgb.tpc b.y4m", "RGB");
  expect_fails("tpc encode in.y4m - | cat a.tpc - | tpc decode - b.y4m", "changes at frame 1");
}

TEST_F(Tpc, InfoAccountsForEveryByte) {
  run("tpc encode in.y4m a.tpc --key-int-max 4");
  const std::string size = std::to_string(scratch_.read("a.tpc").size());
  expect_says("tpc info a.tpc", 0,
              "frames          8\nbase frames     2\nduration        0.267 s\nbytes           " + size);
  expect_says("cat a.tpc a.tpc | tpc info -", 0, "0.533 s");
  EXPECT_EQ(run("tpc info a.tpc --layers | awk '/%/ { sum += $1 == \"plane\" ? $3 : $2 } END { print sum }'"),
            size + "\n");
  const std::string python = " | python3 -c 'import json, sys; i = json.load(sys.stdin); print(";
  EXPECT_EQ(run("tpc info a.tpc --json" + python + "i[\"width\"], i[\"format\"], i[\"damaged\"])'"),
            "160 I420 False\n");
  EXPECT_EQ(run("tpc info a.tpc --json --layers" + python +
                "sum(f[\"layers\"][-1][\"offset\"] + f[\"layers\"][-1][\"bytes\"] for f in i[\"frame_list\"]))'"),
            size + "\n");
}

TEST_F(Tpc, KeepsAllThatIsLeftOfADamagedStreamAndSaysSo) {
  Frames frames = encode_scene(kFormat, 6);
  frames[1][15] ^= 1;
  frames[3].back() ^= 1;
  frames[5].resize(frames[5].size() / 2);
  scratch_.write("a.tpc", end_to_end(frames));
  expect_says("tpc decode a.tpc a.y4m", 3, "at frame 5: the frame is cut off");
  EXPECT_EQ(scratch_.read("a.y4m").size(), y4m("W160 H120 F30:1 Ip A1:1 C420jpeg", kFormat, 6).size());
  expect_says("tpc info a.tpc", 3, "part of the frame is damaged");
  expect_says("tpc cut a.tpc b.tpc --bitrate 0", 3, "at frame 1: the frame header fails its checksum");
  expect_says("tpc info b.tpc", 0, "frames          5");
}

TEST_F(Tpc, FailsWithTheCauseAndLeavesNoHalfFile) {
  run("tpc encode in.y4m a.tpc && ln a.tpc hard && ln -s a.tpc soft && echo old >old");
  expect_fails("head -c 10000 in.y4m | tpc encode - old", "cut off in a picture");
  expect_fails("head -c 30 in.y4m | tpc encode - new", "cut off in a header");
  expect_fails("head -n 1 in.y4m | tpc encode - new", "no frame");
  expect_fails("sed 1s/W160/W158/ in.y4m | tpc encode - new", "no FRAME header follows frame 1");
  expect_fails("echo YUV4MPEG2 W16385 H1 | tpc encode - new", "16384");
  expect_fails("echo YUV4MPEG2 W-4 H1 | tpc encode - new", "'W-4'");
  expect_fails("echo YUV4MPEG2 W4 | tpc encode - new", "no height");
  expect_fails("echo YUV4MPEG2 W4 H4 C411 | tpc encode - new", "'411' is not supported");
  for (const std::string count : {"1", "2"}) {
    const std::string short_rows = "for i in $(seq " + count + "); do echo FRAME; printf 'yyuv'; done";
    expect_fails("(echo YUV4MPEG2 W1 H1 C420p10; " + short_rows + ") | tpc encode - new", "FFmpeg 5 drops a byte");
  }
  expect_fails("tpc encode - new", "empty");
  expect_fails("tpc encode a.tpc new", "not a Y4M stream");
  expect_fails("tpc decode in.y4m new", "not a .tpc stream");
  expect_fails("tpc decode " + clip_path() + " new", "MP4");
  expect_fails("tpc info " + photograph_path(0), "not a .tpc stream");
  expect_fails("tpc decode missing new", "missing: No such file");
  expect_fails("tpc decode a.tpc missing/new", "missing/new: No such file");
  expect_fails("tpc decode a.tpc new --max-pixels 100", "max-pixels");
  expect_fails("tpc decode a.tpc /dev/full", "No space left");
  expect_fails("tpc info a.tpc >/dev/full", "No space left");
  expect_fails("ulimit -f 20; tpc decode a.tpc old", "File too large");
  for (const std::string files : {"a.tpc a.tpc", "a.tpc hard", "a.tpc soft", "- a.tpc <a.tpc", "a.tpc - >>a.tpc"}) {
    expect_fails("tpc cut --bitrate 100 " + files, "overwrite the input");
  }
}

TEST_F(Tpc, MemoryDoesNotGrowWithTheVideo) {
  if (TPC_SANITIZED) GTEST_SKIP() << "a sanitizer holds on to freed memory";
  scratch_.write("frame", end_to_end({data("FRAME\n"), generate(video(320, 240), Pattern::noise).bytes}));
  scratch_.write("job", data(R"(
      (echo YUV4MPEG2 W320 H240; cat $(seq $1 | sed 's/.*/frame/')) | tpc encode - - --lossless |
      tpc cut - - --drop-planes 1 | tpc decode - - | tpc encode - - | tpc info - --layers | grep -x "frames *$1" >log)"));
  const auto peak_kb = [&](const std::string& frames) { return std::stoi(run("env time -f %M sh job " + frames)); };
  // The longer video has 35 MB.
  EXPECT_LT(peak_kb("300"), peak_kb("10") + 4000);
}

TEST_F(Tpc, KeepsEveryWholeFrameOfAY4mThatEndsBadly) {
  const size_t frame = packed_size(kFormat) + 6;
  const size_t header = scratch_.read("in.y4m").size() - 8 * frame;
  const auto first = [&](size_t bytes) { return "head -c " + std::to_string(header + bytes) + " in.y4m"; };
  const std::tuple<std::string, const char*, int> cases[]{
      {first(3 * frame + 999), "cut off in a picture; the 3 frames", 3},
      {first(2 * frame + 3), "cut off in a header; the 2 frames", 2},
      {"cat in.y4m; echo", "stray bytes", 8},
      {first(frame) + "; echo the end", "stray bytes", 1},
      {"cat in.y4m; head -c 99999 /dev/zero", "stray bytes", 8}};
  for (const auto& [input, cause, frames] : cases) {
    expect_says("(" + input + ") 2>&- | tpc encode - a.tpc", 3, cause);
    expect_says("tpc info a.tpc", 0, "frames          " + std::to_string(frames));
  }
}

TEST_F(Tpc, KeepsEveryWholeFrameWhenItIsInterrupted) {
  run("tpc encode in.y4m in.tpc && tpc decode in.tpc whole.y4m && mkfifo pipe");
  // The pipe stays open, with a part of one more frame in it.
  const auto interrupt = [&](const std::string& command, const std::string& input, const std::string& signal) {
    return run("exec 3<>pipe; env --default-signal tpc " + command + " & cat " + input + " >&3; (grep -qs YUV4 " +
               input + " && printf FRA || head -c 20 " + input +
               ") >&3; for i in $(seq 600); do [ -s .tpc-* ] && break; sleep 0.05; done; kill -" + signal +
               " $!; wait $! 2>/dev/null; echo status $?; ls -A | grep -c tpc-; true");
  };
  const auto expect_kept = [&](const std::string& output, int status) {
    const std::string end =
        "interrupted; the 8 frames before that are kept\nstatus " + std::to_string(status) + "\n0\n";
    EXPECT_TRUE(output.ends_with(end)) << output;
  };
  expect_kept(interrupt("encode pipe a.tpc", "in.y4m", "INT"), 130);
  expect_kept(interrupt("cut pipe b.tpc --bitrate 0", "in.tpc", "TERM"), 143);
  expect_kept(interrupt("decode pipe c.y4m", "in.tpc", "HUP"), 129);
  run("cmp in.tpc a.tpc && cmp in.tpc b.tpc && cmp whole.y4m c.y4m");
}

TEST_F(Tpc, RemovesItsDraftWhenItIsStoppedBeforeAnyFrame) {
  EXPECT_EQ(run("mkfifo pipe; exec 3<>pipe; tpc encode pipe out.tpc & "
                "for i in $(seq 600); do [ -e .tpc-* ] && echo draft && break; sleep 0.05; done; "
                "kill $!; wait $! 2>/dev/null; ls -A"),
            "draft\ntpc: pipe: interrupted\nin.y4m\npipe\n");
}

TEST_F(Tpc, DecodesAStreamThatStartsBetweenKeyFramesFromItsFirstCompletePicture) {
  const Frames frames = encode_scene(kFormat, 8, {.key_int_max = 5});
  scratch_.write("a.tpc", end_to_end(Frames(frames.begin() + 2, frames.end())));
  expect_says("tpc decode a.tpc a.y4m", 3, "starts between key frames");
  EXPECT_EQ(scratch_.read("a.y4m").size(), y4m("W160 H120 F30:1 Ip A1:1 C420jpeg", kFormat, 3).size());
}

TEST_F(Tpc, NamesTheCureForAFlagThatCanHaveNoEffect) {
  expect_says("tpc encode in.y4m a.tpc --intra-refresh", 0, "set key-int-max");
  expect_says("tpc encode in.y4m a.tpc --base-bitrate 100", 0, "set key-int-max");
  expect_says("tpc encode in.y4m - --key-int-max 8 | tpc cut - b.tpc --drop-planes 1", 0, "encode with a base-bitrate");
  expect_says("tpc cut a.tpc b.tpc --drop-planes 1 --vbv-buf-capacity 99", 0, "without a bitrate");
}

TEST_F(Tpc, ShowsProgressOnATerminalAndWritesNoVideoThere) {
  expect_says("script -qec 'tpc encode in.y4m a.tpc' /dev/null", 0, "8 frames");
  expect_says("script -qec 'tpc decode a.tpc -' /dev/null", 1, "terminal");
}

TEST_F(Tpc, WrongArgumentsAreNamed) {
  expect_says("tpc", 2, "encode, decode, cut, info");
  expect_says("tpc encod a b", 2, "encod");
  expect_says("tpc encode in.y4m", 2, "OUT");
  expect_says("tpc encode in.y4m a --quality 101", 2, "--quality");
  expect_says("tpc encode in.y4m a --bitrate -5", 2, "--bitrate");
  expect_says("tpc encode in.y4m a --bitrate 8M", 2, "8M is not a whole number");
  expect_says("tpc encode in.y4m ''", 2, "empty");
  expect_says("tpc encode in.y4m a.MP4", 2, "would hold .tpc, not .mp4");
  expect_says("tpc decode a b.yuv", 2, "would hold .y4m, not .yuv");
  expect_says("tpc cut a b.y4m --bitrate 5", 2, "would hold .tpc, not .y4m");
  expect_says("tpc encode in.y4m a --bitrate 5 --quality 5", 2, "excludes");
  expect_says("tpc encode in.y4m a --method jpeg", 2, "layered");
  expect_says("tpc cut a b", 2, "--without-plane");
}

TEST_F(Tpc, TheHelpHasExamplesAndTheManualHasEveryFlag) {
  for (const std::string command : {"encode", "decode", "cut", "info"}) {
    expect_says("tpc " + command + " --help", 0, "Examples:\n  tpc " + command);
    EXPECT_EQ(run("for flag in $(tpc " + command + " --help | grep -oE -- '--[a-z-]+' | grep -v help); do " +
                  R"(tr -d '\\' <"$TPC_MANUAL" | grep -q -- $flag || echo $flag; done)"),
              "");
  }
}

}  // namespace
}  // namespace tpc::test
