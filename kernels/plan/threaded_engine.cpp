#include "kernels/plan/threaded_engine.hpp"

#include <atomic>
#include <future>

#include "kernels/base/interruption.hpp"

namespace contraflow {
namespace {

class ThreadedEngine final : public Engine {
 public:
  ThreadedEngine(HostKernel kernel, u32 threads) : kernel_(std::move(kernel)), threads_(threads) {}

  [[nodiscard]] std::string description() const override {
    return kernel_.name + ", " + std::to_string(threads_) +
           (threads_ == 1 ? " thread" : " threads");
  }

  void work(WorkSource& source) override {
    const BatchLimits limits{kernel_.most_replicas, threads_};
    std::atomic<bool> failed = false;
    run_on_threads(threads_, [&](u32) {
      try {
        while (!failed) {
          std::optional<Batch> batch = source.take(limits);
          if (!batch) return;
          if (!start_batch(*batch, 1)) return;
          advance(*batch, source);
          const Moments moments = batch->is_complete() ? sum_moments(*batch) : Moments{};
          source.give_back(std::move(*batch), moments);
        }
      } catch (...) {
        failed = true;
        throw;
      }
    });
  }

  /// Two batches for each thread, so that a slower core does not hold up the others.
  [[nodiscard]] u64 replicas_to_fill(const Plan& plan) const override {
    return 2 * u64{threads_} * kernel_.most_replicas(plan);
  }

  [[nodiscard]] double expected_seconds(const Backlog& backlog) const override {
    double all = 0;
    double longest_ring = 0;
    for (const Workload& load : backlog) {
      const double ring = kernel_.sweep_seconds(*load.plan) * static_cast<double>(load.sweeps);
      all += ring * static_cast<double>(load.rings);
      longest_ring = std::max(longest_ring, ring);
    }
    return std::max(all / threads_, longest_ring);
  }

 private:
  void advance(Batch& batch, WorkSource& source) const {
    const Plan& plan = batch.plan();
    const u64 slice =
        std::max<u64>(1, kernel_.site_updates_per_slice / sweep_cost(plan) / batch.count);
    // Until the end of its first sweep a stepper leaves the batch as it was.
    const u64 first_clock = batch.clock;
    const Interruptible while_untouched(
        [&] { return slice == 1 && batch.clock == first_clock && source.is_cancelled(); });
    try {
      const std::unique_ptr<Stepper> stepper = kernel_.make_stepper(batch);
      for (bool going = true; going && batch.clock < batch.until;) {
        const u64 sweeps = std::min(slice, batch.until - batch.clock);
        stepper->run(batch.clock, batch.clock + sweeps);
        batch.clock += sweeps;
        going = source.keep_going(static_cast<double>(sweeps * plan.all_sites()) * batch.count);
      }
      if (!batch.is_complete()) stepper->store();
    } catch (const Interrupted&) {
      return;
    }
  }

  HostKernel kernel_;
  u32 threads_;
};

}  // namespace

std::unique_ptr<Engine> make_threaded_engine(HostKernel kernel, u32 threads) {
  return std::make_unique<ThreadedEngine>(std::move(kernel), threads);
}

void run_on_threads(u32 threads, const std::function<void(u32)>& work) {
  std::vector<std::future<void>> others;
  for (u32 index = 1; index < threads; ++index) {
    others.push_back(std::async(std::launch::async, [&work, index, is_due = Interruptible::test()] {
      const Interruptible like_its_starter(is_due);
      work(index);
    }));
  }
  work(0);
  for (std::future<void>& other : others) other.get();
}

}  // namespace contraflow
