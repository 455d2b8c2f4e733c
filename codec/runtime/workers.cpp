#include "runtime/workers.h"

#include <sched.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <cassert>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <thread>
#include <vector>

namespace tpc {
namespace {

// One call of Workers::run. It lives on the caller's stack.
struct Job {
  const void* context;
  Workers::Call call;
  int tasks;
  int seats;  // How many threads may work on it, the caller included.
  std::array<std::atomic<bool>, Workers::kMostTasks> taken{};
  std::atomic<int> tasks_taken{0};

  // Only the holder of the pool's mutex changes the rest.
  int seats_taken = 1;
  std::atomic<int> helpers_working = 0;
  std::exception_ptr failure{};
  Job* next_job = nullptr;

  [[nodiscard]] bool wants_help() const { return seats_taken < seats && tasks_taken < tasks; }

  // Each worker starts at its own part of the tasks. Neighbouring slices then mostly go to one core, whose cache has
  // what the last one read ahead and left behind.
  std::exception_ptr work(int worker) noexcept {
    try {
      for (int i = 0; i < tasks; ++i) {
        const int index = (worker * tasks / seats + i) % tasks;
        if (taken[index].exchange(true)) continue;
        ++tasks_taken;
        call(context, index, worker);
      }
      return nullptr;
    } catch (...) {
      return std::current_exception();
    }
  }
};

int usable_processors() {
#ifdef CPU_COUNT
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) return CPU_COUNT(&allowed);
#endif
  return static_cast<int>(std::thread::hardware_concurrency());
}

}  // namespace

class ThreadPool {
 public:
  static std::shared_ptr<ThreadPool> with_at_least(int threads) {
    static std::mutex mutex;
    static std::weak_ptr<ThreadPool> current;
    const std::lock_guard lock(mutex);
    std::shared_ptr<ThreadPool> pool = current.lock();
    if (!pool) current = pool = std::make_shared<ThreadPool>();
    while (std::ssize(pool->threads_) < threads) pool->threads_.emplace_back(&ThreadPool::serve, pool.get());
    return pool;
  }

  ~ThreadPool() {
    {
      const std::lock_guard lock(mutex_);
      stopping_ = true;
    }
    work_arrived_.notify_all();
    for (std::thread& thread : threads_) thread.join();
  }

  void run(Job& job) {
    {
      const std::lock_guard lock(mutex_);
      *link_to(nullptr) = &job;
    }
    for (int seat = 1; seat < job.seats; ++seat) work_arrived_.notify_one();
    const std::exception_ptr failure = job.work(0);

    // Spin before sleeping: the other threads' last tasks end in about the time that it takes to wake a thread.
    const auto spin_until = std::chrono::steady_clock::now() + std::chrono::microseconds(200);
    while (job.helpers_working > 0 && std::chrono::steady_clock::now() < spin_until) std::this_thread::yield();

    std::unique_lock lock(mutex_);
    *link_to(&job) = job.next_job;
    helper_left_.wait(lock, [&] { return job.helpers_working == 0; });
    if (failure || job.failure) std::rethrow_exception(failure ? failure : job.failure);
  }

 private:
  Job** link_to(const Job* job) {
    Job** link = &jobs_;
    while (*link != job) link = &(*link)->next_job;
    return link;
  }

  void serve() {
    std::unique_lock lock(mutex_);
    while (!stopping_) {
      Job* job = jobs_;
      while (job != nullptr && !job->wants_help()) job = job->next_job;
      if (job == nullptr) {
        work_arrived_.wait(lock);
        continue;
      }
      const int worker = job->seats_taken++;
      ++job->helpers_working;
      lock.unlock();
      const std::exception_ptr failure = job->work(worker);
      lock.lock();
      if (failure) job->failure = failure;
      if (--job->helpers_working == 0) helper_left_.notify_all();
    }
  }

  std::mutex mutex_;
  std::condition_variable work_arrived_;
  std::condition_variable helper_left_;
  Job* jobs_ = nullptr;  // Oldest first.
  bool stopping_ = false;
  std::vector<std::thread> threads_;
};

Workers::Workers(int threads, int most_tasks)
    : count_(std::max(1, std::min(threads > 0 ? threads : usable_processors(), most_tasks))),
      pool_(count_ > 1 ? ThreadPool::with_at_least(count_ - 1) : nullptr) {}

void Workers::run(int tasks, const void* context, Call call) const {
  assert(tasks <= kMostTasks);
  if (count_ == 1 || tasks <= 1) {
    for (int index = 0; index < tasks; ++index) call(context, index, 0);
    return;
  }
  Job job{context, call, tasks, std::min(count_, tasks)};
  pool_->run(job);
}

}  // namespace tpc
