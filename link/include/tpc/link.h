// The live link without GStreamer: what tpsink and tpsrc do, and they work with these. Its pkg-config module is
// tpcodec-link.
//
// A URI says who calls, and its query holds the settings, which have the names of the elements' properties:
// "tpc://HOST:5004?passphrase=..." calls, and "tpc://:5004" listens.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string_view>

#include "tpc/decoder.h"
#include "tpc/encoder.h"

namespace tpc {

struct LinkEvent {
  enum class Kind : std::uint8_t {
    info,
    warning,
    viewer_added,  // These two are of a sender that listens.
    viewer_removed,
  };

  Kind kind = Kind::info;
  const char* text = "";  // A phrase to show to a user, valid during the call. It never holds a secret.

  Reserved<8> reserved{};
};

// It is called on any thread, also from within open(). It must return soon, and not throw or destroy the link.
using LinkObserver = std::function<void(const LinkEvent&)>;

struct LinkStats {
  std::uint64_t frames = 0;  // These two are of the frames sent to the viewer who gets the most, or of those taken.
  std::uint64_t bytes = 0;
  std::uint64_t packets_lost = 0;
  std::uint64_t packets_resent = 0;
  std::uint64_t frames_repaired = 0;

  // A sender's only. The first two are of the viewer who has been there longest.
  Time round_trip{};
  std::uint32_t link_kbps = 0;  // What may go on the wire now.
  std::uint32_t viewers = 0;    // Those that answer.

  Reserved<16> reserved{};
};

enum class MessageKind : std::uint8_t { mono_opus = 1, stereo_opus = 2, klv = 3, text = 4 };

// One Opus packet, or up to 1 MiB of data.
struct LinkMessage {
  MessageKind kind = MessageKind::klv;
  Bytes bytes{};
  Timing timing{};
  bool after_gap = false;  // At a receiver: messages before this one are missing.

  Reserved<4> reserved{};
};

// What an encoder of your own should do for the viewers.
struct EncoderAdvice {
  std::uint32_t base_bitrate_kbps = 0;  // As in Rate. 0: nobody answers.
  bool force_base = false;              // These two are as in FrameOptions, and each is given once.
  bool picture_lost = false;
  int newest_format = 1;  // That all the viewers read.

  Reserved<4> reserved{};
};

// It never waits for the link, and does not pace its input: send each picture at its time. Give pictures, sound and
// data times on one clock, or none, which stands for the time since open().
//
// One thread at a time may send video. Any thread may make the other calls.
class TPC_API LinkSender {
 public:
  // A peer or a network that is not there yet is no error.
  static Result<LinkSender> open(std::string_view uri, LinkObserver observer = {});

  LinkSender(LinkSender&& other) noexcept;
  LinkSender& operator=(LinkSender&& other) noexcept;
  ~LinkSender();

  // Returns once there is someone to send to, which for a caller without a passphrase is at once. Otherwise it gives
  // Error::timed_out, or Error::refused while the link goes on calling.
  Status wait_for_viewer(Time timeout);

  // Copies the picture, and encodes it for each viewer's link. The format may change. Of `options`, the timing, the
  // fields and `force_base` count.
  Status send_picture(const ConstPicture& picture, const VideoFormat& format, const FrameOptions& options = {});

  // Cuts an encoded frame to each viewer's link.
  Status send_frame(Bytes frame, const Timing& timing = {});
  Result<EncoderAdvice> advice();

  Status send_message(const LinkMessage& message);

  // As `max-bitrate` and `quality` in the URI.
  Status set_max_bitrate(std::uint32_t kbps);
  Status set_quality(int quality);

  // Ends the stream, and waits until the viewers have all of it: for up to 3 s, or 30 s while data is still getting
  // through. Without it, viewers wait for this sender to come back.
  Status finish();

  [[nodiscard]] LinkStats stats() const;
  [[nodiscard]] int port() const;  // Its own, as chosen for port 0.

 private:
  class Impl;
  TPC_PRIVATE explicit LinkSender(std::unique_ptr<Impl> impl);

  std::unique_ptr<Impl> impl_;
};

struct LinkFrame {
  Bytes bytes{};
  FrameInfo info{};
  Time time{};  // When to show it, on std::chrono::steady_clock. Sound and data are timed to match.

  // From receive_picture() only.
  ConstPicture picture{};
  DecodedFrame decoded{};

  Reserved<8> reserved{};
};

// Each receive function waits for up to `timeout`, and gives Error::timed_out, Error::ended or Error::refused if it has
// nothing. What it gives is valid until the next call for video, for sound or for data, which may each have a thread.
// Video and sound that are not taken within half a second are dropped.
class TPC_API LinkReceiver {
 public:
  static Result<LinkReceiver> open(std::string_view uri, LinkObserver observer = {},
                                   const DecoderSettings& decoder = {});

  LinkReceiver(LinkReceiver&& other) noexcept;
  LinkReceiver& operator=(LinkReceiver&& other) noexcept;
  ~LinkReceiver();

  // Decodes too, and asks the sender for healing when the picture needs it.
  Result<LinkFrame> receive_picture(Time timeout);

  // For a decoder of your own, tell report() what each frame gave.
  Result<LinkFrame> receive_frame(Time timeout);
  void report(const DecodedFrame& decoded);

  // As for the start of a recording.
  void request_key_frame();

  Result<LinkMessage> receive_sound(Time timeout);
  Result<LinkMessage> receive_data(Time timeout);

  [[nodiscard]] LinkStats stats() const;
  [[nodiscard]] int port() const;

 private:
  class Impl;
  TPC_PRIVATE explicit LinkReceiver(std::unique_ptr<Impl> impl);

  std::unique_ptr<Impl> impl_;
};

}  // namespace tpc
