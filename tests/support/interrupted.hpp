#pragma once

#include "kernels/reference/reference_engine.hpp"
#include "kernels/shared/host_philox.hpp"
#include "src/run/engine_check.hpp"
#include "src/run/work_queue.hpp"

namespace contraflow::testing {

/// Takes each bundle back after a few sweeps, as a checkpoint would.
class Interrupter final : public WorkSource {
 public:
  Interrupter(WorkQueue& queue, u64 sweeps) : queue_(queue), sweeps_(sweeps) {}

  std::optional<Bundle> take(const Appetite& appetite) override {
    std::optional<Bundle> bundle = queue_.take(appetite);
    if (bundle) bundle->until = std::min(bundle->until, bundle->clock + sweeps_);
    return bundle;
  }
  void give_back(Bundle bundle, const Moments& moments) override {
    bundle.until = bundle.plan().schedule.end();
    queue_.give_back(std::move(bundle), moments);
  }
  bool keep_going(double site_updates) override { return queue_.keep_going(site_updates); }

 private:
  WorkQueue& queue_;
  u64 sweeps_;
};

/// Passes the unfinished rings from engine to engine, and compares the result with the first's own.
inline std::string compare_in_relay(const std::vector<Engine*>& engines,
                                    const std::vector<Trial>& trials) {
  Ledger relayed = ledger_of(trials);
  for (std::size_t leg = 0; !relayed.goals_reached(); ++leg) {
    WorkQueue queue(relayed, {});
    Interrupter interrupter(queue, 1 + leg % 5);
    engines[leg % engines.size()]->work(interrupter);
    queue.settle(Cluster::of({}));
  }
  Ledger unbroken = ledger_of(trials);
  complete(unbroken, *engines.front());
  return compare_ledgers(relayed, unbroken);
}

/// Sets the trucks' chance to the high half of the uniform of one of their attempts after another.
inline std::string compare_at_ties(Engine& engine, const Point& point) {
  const Trial trial{point, {Start::jam, {.sweeps = 40, .sample_every = 40}, {}}, 1, 1};
  const Plan plan = ledger_of({trial}).entries.front().workload.plan;
  const HostStream stream{plan.key, 0};
  std::string differences;
  for (u64 attempt = 0, ties = 0; ties < 12; ++attempt) {
    if (stream.pick(attempt, plan.choices()) < point.cars) continue;
    ++ties;
    std::array ledgers{ledger_of({trial}), ledger_of({trial})};
    for (Ledger& ledger : ledgers) {
      Chances& chances = ledger.entries.front().workload.plan.chances;
      chances.truck.digits = chances.swap.digits =
          u64{stream.attempt_bits(Purpose::accept, attempt)} << 32 | 1U << 31;
    }
    complete(ledgers[0], *make_reference_engine(1));
    complete(ledgers[1], engine);
    differences += compare_ledgers(ledgers[0], ledgers[1]);
  }
  return differences;
}

/// `each` trials near each of the sizes.
inline std::vector<Trial> trials_around(std::initializer_list<u32> centres, u32 each, u64 seed) {
  std::vector<u32> sizes;
  for (const u32 centre : centres) {
    for (u32 index = 0; index < each; ++index) sizes.push_back(centre - 2 + index % 5);
  }
  return random_trials(sizes, seed);
}

}  // namespace contraflow::testing
