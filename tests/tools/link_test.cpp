// tpc send and tpc receive, over loopback.
#include <gtest/gtest.h>

#include "link/io/socket.h"
#include "support/streams.h"

namespace tpc::test {
namespace {

class TpcLink : public testing::Test {
 protected:
  TpcLink() {
    const std::string header = "YUV4MPEG2 W64 H48 F30:1\n";
    const std::string line = "FRAME\n";
    Frames parts{Data(header.begin(), header.end())};
    for (int i = 0; i < 15; ++i) {
      parts.emplace_back(line.begin(), line.end());
      parts.push_back(generate(kFormat, Pattern::scene, i).bytes);
    }
    scratch_.write("in.y4m", end_to_end(parts));
  }

  // In the scratch folder. $CALL and $LISTEN are URIs that end in a query.
  CommandResult run(const std::string& command) {
    std::string error;
    const std::string port = std::to_string(link::Socket::bind("127.0.0.1", 0, error)->port());
    return run_shell("tpc() { timeout 60 $TPC_PROGRAM \"$@\"; }; CALL=tpc://127.0.0.1:" + port +
                     "?min-bitrate=9000; LISTEN=$CALL'&mode=listener'; cd " + scratch_.path() + "; " + command);
  }

  static inline const VideoFormat kFormat = video(64, 48);
  Scratch scratch_;
};

TEST_F(TpcLink, CarriesAFileOfFramesUnchangedWhoeverCalls) {
  for (const char* ends : {"A=$CALL B=$LISTEN", "A=$LISTEN B=$CALL"}) {
    const CommandResult result =
        run(std::string(ends) +
            "; tpc encode in.y4m in.tpc --key-int-max 5 --quality 50; tpc send - $A'&passphrase=open-sesame' <in.tpc & "
            "tpc receive $B'&passphrase=open-sesame' out.tpc && wait $! && cmp in.tpc out.tpc");
    EXPECT_EQ(result.status, 0) << result.output;
  }
}

TEST_F(TpcLink, CarriesPicturesAndKeepsTheirLength) {
  const CommandResult result =
      run("tpc send in.y4m $LISTEN & tpc receive $CALL - >out.y4m && wait $! && "
          "ffmpeg -nostdin -i in.y4m -i out.y4m -lavfi psnr -f null - 2>&1 | grep -oE 'average:(inf|[3-9][0-9])' && "
          "test $(grep -ac FRAME out.y4m) -ge 14");
  EXPECT_EQ(result.status, 0) << result.output;
}

TEST_F(TpcLink, SaysWhyNotAndLeavesTheOutputAlone) {
  const std::string listener = "timeout 60 $TPC_PROGRAM ";
  for (const auto& [command, cause] :
       {std::pair<std::string, const char*>("tpc receive tpc://a:b in.y4m", "its port must be"),
        {"tpc send missing.y4m $CALL", "missing.y4m"},
        {listener + "send in.y4m $LISTEN'&passphrase=open-sesame' 2>/dev/null & tpc receive $CALL in.y4m",
         "needs a passphrase"},
        {listener + "receive $LISTEN'&passphrase=open-sesame' in.y4m 2>/dev/null & "
                    "tpc send in.y4m $CALL'&passphrase=close-sesame'",
         "wrong passphrase"}}) {
    const std::string before = run("ls -A; cksum in.y4m").output;
    const CommandResult result = run(command + "; status=$?; kill $! 2>/dev/null; wait; exit $status");
    EXPECT_EQ(result.status, 1) << command;
    EXPECT_TRUE(result.output.find(cause) != std::string::npos && result.output.find("sesame") == std::string::npos)
        << result.output;
    EXPECT_EQ(run("ls -A; cksum in.y4m").output, before);
  }
}

}  // namespace
}  // namespace tpc::test
