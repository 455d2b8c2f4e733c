// The link's C++ and C APIs, over loopback.
#include <gtest/gtest.h>

#include <algorithm>
#include <atomic>
#include <thread>

#include "support/coding.h"
#include "tpc/link.h"
#include "tpc/tpc_link.h"

namespace tpc::test {
namespace {

using namespace std::chrono_literals;

constexpr Time kPatience = 40s;
constexpr const char* kListener = "tpc://127.0.0.1:0?mode=listener&passphrase=open-sesame&min-bitrate=5000";

std::string caller_of(int64_t port, const char* passphrase = "open-sesame") {
  return "tpc://127.0.0.1:" + std::to_string(port) + "?min-bitrate=5000&passphrase=" + passphrase;
}

TEST(LinkApi, CarriesPicturesSoundAndDataAndTheirEnd) {
  std::atomic<int> joined = 0;
  LinkSender sender = must(LinkSender::open(
      kListener, [&](const LinkEvent& event) { joined += event.kind == LinkEvent::Kind::viewer_added ? 1 : 0; }));
  EXPECT_EQ(sender.wait_for_viewer({}).error(), Error::timed_out);
  LinkReceiver receiver = must(LinkReceiver::open(caller_of(sender.port())));
  ASSERT_TRUE(sender.wait_for_viewer(kPatience).ok());
  EXPECT_EQ(receiver.receive_picture({}).status().error(), Error::timed_out);

  for (const int width : {64, 33}) {
    const Image image = generate(video(width, 48), Pattern::scene);
    ASSERT_TRUE(sender.send_picture(image.view(), image.format).ok());
    LinkFrame frame;
    while (frame.picture.width != width) frame = must(receiver.receive_picture(kPatience));
    Image shown(image.format);
    std::copy_n(frame.picture.planes[0], shown.bytes.size(), shown.bytes.begin());
    EXPECT_GT(psnr(shown, image), 35);
  }
  const Data bytes{1, 2, 3};
  ASSERT_TRUE(sender.send_message({MessageKind::mono_opus, bytes, {.duration = 20ms}}).ok());
  EXPECT_EQ(must(receiver.receive_sound(kPatience)).timing.duration, 20ms);
  ASSERT_TRUE(sender.send_message({MessageKind::text, bytes}).ok() && sender.finish().ok());
  EXPECT_TRUE(std::ranges::equal(must(receiver.receive_data(kPatience)).bytes, bytes));
  EXPECT_EQ(receiver.receive_data(kPatience).status().error(), Error::ended);
  EXPECT_TRUE(joined == 1 && sender.stats().frames >= 2 && receiver.stats().frames >= 2);
}

TEST(LinkApi, FinishesOnlyOnceDataFromBeforeTheHandshakeHasArrived) {
  LinkReceiver receiver = must(LinkReceiver::open(kListener));
  {
    LinkSender sender = must(LinkSender::open(caller_of(receiver.port())));
    ASSERT_TRUE(sender.send_message({MessageKind::klv, Data(3000)}).ok() && sender.finish().ok());
  }
  EXPECT_EQ(must(receiver.receive_data(kPatience)).bytes.size(), 3000U);
}

TEST(LinkApi, NamesWhatIsWrong) {
  const auto says = [](Status status, Error error, const char* part) {
    return status.error() == error && std::string(status.message()).find(part) != std::string::npos;
  };
  EXPECT_TRUE(says(LinkSender::open("udp://a").status(), Error::invalid_argument, "tpc://"));
  LinkSender sender = must(LinkSender::open(kListener));
  const std::string port = std::to_string(sender.port());
  EXPECT_TRUE(says(LinkReceiver::open("tpc://:" + port + "?address=127.0.0.1").status(), Error::network, port.c_str()));
  LinkReceiver receiver = must(LinkReceiver::open(caller_of(sender.port(), "close-sesame")));
  EXPECT_TRUE(says(receiver.receive_frame(kPatience).status(), Error::refused, "wrong passphrase"));
  EXPECT_TRUE(
      says(must(LinkSender::open(caller_of(sender.port()))).wait_for_viewer(kPatience), Error::refused, "sender too"));
  EXPECT_TRUE(says(sender.send_message({MessageKind::klv, Data((1 << 20) + 1)}), Error::too_large, "1 MiB"));
  EXPECT_FALSE(sender.send_frame(Data(100)).ok() || sender.send_picture({}, video(16, 16)).ok());
}

TEST(LinkCApi, CarriesTheFramesOfAnEncoderOfOnesOwn) {
  tpc_receiver* receiver = nullptr;
  tpc_sender* sender = nullptr;
  int64_t value = 0;
  ASSERT_EQ(tpc_receiver_open(kListener, nullptr, nullptr, &receiver), TPC_OK);
  ASSERT_EQ(tpc_receiver_get(receiver, TPC_LINK_PORT, &value), TPC_OK);
  ASSERT_EQ(tpc_sender_open(caller_of(value).c_str(), nullptr, nullptr, &sender), TPC_OK);
  ASSERT_EQ(tpc_sender_wait(sender, -1), TPC_OK);

  tpc_encoder* encoder = tpc_encoder_new();
  ASSERT_EQ(tpc_encoder_set(encoder, TPC_KEY_INT_MAX, 100000), TPC_OK);
  const Image image = generate(video(64, 48, PixelFormat::gray8), Pattern::scene);
  const tpc_picture picture{TPC_GRAY8, 64, 48, {image.bytes.data()}, {64}};
  int key_frames = 0;
  for (int i = 0; key_frames < 2 && i < 2000; ++i) {
    tpc_frame frame{};
    ASSERT_EQ(tpc_sender_advise(sender, encoder), TPC_OK);
    ASSERT_EQ(tpc_encode(encoder, &picture, TPC_NO_TIME, TPC_NO_TIME, &frame), TPC_OK);
    ASSERT_EQ(tpc_send_frame(sender, frame, TPC_NO_TIME, 20'000'000), TPC_OK);
    ASSERT_EQ(tpc_receive_frame(receiver, -1, &frame, nullptr), TPC_OK);
    ASSERT_EQ(tpc_inspect(frame, TPC_SEEK_POINT, &value), TPC_OK);
    key_frames += static_cast<int>(value);
    ASSERT_EQ(tpc_receiver_request_key_frame(receiver), TPC_OK);
    std::this_thread::sleep_for(20ms);
  }
  EXPECT_EQ(key_frames, 2);

  tpc_message message{TPC_KLV, image.bytes.data(), 5, 0, TPC_NO_TIME, 0};
  ASSERT_EQ(tpc_send_message(sender, &message), TPC_OK);
  ASSERT_EQ(tpc_receive_data(receiver, -1, &message), TPC_OK);
  EXPECT_TRUE(message.kind == TPC_KLV && message.size == 5 && message.duration_ns == TPC_NO_TIME);
  EXPECT_EQ(tpc_receive_sound(receiver, 0, &message), TPC_TIMED_OUT);
  EXPECT_TRUE(tpc_sender_get(sender, TPC_LINK_VIEWERS, &value) == TPC_OK && value == 1);
  EXPECT_EQ(tpc_sender_get(sender, TPC_QUALITY, &value), TPC_UNSUPPORTED);
  EXPECT_EQ(tpc_sender_set(sender, TPC_QUALITY, 101), TPC_INVALID_ARGUMENT);
  EXPECT_EQ(tpc_send_picture(sender, nullptr, 0, 0), TPC_INVALID_ARGUMENT);
  EXPECT_STREQ(tpc_link_error_message(), "a pointer is null");
  tpc_encoder_free(encoder);
  tpc_sender_close(sender);
  tpc_receiver_close(receiver);
}

}  // namespace
}  // namespace tpc::test
