// What can be tested only on a GPU whose size and faults are ours to choose.
#include "tests/emulator/emulator.hpp"

#include <gtest/gtest.h>

#include <future>

#include "kernels/cuda/block_layout.hpp"
#include "kernels/cuda/cuda_engine.hpp"
#include "kernels/reference/reference_engine.hpp"
#include "tests/emulator/planted_kernels.hpp"
#include "tests/support/interrupted.hpp"

namespace contraflow::emulator {
namespace {

class Emulator : public ::testing::Test {
 protected:
  void SetUp() override { machine() = pretended_gpu::standard_machine(); }
  void TearDown() override { machine() = pretended_gpu::standard_machine(); }

  static std::string difference(const std::vector<Experiment>& trials) {
    return compare_engines(*make_cuda_engine({}), *make_reference_engine(1), trials);
  }

  static std::string reverse(Fault fault, std::size_t shared_words = 128) {
    std::vector<u64> numbers(128);
    const Reversal task{fault, numbers.data()};
    std::string problem = run_grid(reverse_numbers, &task, 1, 128, shared_words * sizeof(u64));
    for (u64 index = 0; problem.empty() && index < numbers.size(); ++index) {
      if (numbers[index] != 127 - index) return "wrong numbers";
    }
    return problem;
  }
};

TEST_F(Emulator, CatchesAMissingBarrier) {
  EXPECT_EQ(reverse(Fault::none), "");
#ifdef __SANITIZE_THREAD__
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  EXPECT_DEATH((reverse(Fault::missing_barrier), std::abort()), "ThreadSanitizer: data race");
#else
  EXPECT_EQ(reverse(Fault::missing_barrier), "wrong numbers");
#endif
}

#ifndef __SANITIZE_THREAD__
TEST_F(Emulator, CatchesABarrierThatAThreadSkips) {
  EXPECT_EQ(reverse(Fault::divergent_barrier), "some threads never reached a barrier or a vote");
}
#endif

#ifdef __SANITIZE_ADDRESS__
TEST_F(Emulator, CatchesAnOverrunOfSharedMemory) {
  EXPECT_DEATH(reverse(Fault::none, 127), "AddressSanitizer");
}
#endif

TEST_F(Emulator, ResultsDoNotDependOnTheSchedule) {
  for (const u64 seed : {100, 200, 300}) {
    machine().schedule_seed = seed;
    EXPECT_EQ(difference(testing::trials_around({4500}, 6, 31)), "");
  }
}

TEST_F(Emulator, RingsOnBothSidesOfTheSharedMemoryLimit) {
  machine().shared_bytes = 14000;
  for (const u32 kind : {0, 1, 2, 3, 4}) {
    const auto trial = [kind](u32 sites) {
      return make_trial(
          {static_cast<Scheme>(kind % 4), 1 + kind / 4, sites, sites / 3, 2, 2.5, 0.7, 0.6}, 3, 1,
          1);
    };
    const auto fits = [&](u32 sites) {
      const RunState state =
          state_of({{trial(sites).point, Start::random, {.sweeps = 1}, {}, 1, 1}});
      return choose_shape(state.runs[0].plan, {machine().shared_bytes, 1}).ring_in_shared();
    };
    u32 sites = 1024;
    for (u32 step = 1 << 15; step >= 2; step /= 2) sites += fits(sites + step) ? step : 0;
    ASSERT_TRUE(fits(sites) && !fits(sites + 2));
    EXPECT_EQ(difference({trial(sites), trial(sites + 2)}), "");
  }
}

TEST_F(Emulator, BatchesFitASmallMemory) {
  machine().memory_bytes = 60'000;
  const Experiment trial{
      {Scheme::bsu, 1, 4000, 1200, 1, 2.5}, Start::random, {.sweeps = 2}, {}, 150, 1};
  EXPECT_EQ(difference({trial}), "");
  EXPECT_GT(machine().launches, 2);
}

TEST_F(Emulator, HoldsNoMoreRingsThanTheHostCanTakeBack) {
  const Experiment trial{
      {Scheme::bsu, 1, 4000, 1200, 1, 2.5}, Start::random, {.sweeps = 2}, {}, 60, 1};
  const auto bytes_used = [&](u64 most_bytes) {
    machine().most_bytes_used = 0;
    EXPECT_EQ(compare_engines(*make_cuda_engine({.most_bytes = most_bytes}),
                              *make_reference_engine(1), {trial}),
              "");
    return machine().most_bytes_used;
  };
  EXPECT_GT(bytes_used(1'000'000), 60'000);
  EXPECT_LT(bytes_used(20'000), 20'000);
}

TEST_F(Emulator, OneDearSampleIsSpreadOverSeveralLaunches) {
  Experiment trial{{Scheme::bsu, 1, 2000, 600, 20, 2.5}, Start::random, {.sweeps = 1}, {}, 200, 1};
  const auto launches = [&] {
    machine().launches = 0;
    EXPECT_EQ(compare_engines(*make_cuda_engine({.launch_seconds = 1e-4}),
                              *make_reference_engine(1), {trial}),
              "");
    return machine().launches;
  };
  EXPECT_EQ(launches(), 1);
  trial.observation.choose(Observable::profile);
  EXPECT_GT(launches(), 2);
}

/// Lets no launch be reported until the engine has asked for more work than the device holds.
class Impatient final : public WorkSource {
 public:
  explicit Impatient(WorkQueue& queue) : queue_(queue) {}

  std::optional<Batch> take(const BatchLimits& limits) override {
    std::optional<Batch> batch = queue_.take(limits);
    if (++takes_ == 2) second_take_.set_value();
    return batch;
  }
  void give_back(Batch batch, const Moments& moments) override {
    queue_.give_back(std::move(batch), moments);
  }
  bool keep_going(double /*site_updates*/) override {
    EXPECT_EQ(second_take_.get_future().wait_for(std::chrono::minutes(1)),
              std::future_status::ready);
    return false;
  }

 private:
  WorkQueue& queue_;
  int takes_ = 0;
  std::promise<void> second_take_;
};

TEST_F(Emulator, DrawsTheNextBatchMeanwhileAndReturnsItAtAPause) {
  machine().multiprocessors = 1;
  const std::vector<Experiment> trials{
      {{Scheme::bsu, 1, 64, 20, 1, 2.5}, Start::random, {.sweeps = 2}, {}, 3000, 1}};
  RunState state = state_of(trials);
  WorkQueue queue(state, {});
  Impatient source(queue);
  make_cuda_engine({})->work(source);
  queue.settle(Cluster::of({}));
  ASSERT_EQ(state.runs[0].sums.paused.size(), 1);
  EXPECT_EQ(state.runs[0].sums.paused[0].clock, 0);

  RunState unbroken = state_of(trials);
  complete(state, *make_reference_engine(1));
  complete(unbroken, *make_reference_engine(1));
  EXPECT_EQ(compare_states(state, unbroken), "");
}

TEST_F(Emulator, ManyPointsShareALaunchAndOnlyTotalsReturn) {
  std::vector<Experiment> trials;
  for (u32 cars = 1; cars <= 20; ++cars) {
    trials.push_back(
        {{Scheme::bsu, 1, 2000, cars, 1, 2.5}, Start::random, {.sweeps = 4}, {}, 3, 1});
  }
  EXPECT_EQ(difference(trials), "");
  EXPECT_EQ(machine().launches, 1);
  const u64 moments = state_of(trials).runs[0].batch().moment_count();
  EXPECT_EQ(machine().bytes_downloaded, trials.size() * moments * sizeof(u128));
}

TEST_F(Emulator, AFailureOfAnyCallIsReported) {
  const std::vector trials{make_trial({Scheme::rsu, 1, 20, 5, 1, 2.5}, 6, 1, 1)};
  ASSERT_EQ(difference(trials), "");
  const long calls = -1 - machine().failing_call;
  ASSERT_GT(calls, 15);
  for (long call = 0; call < calls; ++call) {
    machine().failing_call = call;
    EXPECT_THROW(difference(trials), std::runtime_error) << "call " << call;
  }
}

}  // namespace
}  // namespace contraflow::emulator
