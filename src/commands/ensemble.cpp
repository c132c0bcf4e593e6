#include "contraflow/ensemble.hpp"

#include <fmt/format.h>

#include <atomic>

#include "contraflow/errors.hpp"
#include "src/base/memory_check.hpp"
#include "src/base/stopwatch.hpp"
#include "src/model/make_plan.hpp"
#include "src/settings/experiment_settings.hpp"
#include "src/settings/grid.hpp"
#include "src/simulation/backend.hpp"
#include "src/simulation/starter.hpp"

namespace contraflow {
namespace {

/// Lends an engine the replicas of one batch, for one stretch of time.
class EnsembleSource final : public WorkSource {
 public:
  EnsembleSource(Batch& all, u64 until) : all_(all), until_(until) {}

  std::optional<Batch> take(const BatchLimits& limits) override {
    const u64 most =
        std::min<u64>(limits.most_replicas(all_.plan()), divide_up(all_.count, limits.consumers));
    const u64 first = next_.fetch_add(most);
    if (first >= all_.count) return std::nullopt;
    const u64 count = std::min(most, all_.count - first);
    return Batch{all_.shared_plan,
                 {},
                 static_cast<u32>(first),
                 static_cast<u32>(count),
                 all_.clock,
                 until_,
                 {record(first), record(first + count)}};
  }

  void give_back(Batch batch, const Moments& /*moments*/) override {
    std::ranges::copy(batch.records, record(batch.first_replica));
  }

  bool keep_going(double /*site_updates*/) override { return true; }

 private:
  [[nodiscard]] u64* record(u64 replica) const {
    return all_.records.data() + replica * all_.plan().record_words();
  }

  Batch& all_;
  u64 until_;
  std::atomic<u64> next_ = 0;
};

}  // namespace

struct Ensemble::State {
  u64 seed = 0;
  Plan plan;
  Backend backend;
  Batch all;
  u64 stride = 1;  // sweeps between two looks at the Control
};

Ensemble::Ensemble(const Job& job) : state_(std::make_unique<State>()) {
  const Request request(job, "ensemble");
  const Grid grid = expand_grid(request);
  if (grid.points.size() != 1) {
    throw InputError(
        fmt::format("an ensemble takes one point, but these settings make {}", grid.points.size()));
  }
  const Point& point = grid.points.front();
  const u64 replicas = request["replicas"].count({1, max_replicas});
  check_memory(1.5 * static_cast<double>(replicas) * (point.sites + 128),
               "fewer --replicas or --sites");
  // An endless warm-up: nothing is ever measured.
  const u64 horizon =
      (u64{1} << 62) / static_cast<u64>(2 * std::max(1.0, point.gamma) * point.sites);
  const Start start = start_for(request, point);
  state_->seed = seed_for(request);
  state_->plan =
      make_plan({point, start, {.warmup = horizon, .sweeps = 1}, {}, replicas, state_->seed}, {},
                stream_for(request));
  const BackendFactory factory(request);
  state_->backend = factory.make(requested_backend(request), state_->plan.picks_links());
  state_->all.shared_plan = &state_->plan;
  state_->all.count = static_cast<u32>(replicas);
  Starter(point, start, state_->plan.stream).fill(state_->all, factory.threads());
}

Ensemble::Ensemble(Ensemble&&) noexcept = default;
Ensemble& Ensemble::operator=(Ensemble&&) noexcept = default;
Ensemble::~Ensemble() = default;

void Ensemble::advance(std::uint64_t sweeps, const Control& control) {
  constexpr double stride_seconds = 0.1;
  Batch& all = state_->all;
  const u64 room = all.plan().schedule.warmup - all.clock;
  if (sweeps > room) throw InputError(fmt::format("sweeps {}: must be from 0 to {}", sweeps, room));
  const double per_sweep = static_cast<double>(all.count) * all.plan().sites;
  const Stopwatch since_start;
  for (u64 made = 0; made < sweeps && !(control.should_stop && control.should_stop());) {
    const u64 step = std::min(state_->stride, sweeps - made);
    const Stopwatch stopwatch;
    EnsembleSource source(all, all.clock + step);
    state_->backend.engine->work(source);
    all.clock += step;
    made += step;
    if (step == state_->stride && stopwatch.seconds() < stride_seconds) state_->stride *= 2;
    const double done = per_sweep * static_cast<double>(made);
    if (control.on_progress)
      control.on_progress(
          {done, per_sweep * static_cast<double>(sweeps), done / since_start.seconds()});
  }
}

std::vector<std::uint8_t> Ensemble::configurations() const {
  const Plan& plan = state_->plan;
  std::vector<u8> occupants;
  occupants.reserve(replicas() * sites());
  for (u32 replica = 0; replica < replicas(); ++replica) {
    const Ring ring = state_->all.ring(replica);
    for (u32 index = 0; index < plan.sites; ++index)
      occupants.push_back(ring.occupant(plan.bit_of(index)));
  }
  return occupants;
}

std::uint64_t Ensemble::time() const { return state_->all.clock; }
std::uint64_t Ensemble::replicas() const { return state_->all.count; }
std::uint64_t Ensemble::sites() const { return state_->plan.sites; }
std::uint64_t Ensemble::seed() const { return state_->seed; }

}  // namespace contraflow
