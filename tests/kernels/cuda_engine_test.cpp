// Linked with the emulator, with the simulator of machine code, and with the real runtime, where it
// needs a GPU.
#include "kernels/cuda/cuda_engine.hpp"

#include <gtest/gtest.h>

#include "contraflow/ensemble.hpp"
#include "kernels/reference/reference_engine.hpp"
#include "tests/support/interrupted.hpp"

namespace contraflow::testing {
namespace {

class CudaEngine : public ::testing::Test {
 protected:
  void SetUp() override {
    try {
      count_gpus();
    } catch (const NoGpu& reason) {
      GTEST_SKIP() << reason.what();
    }
  }

  static void expect_reference_bits(const std::vector<Experiment>& trials, u32 block_threads = 0) {
    EXPECT_EQ(compare_engines(*make_cuda_engine({.block_threads = block_threads}),
                              *make_reference_engine(1), trials),
              "")
        << block_threads << " threads";
  }

  static Experiment brief(const Point& point) {
    Experiment trial = make_trial(point, 3, 1, 1);
    trial.schedule.warmup = 0;
    trial.observation.bin_width = 50;
    return trial;
  }
};

TEST_F(CudaEngine, GivesTheReferenceBitsInEveryKernel) { expect_reference_bits(quick_trials()); }

TEST_F(CudaEngine, GivesTheReferenceBitsThroughAQuench) {
  for (const SchemeTraits& scheme : schemes) {
    const auto quenched = [&](const char* backend) {
      Job job{{"start", "1100200101120000110100"}, {"beta", 2}, {"replicas", 3}, {"seed", 1}};
      Ensemble rings(job.set("scheme", scheme.name).set("backend", backend));
      rings.advance(5);
      rings.change({{"beta", 7}, {"gamma", 0.6}, {"eta", 0.8}});
      rings.advance(5);
      return std::pair(rings.configurations(), rings.hops());
    };
    EXPECT_EQ(quenched("cuda"), quenched("reference")) << scheme.name;
  }
}

TEST_F(CudaEngine, GivesTheReferenceBitsOnRingsThatShareAWarp) {
  expect_reference_bits(trials_around({5, 32, 64, 200}, 25, 21));
}

TEST_F(CudaEngine, GivesTheReferenceBitsAroundAWarp) {
  expect_reference_bits(trials_around({1024, 2048}, 15, 22));
}

TEST_F(CudaEngine, GivesTheReferenceBitsForAnyBlockSize) {
  for (const u32 threads : {32, 64, 96, 512}) {
    expect_reference_bits(trials_around({30, 6200}, threads == 512 ? 2 : 5, threads), threads);
  }
}

TEST_F(CudaEngine, CarriesTravellersAcrossRunsAndChunks) {
  std::vector<Experiment> trials;
  for (const Scheme scheme : {Scheme::bsu, Scheme::fsu}) {
    for (const double eta : {0.9995, 1.0}) {
      for (const u32 cars : {3U, 12990U})
        trials.push_back(brief({scheme, 1, 13000, cars, 2, 1.0002, 1, eta}));
    }
  }
  for (const u32 threads : {0, 96}) expect_reference_bits(trials, threads);
  for (Experiment& trial : trials) trial.point.sites = 41000;
  expect_reference_bits(trials, 32);
}

TEST_F(CudaEngine, GivesTheReferenceBitsWhenHolesAreContested) {
  for (const u32 threads : {0, 32}) expect_reference_bits(contested_trials(24, 3), threads);
}

TEST_F(CudaEngine, GivesTheReferenceBitsBeyondAnySharedMemory) {
  expect_reference_bits({brief({Scheme::bsu, 1, 1'000'001, 300'000, 2, 2.5, 0.7, 0.6}),
                         brief({Scheme::rsu, 1, 100'001, 70'000, 2, 2.5, 0.7}),
                         brief({Scheme::rsu, 2, 60'001, 20'000, 2, 2.5, 0.7})});
}

/// Its gaps leave no room for marks in 32 bits, however few the vehicles.
TEST_F(CudaEngine, GivesTheReferenceBitsOnLongEmptyRings) {
  std::vector<Experiment> trials;
  for (const u32 sites : {1U << 21, (1U << 21) + 3}) {
    trials.push_back({{Scheme::rsu, 1, sites, 1, 1, 2.5, 0.7},
                      Start::jam,
                      {.sweeps = 8, .sample_every = 8},
                      {},
                      1,
                      1});
  }
  expect_reference_bits(trials);
}

/// Nearly every attempt meets another, and vehicle 0 goes round the ring many times.
TEST_F(CudaEngine, GivesTheReferenceBitsWhenAttemptsCrowd) {
  for (const u32 threads : {0, 64}) {
    expect_reference_bits({make_trial({Scheme::rsu, 1, 20, 7, 2, 2.5, 0.7}, 400, 1, 1),
                           make_trial({Scheme::rsu, 2, 20, 7, 5, 2.5, 1.7}, 400, 1, 1)},
                          threads);
  }
}

/// With few trucks a uniform is drawn when it is needed, and with many it waits in a queue.
TEST_F(CudaEngine, GivesTheReferenceBitsWhenAUniformTies) {
  for (const u32 cars : {0, 300}) {
    EXPECT_EQ(compare_at_ties(*make_cuda_engine({}), {Scheme::rsu, 1, 900, cars, 1, 2.5, 0.7}), "");
  }
}

TEST_F(CudaEngine, SharesUnfinishedRingsWithTheReference) {
  EXPECT_EQ(compare_in_relay({make_reference_engine(1).get(), make_cuda_engine({}).get()},
                             trials_around({5, 64, 900}, 10, 23)),
            "");
}

}  // namespace
}  // namespace contraflow::testing
