// A source that sends only on change has gone still. In simulated time.
#include <gtest/gtest.h>

#include "link/receiver.h"
#include "link/sender.h"
#include "support/streams.h"

namespace tpc::test {
namespace {

using namespace std::chrono_literals;

const VideoFormat kFormat = video(96, 64);

const EncoderSettings kKinds[]{{}, {.key_int_max = 1000}, {.key_int_max = 7, .intra_refresh = true}};

class Still : public testing::Test {
 protected:
  void start_viewer() {
    receiver_.emplace(++viewers_, 20ms);
    received_.clear();
  }

  void start_sender() {
    sender_.emplace(must(link::Sender::create({.limits = {.least = 2e6}, .ssrc = 99}, now_)));
    receiver_.reset();
  }

  void run(Time time) {
    for (const Time end = now_ + time; now_ < end; now_ += 1ms) {
      for (link::Datagram datagram; sender_->pop(now_, datagram);) {
        if (receiver_ && !losing_) receiver_->receive(datagram.bytes, now_);
      }
      if (!receiver_) continue;
      while (const auto timed = receiver_->pop(now_)) received_.push_back(timed->frame.bytes);
      if (const auto feedback = receiver_->feedback(now_); feedback && answering_) sender_->receive(*feedback, now_);
    }
  }

  void send(std::span<const Data> frames) {
    for (const Data& frame : frames) {
      must(sender_->push(frame, {now_}, now_));
      run(33ms);
    }
  }

  Time now_{};
  u32 viewers_ = 0;
  bool losing_ = false;
  bool answering_ = true;
  std::optional<link::Sender> sender_;
  std::optional<link::Receiver> receiver_;
  Frames received_;
};

TEST_F(Still, EachViewerWhoComesLaterGetsTheExactPictureOnce) {
  for (const EncoderSettings& kind : kKinds) {
    const Frames frames = encode_scene(kFormat, 25, kind);
    start_sender();
    start_viewer();
    send(frames);
    run(3s);
    EXPECT_TRUE(received_ == frames);
    for (int viewer = 0; viewer < 2; ++viewer) {
      start_viewer();
      run(3s);
      ASSERT_EQ(received_.size(), 1U);
      EXPECT_TRUE(decode(received_[0]) == decode_all(frames).back());
    }
  }
}

TEST_F(Still, AViewerWhoLostTheLastFrameGetsItsPicture) {
  for (const EncoderSettings& kind : kKinds) {
    const Frames frames = encode_scene(kFormat, 10, kind);
    start_sender();
    start_viewer();
    send(std::span(frames).first(9));
    losing_ = true;
    send(std::span(frames).last(1));
    losing_ = false;
    run(2s);
    EXPECT_TRUE(decode_all(received_).back() == decode_all(frames).back());
  }
}

TEST_F(Still, AViewerWhoCannotAnswerGetsItToo) {
  const Frames frames = encode_scene(kFormat, 10, kKinds[1]);
  answering_ = false;
  start_sender();
  send(frames);
  run(10s);
  start_viewer();
  run(3s);
  ASSERT_FALSE(received_.empty());
  EXPECT_TRUE(decode(received_.back()) == decode_all(frames).back());
}

TEST_F(Still, AnyNumberOfChangesMayComeBefore) {
  VideoFormat on_change = video(32, 32);
  on_change.frame_rate = {0, 1};
  const Frames frames = encode_scene(on_change, link::LastPicture::kMostFrames + 50, kKinds[1]);
  start_sender();
  send(frames);
  start_viewer();
  run(2s);
  EXPECT_TRUE(decode(received_.at(received_.size() - 1)) == decode_all(frames).back());
}

TEST_F(Still, ASeekToAPredictedFrameShowsTheRightPictures) {
  const Frames frames = encode_scene(kFormat, 20, kKinds[1]);
  start_sender();
  start_viewer();
  for (int i = 0; i < 12; ++i) sender_->skip(frames[i], now_);
  send(std::span(frames).subspan(12));
  const std::vector<Image> exact = decode_all(frames);
  EXPECT_TRUE(decode_all(received_) == std::vector(exact.begin() + 12, exact.end()));
}

TEST_F(Still, AfterAGapNothingIsSentUntilThePictureIsComplete) {
  const Frames frames = encode_scene(kFormat, 25, kKinds[2]);
  start_sender();
  start_viewer();
  send(std::span(frames).first(3));
  sender_->note_gap();
  send(std::span(frames).subspan(5));
  EXPECT_EQ(sender_->take_picture_request(now_), link::PictureRequest::heal);
  std::vector<Image> exact = decode_all(frames);
  exact.erase(exact.begin() + 3, exact.begin() + 14);  // The next sweep is of frames 8 to 14.
  EXPECT_TRUE(decode_all(received_) == exact);
}

}  // namespace
}  // namespace tpc::test
