#include "kernels/shared/threaded_engine.hpp"

#include <atomic>
#include <future>

namespace contraflow {
namespace {

Moments sum_moments(Bundle& bundle) {
  const Workload& workload = *bundle.workload;
  Moments moments(workload.moment_count());
  for (u32 replica = 0; replica < bundle.count; ++replica) {
    const u64* tallies = bundle.ring(replica).tallies;
    for (u64 index = 0; index < moments.size(); ++index) {
      moments[index] +=
          moment_term(tallies, workload.plan.tally.slots, workload.products.data(), index);
    }
  }
  return moments;
}

class ThreadedEngine final : public Engine {
 public:
  ThreadedEngine(HostKernel kernel, u32 threads) : kernel_(std::move(kernel)), threads_(threads) {}

  [[nodiscard]] std::string description() const override {
    return kernel_.name + ", " + std::to_string(threads_) +
           (threads_ == 1 ? " thread" : " threads");
  }

  void work(WorkSource& source) override {
    const Appetite appetite{kernel_.most_replicas, threads_};
    std::atomic<bool> failed = false;
    run_on_threads(threads_, [&](u32) {
      try {
        while (!failed) {
          std::optional<Bundle> bundle = source.take(appetite);
          if (!bundle) return;
          advance(*bundle, source);
          const Moments moments = bundle->is_complete() ? sum_moments(*bundle) : Moments{};
          source.give_back(std::move(*bundle), moments);
        }
      } catch (...) {
        failed = true;
        throw;
      }
    });
  }

 private:
  void advance(Bundle& bundle, WorkSource& source) const {
    const Plan& plan = bundle.plan();
    const u64 slice =
        std::max<u64>(1, kernel_.site_updates_per_slice / sweep_cost(plan) / bundle.count);
    const std::unique_ptr<Stepper> stepper = kernel_.make_stepper(bundle);
    for (bool going = true; going && bundle.clock < bundle.until;) {
      const u64 sweeps = std::min(slice, bundle.until - bundle.clock);
      stepper->run(bundle.clock, bundle.clock + sweeps);
      bundle.clock += sweeps;
      going = source.keep_going(static_cast<double>(sweeps) * plan.sites * bundle.count);
    }
    if (!bundle.is_complete()) stepper->store();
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
    others.push_back(std::async(std::launch::async, work, index));
  }
  work(0);
  for (std::future<void>& other : others) other.get();
}

}  // namespace contraflow
