// What a scan costs the host, on one core and on two: the starts, the exact values and the report.
// The CPU engine makes two sweeps, and the CUDA engine has an H100's size but no time in kernels.
#include <fmt/format.h>
#include <sched.h>

#include <algorithm>

#include "contraflow/contraflow.hpp"
#include "kernels/cuda/block_layout.hpp"
#include "src/base/stopwatch.hpp"
#include "tests/emulator/emulator.hpp"

namespace contraflow {
namespace {

/// On the first so many of the cores that this process began with.
double seconds_on(int cores, const Job& job) {
  static const cpu_set_t all = [] {
    cpu_set_t allowed;
    sched_getaffinity(0, sizeof allowed, &allowed);
    return allowed;
  }();
  cpu_set_t chosen = all;
  for (int core = CPU_SETSIZE; CPU_COUNT(&chosen) > cores;) CPU_CLR(--core, &chosen);
  sched_setaffinity(0, sizeof chosen, &chosen);
  const Stopwatch stopwatch;
  run(job);
  return stopwatch.seconds();
}

double median(std::vector<double> values) {
  std::ranges::sort(values);
  return values[values.size() / 2];
}

/// Stands in for a launch. Tallies that were all zero would send the report down its rarest paths.
double make_up_tallies(const void* /*kernel*/, const void* tasks, unsigned blocks) {
  for (const BlockTask& task : std::span(static_cast<const BlockTask*>(tasks), blocks)) {
    for (u32 ring = 0; ring < task.rings; ++ring) {
      u64* const record = task.records + ring * task.plan->record_words();
      std::fill_n(record + task.plan->tally_offset(), task.plan->tally.slots,
                  20 + (task.first_replica + ring) % 5);
    }
  }
  return 1000;
}

void time_scan(const char* name, Job job) {
  constexpr int turns = 15;
  job.set("scheme", "bsu").set("eta", 0.6).set("sweeps", 2).set("seed", 1);
  for (const char* backend : {"cpu", "cuda"}) {
    job.set("backend", backend);
    std::vector<double> alone;
    std::vector<double> gains;
    for (int turn = 0; turn < turns; ++turn) {
      alone.push_back(seconds_on(1, job));
      gains.push_back(alone.back() / seconds_on(2, job));
    }
    fmt::print("{}, {}: {:.3f} s on one core, {:.2f} times as fast on two\n", name, backend,
               median(alone), median(gains));
  }
}

}  // namespace
}  // namespace contraflow

int main() try {
  using namespace contraflow;
  // A process checks its GPU once, and that needs the kernels.
  run({{"sites", 8}, {"cars", 2}, {"beta", 2}, {"sweeps", 2}, {"backend", "cuda"}});
  emulator::skips_kernels = true;
  emulator::time_of_launch = make_up_tallies;
  emulator::machine() = {.multiprocessors = 132,
                         .shared_bytes = emulator::most_shared_bytes,
                         .memory_bytes = std::size_t{80} << 30};
  time_scan("1000 small points", {{"sites", 1024}, {"density", "0.1:0.5:40"}, {"beta", "2:6:25"}});
  time_scan("200 large points", {{"sites", 16384}, {"density", "0.1:0.5:20"}, {"beta", "2:6:10"}});
  time_scan("20 points with many trucks",
            {{"sites", 16384}, {"density", "0.1:0.5:20"}, {"beta", 3}, {"truck-density", 0.2}});
} catch (const std::exception& error) {
  std::fputs(error.what(), stderr);
  return 1;
}
