// `--backend auto` with made-up engines on a made-up clock, so nothing here is timed.
#include "src/simulation/auto_engine.hpp"

#include <gtest/gtest.h>

#include <thread>

#include "kernels/cpu/cpu_engine.hpp"
#include "kernels/cuda/host/cuda_engine.hpp"
#include "kernels/plan/threaded_engine.hpp"
#include "kernels/reference/reference_engine.hpp"
#include "src/simulation/starter.hpp"
#include "tests/support/engines.hpp"

namespace contraflow {
namespace {

/// Seconds for one sweep of one ring.
struct Speed {
  double real;
  double modelled;
};

class TimedStepper final : public Stepper {
 public:
  TimedStepper(Batch& batch, std::function<void(u64)> charge)
      : stepper_(make_reference_stepper(batch)), charge_(std::move(charge)) {}

  void run(u64 clock, u64 until) override {
    charge_(until - clock);
    stepper_->run(clock, until);
  }
  void store() override { stepper_->store(); }

 private:
  std::unique_ptr<Stepper> stepper_;
  std::function<void(u64)> charge_;
};

class AutoBackend : public ::testing::Test {
 protected:
  static constexpr Speed cpu{1e-3, 1e-3};

  std::unique_ptr<Engine> pretended(const std::string& name, Speed speed) {
    const auto make_stepper = [this, speed](Batch& batch) {
      return std::make_unique<TimedStepper>(
          batch, [this, speed](u64 sweeps) { now_ += speed.real * static_cast<double>(sweeps); });
    };
    return make_threaded_engine({name, u64{20} * word_bits, [](const Plan&) { return 1; },
                                 make_stepper, [speed](const Plan&) { return speed.modelled; }},
                                1);
  }

  AutoEngine engine_with(const EngineChoice::GpuMaker& make_gpu) {
    const auto counted = [this, make_gpu] {
      is_gpu_made_ = true;
      return make_gpu();
    };
    return {pretended("cpu", cpu), counted, [this] { return now_; }, std::launch::deferred};
  }

  AutoEngine engine_with(Speed gpu) {
    return engine_with([this, gpu] { return pretended("gpu", gpu); });
  }

  /// Takes `cpu_seconds` on the CPU.
  static std::vector<Experiment> job(double cpu_seconds) {
    const auto sweeps = static_cast<u64>(cpu_seconds / cpu.real / 2);
    return {{{.scheme = Scheme::bsu, .sites = 12, .cars = 4, .trucks = 1, .beta = 2.5},
             Start::random,
             {.sweeps = sweeps},
             {},
             2,
             1}};
  }

  static void run(Engine& engine, double cpu_seconds) {
    EXPECT_EQ(compare_engines(engine, *make_cpu_engine(1), job(cpu_seconds)), "");
  }

  double now_ = 0;
  bool is_gpu_made_ = false;
};

TEST_F(AutoBackend, AJobOfASecondNeverStartsTheGpu) {
  AutoEngine engine = engine_with({1e-5, 1e-5});
  run(engine, 1);
  EXPECT_FALSE(is_gpu_made_);
}

TEST_F(AutoBackend, ALongJobMovesToAFasterGpu) {
  AutoEngine engine = engine_with({1e-4, 1e-4});
  run(engine, 100);
  EXPECT_LT(now_, 10 + 4);
  EXPECT_EQ(engine.description(), "gpu, 1 thread");
  EXPECT_EQ(engine.choice().take_notices().size(), 1);
}

TEST_F(AutoBackend, ASearchOfManyShortRoundsMovesToo) {
  AutoEngine engine = engine_with({1e-4, 1e-4});
  for (int round = 0; round < 400; ++round) run(engine, 0.08);
  EXPECT_LT(now_, 3.2 + 2);
}

TEST_F(AutoBackend, AGpuThatIsSlowerThanItsModelLosesTheJob) {
  AutoEngine engine = engine_with({4e-3, 1e-5});
  run(engine, 100);
  EXPECT_GT(now_, 100.1) << "it was never tried";
  EXPECT_LT(now_, 103);
  EXPECT_FALSE(engine.choice().was_mostly_gpu());
}

TEST_F(AutoBackend, AGpuThatPromisesNoGainIsNotTried) {
  AutoEngine engine = engine_with({4e-3, 4e-3});
  run(engine, 10);
  EXPECT_NEAR(now_, 10, 1e-6);
}

TEST_F(AutoBackend, AnObstacleIsToldOnceAndTheCpuGoesOn) {
  AutoEngine engine = engine_with([]() -> std::unique_ptr<Engine> { throw NoGpu("it is busy"); });
  run(engine, 5);
  run(engine, 5);
  EXPECT_EQ(engine.choice().take_notices(),
            std::vector<std::string>{"going on with the CPU: it is busy"});
}

TEST_F(AutoBackend, AFaultIsAnError) {
  AutoEngine engine =
      engine_with([]() -> std::unique_ptr<Engine> { throw std::runtime_error("wrong bits"); });
  EXPECT_THROW(run(engine, 5), std::runtime_error);
}

TEST_F(AutoBackend, AFinishedJobLeavesAStartingGpuToTheEndOfItsThread) {
  std::promise<void> driver;
  std::atomic<bool> has_started = false;
  const auto make_gpu = [&, ready = driver.get_future().share()] {
    ready.wait_for(std::chrono::minutes(1));
    has_started = true;
    return make_cpu_engine(1);
  };
  std::jthread([&] {
    {
      AutoEngine engine(pretended("cpu", cpu), make_gpu, [this] { return now_; });
      run(engine, 5);
    }
    EXPECT_TRUE(has_left_a_gpu_starting());
    driver.set_value();
  }).join();
  EXPECT_TRUE(has_started);
}

TEST_F(AutoBackend, KeptRingsMoveToAFasterGpu) {
  const RunState state = state_of(job(100));
  const PointRun& point = state.runs[0];
  Batch batch = point.batch({0, 2});
  Starter(point.point, point.start).fill(batch, 1);
  Batch expected = batch;
  make_cpu_engine(1)->keep(expected)->advance(20'000, [](double) { return true; });

  AutoEngine engine = engine_with({1e-4, 1e-4});
  const std::unique_ptr<KeptBatch> kept = engine.keep(batch);
  while (batch.clock < 20'000) kept->advance(batch.clock + 20, [](double) { return true; });
  kept->store();
  EXPECT_EQ(batch.records, expected.records);
  EXPECT_LT(now_, 4 + 2);
}

}  // namespace
}  // namespace contraflow
