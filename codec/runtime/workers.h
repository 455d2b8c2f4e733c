// Runs the slices of a frame on several threads.
#pragma once

#include <memory>

namespace tpc {

class ThreadPool;

// A claim on up to `count() - 1` threads of the one pool that all encoders and decoders of a process share. The calling
// thread works too, so a busy pool slows a frame but never stalls it. The threads end with the last claim.
class Workers {
 public:
  static constexpr int kMostTasks = 128;

  // With `threads` 0, as many as the processor runs at once. Never more than `most_tasks`.
  Workers(int threads, int most_tasks);

  [[nodiscard]] int count() const { return count_; }

  // Calls `task(index, worker)` for every index below `tasks`, at most kMostTasks, and returns when all are done. Calls
  // that run at the same time have different values of `worker`, below count(). If a task throws, so does this.
  template <class Task>
  void run(int tasks, const Task& task) const {
    run(tasks, &task,
        [](const void* context, int index, int worker) { (*static_cast<const Task*>(context))(index, worker); });
  }

  using Call = void (*)(const void* context, int index, int worker);

 private:
  void run(int tasks, const void* context, Call call) const;

  int count_;
  std::shared_ptr<ThreadPool> pool_;
};

}  // namespace tpc
