#include "link/io/encoder_pool.h"

#include <algorithm>

#include "link/io/socket.h"

namespace tpc::link {
namespace {

using namespace std::chrono_literals;

// A source is still once its next picture is this late.
constexpr Time kStillAfter = 70ms;

constexpr Time kLongestFinish = 1s;

Status copy_picture(const ConstPicture& from, const VideoFormat& format, Data& samples) {
  samples.resize(packed_size(format));
  const Picture to = packed_picture(format, samples);
  if (samples.empty() || from.pixel_format != format.pixel_format || from.width != format.width ||
      from.height != format.height)
    return {Error::invalid_argument, "the picture does not have the stream's size and pixel format"};
  for (size_t plane = 0; plane < to.planes.size() && to.planes[plane] != nullptr; ++plane) {
    const bool last = plane + 1 == to.planes.size() || to.planes[plane + 1] == nullptr;
    const ptrdiff_t row_size = to.strides[plane];
    const ptrdiff_t rows =
        ((last ? samples.data() + samples.size() : to.planes[plane + 1]) - to.planes[plane]) / row_size;
    if (from.planes[plane] == nullptr || std::abs(from.strides[plane]) < row_size)
      return {Error::invalid_argument, "the picture lacks a plane, or its rows are too short"};
    for (ptrdiff_t row = 0; row < rows; ++row)
      std::copy_n(from.planes[plane] + row * from.strides[plane], row_size, to.planes[plane] + row * row_size);
  }
  return {};
}

}  // namespace

EncoderPool::EncoderPool(std::shared_ptr<AudienceHost> host, Observer observer)
    : host_(std::move(host)), observer_(std::move(observer)) {
  host_->with_audience([this](Audience& audience) {
    audience.watch_tenancies([this] {
      const std::lock_guard lock(mutex_);
      ++news_;
      changed_.notify_all();
    });
    workers_.resize(audience.encoders());
  });
  size_t index = 0;
  try {
    for (Worker& worker : workers_) {
      worker.index = index++;
      worker.thread = std::thread([this, &worker] { run(worker); });
    }
  } catch (...) {
    stop();
    throw;
  }
}

void EncoderPool::stop() {
  host_->with_audience([](Audience& audience) { audience.watch_tenancies({}); });
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  changed_.notify_all();
  for (Worker& worker : workers_) {
    if (worker.thread.joinable()) worker.thread.join();
  }
}

EncoderPool::SharedJob EncoderPool::free_job() {
  const auto unused = std::ranges::find(jobs_, 1, &SharedJob::use_count);
  return unused != jobs_.end() ? *unused : jobs_.emplace_back(std::make_shared<Job>());
}

Status EncoderPool::push(const ConstPicture& picture, const VideoFormat& format, const FrameOptions& options,
                         const LiveEncoderSettings& settings) {
  const Time now = monotonic_time();
  Time duration{};
  host_->with_audience([&](Audience& audience) { duration = audience.note_picture(format, options.timing, now); });
  std::unique_lock lock(mutex_);
  const SharedJob job = free_job();
  lock.unlock();
  const Status status = copy_picture(picture, format, job->samples);
  *job = {std::move(job->samples), format, options, settings, duration, now};
  if (!status.ok()) return status;

  lock.lock();
  const std::optional<Timing> replaced = newest_taken_ ? std::nullopt : std::optional(newest_->options.timing);
  newest_ = job;
  newest_taken_ = finished_ = false;
  ++news_;
  lock.unlock();
  changed_.notify_all();
  if (replaced) observer_({.timing = *replaced});
  return {};
}

void EncoderPool::finish() {
  std::unique_lock lock(mutex_);
  changed_.wait_for(lock, kLongestFinish, [&] {
    return std::ranges::all_of(workers_, [&](const Worker& worker) { return worker.finished_with == news_; });
  });
  finished_ = true;
}

void EncoderPool::run(Worker& worker) {
  std::unique_lock lock(mutex_);
  while (!stopping_) {
    if (worker.heard == news_) {
      const bool repeats = worker.job && !worker.failed && !finished_;
      const Time wait = worker.next_repeat - monotonic_time();
      if (!repeats || wait > Time()) {
        repeats ? static_cast<void>(changed_.wait_for(lock, wait)) : changed_.wait(lock);
        continue;
      }
    }
    worker.heard = news_;
    lock.unlock();
    const bool fresh = follow_tenancy(worker);
    lock.lock();
    const SharedJob before = std::exchange(worker.job, worker.tenancy != 0 ? newest_ : nullptr);
    newest_taken_ = newest_taken_ || worker.leads;
    lock.unlock();
    const bool done = !worker.job || work(worker, *worker.job, fresh ? nullptr : before.get());
    lock.lock();
    if (done) worker.finished_with = worker.heard;
    changed_.notify_all();
  }
}

// Returns whether the worker has other viewers than before.
bool EncoderPool::follow_tenancy(Worker& worker) {
  const Audience::Tenancy before = worker.tenancy;
  host_->with_audience([&](Audience& audience) {
    worker.tenancy = audience.tenancy(worker.index);
    worker.leads = audience.leads(worker.tenancy);
  });
  if (worker.tenancy != before) worker.encoder = {};
  return worker.tenancy != before;
}

// Returns false if the viewer does not have a frame of the job yet.
bool EncoderPool::work(Worker& worker, const Job& job, const Job* before) {
  const Time now = monotonic_time();
  if (&job == before && (worker.failed || now < worker.next_repeat)) return worker.failed || worker.sent;
  const bool repeats = &job == before || (before == nullptr && now - job.pushed > job.duration + kStillAfter);
  if (&job != before) {
    worker.encoded = worker.encoded && before != nullptr && job.samples == before->samples;
    worker.sent = worker.failed = false;
  }
  worker.next_repeat = now + (repeats ? kAssumedDuration : job.duration + kStillAfter);
  worker.sent = encode(worker, job, repeats) || worker.sent;
  return worker.sent;
}

// Returns false if the link has no room for a frame now.
bool EncoderPool::encode(Worker& worker, const Job& job, bool repeats) {
  const Time start = monotonic_time();
  FrameOptions options = job.options;
  options.still = worker.encoded;
  if (repeats)
    options.timing = {options.timing.time ? std::optional(*options.timing.time + start - job.pushed) : std::nullopt};
  bool settled = false;
  std::optional<Audience::Order> order;
  host_->with_audience([&](Audience& audience) {
    settled = repeats && worker.encoded && audience.settled(worker.tenancy);
    if (!settled) order = audience.order(worker.tenancy, repeats ? kAssumedDuration : job.duration, start);
  });
  EncodedPicture result{.timing = options.timing};
  if (!order) {
    if (!repeats && worker.leads) observer_(result);
    return settled;
  }

  const ConstPicture picture = packed_const_picture(job.format, job.samples);
  const Result<EncodedFrame> frame = worker.encoder.encode(picture, job.format, options, order->frame, job.settings);
  if (!std::exchange(worker.encoded, true)) worker.encoder.note_time(monotonic_time() - start);
  result.status = frame.status();
  if (frame.ok()) {
    const Data stand_in = order->needs_stand_in && frame->key_frame_reason == KeyFrameReason::none
                              ? encode_stand_in(picture, job.format, options, order->frame, job.settings)
                              : Data();
    host_->with_audience([&](Audience& audience) {
      const Result<SentFrame> sent =
          audience.deliver(worker.tenancy, *frame, stand_in, order->frame, options.timing, monotonic_time());
      result.status = sent.status();
      if (sent.ok()) result.sent = *sent;
    });
    result.preset = worker.encoder.preset();
    result.key_frame_reason = frame->key_frame_reason;
    result.recalls = order->frame.recall > 0;
  }
  // A picture that fails once would fail again.
  worker.failed = !result.status.ok();
  if (worker.leads || worker.failed) observer_(result);
  return true;
}

}  // namespace tpc::link
