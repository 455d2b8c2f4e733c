// Encodes raw pictures for an audience, each encoder on a thread of its own. A slow machine then loses pictures and not
// time, and a source that has gone still gets its last picture sharpened.
#pragma once

#include <condition_variable>
#include <list>
#include <mutex>
#include <thread>

#include "link/audience.h"
#include "link/feeds/live_encoder.h"

namespace tpc::link {

// Whoever owns an audience, and sends what its viewers are given.
class AudienceHost {
 public:
  virtual ~AudienceHost() = default;

  // Calls `use` under its lock. Any thread may call it.
  virtual void with_audience(const std::function<void(Audience&)>& use) = 0;
};

struct EncodedPicture {
  Status status{};
  SentFrame sent{};
  Timing timing{};
  SpeedPreset preset = SpeedPreset::ultrafast;
  KeyFrameReason key_frame_reason = KeyFrameReason::none;
  bool recalls = false;  // As FrameInfo::recalls.
};

// Any thread may call it.
class EncoderPool {
 public:
  // Called with no lock held: for any failure, and for each frame and skipped picture of the oldest viewer.
  using Observer = std::function<void(const EncodedPicture&)>;

  EncoderPool(std::shared_ptr<AudienceHost> host, Observer observer);
  EncoderPool(const EncoderPool&) = delete;
  EncoderPool& operator=(const EncoderPool&) = delete;
  ~EncoderPool() { stop(); }

  // Copies the picture, in place of any that still waits. Of `options`, the timing and the fields count.
  Status push(const ConstPicture& picture, const VideoFormat& format, const FrameOptions& options,
              const LiveEncoderSettings& settings);

  // Returns once every viewer has been given the last picture, or after a second. It is not repeated after that.
  void finish();

 private:
  struct Job {
    Data samples;
    VideoFormat format;
    FrameOptions options;
    LiveEncoderSettings settings;
    Time duration{};
    Time pushed{};
  };
  // Workers copy and drop these only under the lock, so their count tells whether a job's memory is free.
  using SharedJob = std::shared_ptr<Job>;

  struct Worker {
    size_t index = 0;
    Audience::Tenancy tenancy = 0;
    bool leads = false;
    LiveEncoder encoder{};
    SharedJob job{};
    bool encoded = false;  // Its last frame was of the job's very samples.
    bool sent = false;     // It has made a frame of the job.
    bool failed = false;
    Time next_repeat{};
    u64 finished_with = 0;  // These two are values of `news_`, under the lock.
    u64 heard = 0;
    std::thread thread{};
  };

  void stop();
  void run(Worker& worker);
  bool follow_tenancy(Worker& worker);
  bool work(Worker& worker, const Job& job, const Job* before);
  bool encode(Worker& worker, const Job& job, bool repeats);
  SharedJob free_job();

  std::shared_ptr<AudienceHost> host_;
  Observer observer_;

  std::mutex mutex_;
  std::condition_variable changed_;
  std::vector<SharedJob> jobs_;
  SharedJob newest_;
  bool newest_taken_ = true;  // By the leading worker.
  u64 news_ = 0;              // Counts pictures and tenancies.
  bool finished_ = false;
  bool stopping_ = false;
  std::list<Worker> workers_;
};

}  // namespace tpc::link
