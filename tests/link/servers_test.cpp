// The stream through servers and transports that know nothing of it.
#include "model/shaper.h"
#include "running.h"

namespace tpc::test {
namespace {

TEST(Rtsp, CarriesTheStreamToRtspsrcAndPlaybin) {
  Process server({RTSP_SERVER_PROGRAM, "127.0.0.1", "0", camera() + "tpenc"});
  const std::string uri = server.read_line();
  ASSERT_TRUE(uri.starts_with("rtsp://127.0.0.1:")) << uri;

  const Running over_udp("rtspsrc latency=50 protocols=udp location=" + uri + " ! rtptpdepay" + kViewer);
  EXPECT_TRUE(over_udp.shows(5));
  const Running over_tcp("rtspsrc latency=50 protocols=tcp location=" + uri + " ! rtptpdepay" + kViewer);
  EXPECT_TRUE(over_tcp.shows(5));
  EXPECT_EQ(over_udp.stat("dec", "frames-damaged") + over_tcp.stat("dec", "frames-damaged"), 0U);
  const Running player("playbin video-sink=\"fakesink name=screen\" uri=" + uri);
  EXPECT_TRUE(eventually([&] { return player.element("screen") && player.shown_width() == 128; }));
}

TEST(Srt, CarriesTheStreamAsBytesOrAsRtp) {
  const std::string rtp_caps = "application/x-rtp,media=video,clock-rate=90000,encoding-name=TPC";
  for (const auto& [before, after] : {std::pair<std::string, std::string>("", "tpparse"),
                                      {"rtptppay expected-loss=0 ! ", rtp_caps + " ! rtptpdepay"}}) {
    const std::string uri = "srt://127.0.0.1:" + std::to_string(loopback_socket()->port());
    Running sender(camera("snow") + "tpenc bitrate=1500 ! " + before +
                   "srtsink wait-for-connection=false latency=20 uri=" + uri + "?mode=listener");
    ASSERT_EQ(sender.complaints(), "");
    const Running viewer("srtsrc latency=20 uri=" + uri + " ! " + after + kViewer);
    EXPECT_TRUE(viewer.shows(10)) << after;
    EXPECT_EQ(viewer.shown_width(), 128);
  }
}

}  // namespace
}  // namespace tpc::test
