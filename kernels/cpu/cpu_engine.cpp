#include "kernels/cpu/cpu_engine.hpp"

#include <hwy/highway.h>

#include <stdexcept>

#include "kernels/cpu/profile_transform.hpp"
#include "kernels/cpu/steppers.hpp"

namespace contraflow {
namespace {

const std::vector<std::int64_t>& all_targets() {
  static const std::vector<std::int64_t> targets = hwy::SupportedAndGeneratedTargets();
  return targets;
}

}  // namespace

std::vector<std::string> simd_targets() {
  std::vector<std::string> names;
  for (const std::int64_t target : all_targets()) names.emplace_back(hwy::TargetName(target));
  return names;
}

void use_simd_target(const std::string& name) {
  std::int64_t chosen = 0;
  for (const std::int64_t target : all_targets()) {
    if (name == hwy::TargetName(target)) chosen = target;
  }
  if (chosen == 0 && !name.empty()) throw std::invalid_argument("no vector target " + name);
  hwy::SetSupportedTargetsForTest(chosen);
  hwy::GetChosenTarget().Update(hwy::SupportedTargets());
}

std::unique_ptr<Engine> make_cpu_engine(u32 threads) {
  const auto most_replicas = [](const Plan& plan) -> u64 {
    constexpr u64 tally_budget = u64{1} << 20;
    if (traits_of(plan.scheme).is_random) return 1;
    constexpr u64 most_lanes = 8;
    const u64 fitting = std::min<u64>(block_words / plan.words(), tally_budget / plan.tally.slots);
    return fitting < most_lanes ? std::max<u64>(1, fitting) : fitting / most_lanes * most_lanes;
  };
  const auto make_stepper = [](Batch& batch) {
    if (batch.plan().is_group()) return make_group_stepper(batch);
    return traits_of(batch.plan().scheme).is_random ? make_attempt_stepper(batch)
                                                    : make_sweep_stepper(batch);
  };
  const auto sweep_seconds = [](const Plan& plan) {
    constexpr double attempt_seconds = 1.2e-9;
    constexpr double site_seconds = 0.13e-9;
    Plan as_dear = plan;
    if (transform_pays(plan)) as_dear.trucks = trucks_worth_a_transform;
    return attempt_seconds * static_cast<double>(plan.attempts_per_sweep) +
           site_seconds * static_cast<double>(sweep_cost(as_dear));
  };
  const std::string target = hwy::TargetName(hwy::SupportedAndGeneratedTargets().front());
  return make_threaded_engine({target, u64{1} << 26, most_replicas, make_stepper, sweep_seconds},
                              threads);
}

}  // namespace contraflow
