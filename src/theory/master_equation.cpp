#include "src/theory/master_equation.hpp"

#include <cmath>

#include "kernels/reference/plain_tallies.hpp"
#include "src/model/make_plan.hpp"
#include "src/theory/corners.hpp"
#include "src/theory/markov_chain.hpp"

namespace contraflow {
namespace {

/// Bit i is site i + 1.
struct State {
  u64 cars;
  u64 trucks;

  auto operator<=>(const State&) const = default;
};

template <class Visit>
void for_each_subset(u64 allowed, u32 count, u64 chosen, const Visit& visit) {
  if (count == 0) return visit(chosen);
  while (count_bits(allowed) >= count) {
    const u64 lowest = allowed & (0 - allowed);
    allowed ^= lowest;
    for_each_subset(allowed, count - 1, chosen | lowest, visit);
  }
}

class StateSpace {
 public:
  explicit StateSpace(const Point& point) : point_(point) {
    const u64 ring = low_bits(point.sites);
    for_each_subset(ring, point.cars, 0, [&](u64 cars) {
      for_each_subset(point.lanes == 1 ? ring & ~cars : ring, point.trucks, 0,
                      [&](u64 trucks) { states_.push_back({cars, trucks}); });
    });
    std::ranges::sort(states_);
  }

  [[nodiscard]] const std::vector<State>& states() const { return states_; }

  /// RSU is one stage in which every link competes; a sweep is one stage for each link.
  [[nodiscard]] std::vector<Stage> stages() const {
    const u32 sites = point_.sites;
    std::vector<Stage> stages(point_.scheme == Scheme::rsu ? 1 : sites);
    for (u32 turn = 0; turn < sites; ++turn)
      add_link(left_site_at(turn), stages[turn % stages.size()]);
    return stages;
  }

  /// The time that one step of the chain takes.
  [[nodiscard]] double step_time() const {
    return point_.scheme == Scheme::rsu ? 1 / (2 * point_.sites * std::max(1.0, point_.gamma)) : 1;
  }

 private:
  [[nodiscard]] u32 left_site_at(u32 turn) const {
    const u32 sites = point_.sites;
    if (point_.scheme == Scheme::bsu) return (2 * sites - 2 - turn) % sites;
    if (point_.scheme == Scheme::sublattice)
      return 2 * turn < sites ? 2 * turn : 2 * turn - sites + 1;
    return (turn + sites - 1) % sites;
  }

  void add_link(u32 left_site, Stage& stage) const {
    const u64 left = u64{1} << left_site;
    const u64 right = u64{1} << (left_site + 1) % point_.sites;
    const u64 link = left | right;
    const Rates rates = point_.rates();
    for (u32 from = 0; from < states_.size(); ++from) {
      const State state = states_[from];
      const auto jump = [&](u64 car_flips, u64 truck_flips, double rate) {
        const auto to = std::ranges::lower_bound(
            states_, State{state.cars ^ car_flips, state.trucks ^ truck_flips});
        stage.push_back({from, static_cast<u32>(to - states_.begin()), rate * step_time()});
      };
      const bool car_ready = (state.cars & link) == left;
      const bool truck_ready = (state.trucks & link) == right;
      if (point_.lanes == 1 && car_ready && truck_ready) {
        jump(link, link, rates.swap);
        continue;
      }
      if (car_ready) jump(link, 0, (state.trucks & right) != 0 ? rates.swap : rates.car);
      if (truck_ready) jump(0, link, (state.cars & left) != 0 ? rates.truck_beside : rates.truck);
    }
  }

  Point point_;
  std::vector<State> states_;
};

Velocities velocities_in(const Point& point, const StateSpace& space,
                         const std::vector<Stage>& stages, std::vector<double> distribution) {
  double car_flow = 0;
  double truck_flow = 0;
  for (const Stage& stage : stages) {
    for (const Jump& jump : stage) {
      const double flow = jump.probability * distribution[jump.from] / space.step_time();
      if (space.states()[jump.from].cars != space.states()[jump.to].cars) car_flow += flow;
      if (space.states()[jump.from].trucks != space.states()[jump.to].trucks) truck_flow += flow;
    }
    distribution = after_stage(stage, distribution);
  }
  return {point.cars > 0 ? car_flow / point.cars : unknown,
          point.trucks > 0 ? truck_flow / point.trucks : unknown};
}

std::vector<double> mean_tallies(const Plan& plan, const StateSpace& space,
                                 const std::vector<double>& distribution) {
  std::vector<double> means(plan.tally.slots);
  std::vector<u64> tallies(plan.tally.slots);
  std::vector<u8> sites(plan.sites);
  for (std::size_t index = 0; index < distribution.size(); ++index) {
    const State& state = space.states()[index];
    for (u32 site = 0; site < plan.sites; ++site) {
      sites[site] =
          static_cast<u8>(bit_at(&state.cars, site) * car + bit_at(&state.trucks, site) * truck);
    }
    std::ranges::fill(tallies, 0);
    PlainTallies(plan, sites, tallies.data()).book(1, {});
    for (u32 slot = 0; slot < means.size(); ++slot) {
      means[slot] += distribution[index] * static_cast<double>(tallies[slot]) / plan.trucks;
    }
  }
  return means;
}

double binomial(u32 all, u32 chosen) {
  double count = 1;
  for (u32 index = 1; index <= chosen; ++index) count = count * (all - chosen + index) / index;
  return count;
}

}  // namespace

double count_states(const Point& point) {
  return binomial(point.sites, point.cars) *
         binomial(point.lanes == 1 ? point.sites - point.cars : point.sites, point.trucks);
}

SteadyState find_steady_state(const Point& point, const TallyLayout& layout) {
  const StateSpace space(point);
  const std::vector<Stage> stages = space.stages();
  std::vector<double> distribution;
  try {
    distribution = stationary_distribution(stages, static_cast<u32>(space.states().size()));
  } catch (const NoConvergence& error) {
    return {error.what()};
  }
  if (distribution.empty()) return {no_steady_state};
  SteadyState steady{"", velocities_in(point, space, stages, distribution)};
  const Plan plan = make_plan({point, Start::random, {.sweeps = 1}}, layout);
  if (point.trucks > 0) steady.tallies = mean_tallies(plan, space, distribution);
  return steady;
}

}  // namespace contraflow
