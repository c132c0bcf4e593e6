#include "kernels/cuda/host/scheduler.hpp"

namespace contraflow {

double Scheduler::advance(std::span<DeviceBatch* const> residents) {
  Backlog backlog;
  for (const DeviceBatch* resident : residents) backlog.push_back(resident->batch.workload());
  const std::vector<Crowd> crowds = Crowd::of(backlog);
  const auto candidates_of = [&](std::size_t index) {
    const Batch& batch = residents[index]->batch;
    return ranking_.candidates(batch.plan(), crowds[index], is_measuring(batch));
  };
  // The batch with the most work stands for all: each takes the candidate in the same place.
  const std::size_t largest =
      std::ranges::max_element(
          backlog, {},
          [](const Workload& load) { return load.ring_sweeps() * ring_work(*load.plan); }) -
      backlog.begin();
  ShapeTrials* const trials = trials_for(residents[largest]->batch, candidates_of(largest));
  const std::size_t place = trials == nullptr ? 0 : trials->choice();

  std::vector<Assignment> assignments;
  double site_updates = 0;
  double work = 0;
  for (std::size_t index = 0; index < residents.size(); ++index) {
    const Batch& batch = residents[index]->batch;
    const std::vector<Candidate> candidates = candidates_of(index);
    refuse_what_a_watchdog_would_end(batch.plan(), candidates.front().shape);
    const Candidate& chosen = candidates[place < candidates.size() ? place : 0];
    const u64 sweeps = pace_.grant(batch, chosen);
    assignments.push_back({residents[index], chosen.shape, sweeps});
    site_updates += static_cast<double>(sweeps * batch.plan().all_sites()) * batch.count;
    work += static_cast<double>(sweeps) * batch.count * ring_work(batch.plan());
  }
  const double seconds = launcher_.run(assignments);
  pace_.learn(seconds);
  if (trials != nullptr) trials->learn(work, seconds);
  seconds_so_far_ += seconds;
  return site_updates;
}

ShapeTrials* Scheduler::trials_for(const Batch& largest, const std::vector<Candidate>& candidates) {
  constexpr double launches_of_a_long_job = 32;
  const Plan& plan = largest.plan();
  std::vector<u32> kind{static_cast<u32>(plan.scheme), plan.lanes, is_measuring(largest) ? 1U : 0U};
  for (const auto& [shape, seconds] : candidates) {
    kind.insert(kind.end(), {static_cast<u32>(shape.method), shape.team_size, shape.run_words,
                             shape.ring_in_shared() ? 1U : 0U});
  }
  const double seconds_left =
      candidates.front().sweep_seconds * static_cast<double>(largest.until - largest.clock);
  if (!trials_.contains(kind) &&
      seconds_so_far_ + seconds_left < launches_of_a_long_job * launch_seconds_) {
    return nullptr;
  }
  return &trials_.try_emplace(kind, candidates.size(), launch_seconds_ / 2).first->second;
}

/// One block's sweep and sample cannot be split, and a display's watchdog waits for a few seconds.
void Scheduler::refuse_what_a_watchdog_would_end(const Plan& plan, const BlockShape& shape) const {
  constexpr double most_seconds = 0.5;
  if (!gpu_.has_watchdog) return;
  const BlockCost cost = cost_of_sweep(plan, shape) + cost_of_sample(plan, shape);
  if (seconds_of_blocks(gpu_.multiprocessors, cost, plan, shape, gpu_) <= most_seconds) return;
  throw NoGpu(
      "one sweep and sample of a ring with " + std::to_string(plan.sites) + " sites and " +
      std::to_string(plan.trucks) +
      " trucks could last longer than the watchdog of this GPU's display allows; pick a GPU "
      "without a display with --device, or take --backend cpu");
}

}  // namespace contraflow
