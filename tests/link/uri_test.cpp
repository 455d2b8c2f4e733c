// tpc:// URIs, as people type them.
#include "link/io/uri.h"

#include <gtest/gtest.h>

#include "link/io/port.h"

namespace tpc::link {
namespace {

TEST(Uri, SaysWhoCallsAndReadsBackWithoutSecrets) {
  const std::pair<const char*, const char*> cases[]{
      {"tpc://example.org:7000", "tpc://example.org:7000"},
      {"TPC://Example.org/", "tpc://Example.org:5004"},
      {"tpc://:7000", "tpc://:7000"},
      {"tpc://", "tpc://:5004"},
      {"tpc://[::1]:7000?latency=50", "tpc://[::1]:7000?latency=50"},
      {"tpc://[fe80::1%25eth0]", "tpc://[fe80::1%25eth0]:5004"},
      {"tpc://127.0.0.1:0?mode=listener", "tpc://:0?address=127.0.0.1"},
      {"tpc://[fe80::1%25eth0]:2?mode=listener", "tpc://:2?address=fe80::1%25eth0"},
      {"tpc://a:3?address=b&mode=listener&mtu=600", "tpc://:3?mtu=600&address=a"},
      {"tpc://:4?mode=caller", "tpc://localhost:4"},
      {"tpc://a:1/?passphrase=0123456789&&mtu=600&key=00ff", "tpc://a:1?mtu=600"}};
  for (const auto& [given, shown] : cases) {
    SendingSettings sending;
    ReceivingSettings receiving;
    EXPECT_TRUE(apply_uri(given, sending) && apply_uri(given, receiving)) << given;
    EXPECT_EQ(uri_of(sending.connection), shown);
    EXPECT_EQ(uri_of(receiving.connection), shown);
    EXPECT_FALSE(receiving.keeps_listening());
  }
}

TEST(Uri, SetsEverySetting) {
  const char* uri =
      "tpc://:1?mtu=600&min-bitrate=21&max-bitrate=22&max-viewers=23&max-encoders=2&quality=24&threads=3&"
      "speed-preset=medium&latency=25&max-format=1&keep-listening=true&media=data&address=::&"
      "passphrase=a%26b=c+d?e/f:g@h%20%C3%A9\xE6\x97\xA5";
  SendingSettings out;
  ReceivingSettings in;
  ASSERT_TRUE(apply_uri(uri, out) && apply_uri(uri, in));
  EXPECT_EQ(std::tuple(out.mtu, out.min_kbps, out.max_kbps, out.audience.max_viewers, out.audience.max_encoders,
                       out.encoder.quality, out.encoder.threads, in.latency_ms, in.max_format),
            std::tuple(600U, 21U, 22U, 23U, 2U, 24, 3, 25U, 1U));
  EXPECT_TRUE(out.encoder.speed_preset == SpeedPreset::medium && in.keeps_listening() && in.media == Media::data);
  EXPECT_EQ(in.connection.address, "::");
  EXPECT_EQ(in.connection.passphrase, "a&b=c+d?e/f:g@h \xC3\xA9\xE6\x97\xA5");
}

TEST(Uri, IsRefusedWholeAndNeverQuoted) {
  for (const std::string& uri : {std::string("srt://SECRET:1"),
                                 {""},
                                 {"tpc://a:65536"},
                                 {"tpc://a:"},
                                 {"tpc://a:-1"},
                                 {"tpc://::1"},
                                 {"tpc://[::1"},
                                 {"tpc://[]:1"},
                                 {"tpc://[::1]x"},
                                 {"tpc://SECRET@a:1"},
                                 {"tpc://a:1/SECRET"},
                                 {"tpc://a b"},
                                 {"tpc://a:1?pasphrase=SECRET"},
                                 {"tpc://a:1?passphrase=0123456789&SECRET"},
                                 {"tpc://a:1?passphrase=SECRET#1"},
                                 {"tpc://a:1?passphrase=SECRET%"},
                                 {"tpc://a:1?passphrase=SECRET%4"},
                                 {"tpc://a:1?passphrase=SECRET%00"},
                                 {"tpc://a:1?key=SECRET"},
                                 {"tpc://a:1?key=abc"},
                                 {"tpc://a:1?latency=SECRET"},
                                 {"tpc://a:1?latency"},
                                 {"tpc://a:1?latency=2001"},
                                 {"tpc://a:1?quality=0"},
                                 {"tpc://a:1?mtu=99999999999999999999"},
                                 {"tpc://a:1?mode=SECRET"},
                                 "tpc://a:1?passphrase=" + std::string(kLongestUri, 'x')}) {
    ReceivingSettings settings;
    EXPECT_FALSE(apply_uri(uri, settings)) << uri;
    const std::string fault = fault_of(settings.connection);
    EXPECT_TRUE(fault.starts_with("the URI is not valid") && fault.find("SECRET") == std::string::npos) << fault;
    EXPECT_TRUE(uri_of(settings.connection) == "tpc://:5004" && !settings.connection.passphrase) << uri;
  }
}

TEST(Secrets, AreRefusedIfShortEmptyOrBoth) {
  const auto fault = [](const char* uri) {
    SendingSettings settings;
    apply_uri(uri, settings);
    return fault_of(settings.connection);
  };
  EXPECT_EQ(fault("tpc://a?passphrase=0123456789"), "");
  for (const char* uri : {"tpc://a?passphrase=012345678", "tpc://a?passphrase=", "tpc://a?passphrase=ééééééééé"})
    EXPECT_EQ(fault(uri), "the passphrase must have at least 10 characters");
  EXPECT_EQ(fault("tpc://a?passphrase=0123456789&key=00"), "there is both a key and a passphrase; give only one");
  EXPECT_EQ(fault("tpc://a:0"), "a caller needs a port other than 0");
}

}  // namespace
}  // namespace tpc::link
