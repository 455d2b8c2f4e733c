// tpc send.
#include <thread>

#include "commands.h"
#include "frame_reader.h"
#include "interruption.h"
#include "link_events.h"
#include "y4m.h"

namespace tpc::tool {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;

constexpr Time kAssumedDuration = Time(1s) / 30;

// A longer step between the times of two frames is a join of two recordings.
constexpr Time kLongestStep = 60s;

// Lets each picture go at its time.
class Schedule {
 public:
  // Returns the time that the picture is sent with, which starts at 0 and never goes back.
  Time wait_for(std::optional<Time> stated, std::optional<Time> duration) {
    const bool follows = stated && last_stated_ && *last_stated_ >= Time() && *stated > *last_stated_ &&
                         *stated - *last_stated_ <= kLongestStep;
    if (start_) time_ += follows ? *stated - *last_stated_ : last_duration_;
    last_stated_ = stated;
    last_duration_ = std::clamp(duration.value_or(kAssumedDuration), Time(), kLongestStep);
    // After an input that has stalled, it does not rush to catch up.
    const Clock::time_point start = std::max(start_.value_or(Clock::now()), Clock::now() - time_ - 2 * last_duration_);
    start_ = start;
    while (!interrupted() && Clock::now() < start + time_)
      std::this_thread::sleep_until(std::min(start + time_, Clock::now() + kPoll));
    return time_;
  }

 private:
  std::optional<Clock::time_point> start_;
  std::optional<Time> last_stated_;
  Time last_duration_{};
  Time time_{};
};

// A file would otherwise play to nobody.
void wait_for_viewer(LinkSender& sender) {
  while (!interrupted()) {
    const Status status = sender.wait_for_viewer(kPoll);
    if (status.error() != Error::timed_out) return require(status);
  }
}

// A caller without a passphrase starts at once, and hears of a refusal only later.
void check(LinkSender& sender, Status sent, const Input& input) {
  if (!sent.ok()) throw input.error(sent.message());
  if (const Status status = sender.wait_for_viewer({}); status.error() == Error::refused) require(status);
}

int send_pictures(Input& input, Progress& progress, LinkSender& sender) {
  Y4mReader reader(input);
  const VideoFormat& format = reader.format();
  must(Encoder::create(format, {.threads = 1}), input);
  wait_for_viewer(sender);
  Schedule schedule;
  while (const std::optional<FieldFlags> fields = reader.read()) {
    const Time time = schedule.wait_for(y4m_timing(progress.frames(), format.frame_rate).time, {});
    check(sender, sender.send_picture(reader.picture(), format, {{time}, *fields}), input);
    progress.count_frame();
  }
  const std::string& early_end = input.early_end().empty() ? reader.early_end() : input.early_end();
  if (progress.frames() == 0) throw input.error(early_end.empty() ? "it holds no frame" : early_end);
  if (!early_end.empty()) progress.warn(early_end);
  return early_end.empty() ? kExitDone : kExitDamaged;
}

int send_frames(Input& input, Progress& progress, LinkSender& sender, std::uint64_t max_pixels) {
  FrameReader reader(input, progress, max_pixels);
  Schedule schedule;
  std::optional<ParsedFrame> frame = reader.next();
  wait_for_viewer(sender);
  for (; frame && !interrupted(); frame = reader.next()) {
    const FrameInfo& info = frame->info;
    const Time time = schedule.wait_for(
        info.timing.time, info.timing.duration ? info.timing.duration : y4m_timing(1, info.format.frame_rate).time);
    check(sender, sender.send_frame(frame->bytes, {time, info.timing.duration}), input);
    progress.count_frame();
  }
  return reader.damaged() ? kExitDamaged : kExitDone;
}

}  // namespace

int run_send(const Options& options) {
  Input input(options.input);
  Result<LinkSender> sender = LinkSender::open(options.uri, print_event);
  require(sender.status());
  catch_interruptions();
  Progress progress(input);
  const int status = input.peek() == 'Y' ? send_pictures(input, progress, *sender)
                                         : send_frames(input, progress, *sender, options.decoder.max_pixels);
  require(sender->finish());
  return status;
}

}  // namespace tpc::tool
