#include "src/theory/master_equation.hpp"

#include <cmath>

#include "kernels/reference/plain_tallies.hpp"
#include "src/model/make_plan.hpp"
#include "src/theory/corners.hpp"
#include "src/theory/state_space.hpp"

namespace contraflow {
namespace {

Velocities velocities_in(const Point& point, const StateSpace& space,
                         const std::vector<Stage>& stages, std::vector<double> distribution) {
  double car_flow = 0;
  double truck_flow = 0;
  for (const Stage& stage : stages) {
    for (const Jump& jump : stage) {
      const double flow = jump.probability * distribution[jump.from] / space.step_time();
      car_flow += flow * jump.hops[car_hops];
      truck_flow += flow * jump.hops[truck_hops];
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
    const RingState& state = space.states()[index];
    for (u32 site = 0; site < plan.sites; ++site) {
      sites[site] =
          static_cast<u8>(bit_at(&state.cars, site) * car + bit_at(&state.trucks, site) * truck);
    }
    std::ranges::fill(tallies, 0);
    PlainTallies(plan, sites, tallies.data()).book(0, 1, {});
    for (u32 slot = 0; slot < means.size(); ++slot)
      means[slot] += distribution[index] * static_cast<double>(static_cast<i64>(tallies[slot]));
  }
  return means;
}

double binomial(u32 all, u32 chosen) {
  double count = 1;
  for (u32 index = 1; index <= chosen; ++index) count = count * (all - chosen + index) / index;
  return count;
}

}  // namespace

bool fits_master_equation(const Point& point, u64 most_states) {
  const u32 room = point.lanes == 1 ? point.sites - point.cars : point.sites;
  return point.has(Theory::master_equation) && point.sites <= master_sites &&
         binomial(point.sites, point.cars) * binomial(room, point.trucks) <=
             static_cast<double>(most_states);
}

SteadyState find_steady_state(const Point& point, const TallyLayout& layout, double most_work) {
  const StateSpace space(point);
  const std::vector<Stage> stages = space.stages();
  std::vector<double> distribution;
  try {
    distribution =
        stationary_distribution(stages, static_cast<u32>(space.states().size()), most_work);
  } catch (const NoConvergence& error) {
    return {error.what()};
  }
  if (distribution.empty()) return {no_steady_state};
  const Plan plan = make_plan({point, Start::random, {.sweeps = 1}}, layout);
  return {"", velocities_in(point, space, stages, distribution),
          mean_tallies(plan, space, distribution)};
}

std::array<double, 2> hop_variance_rates(const Point& point, double most_work) try {
  const StateSpace space(point);
  const std::vector<Stage> stages = space.stages();
  const std::vector<double> distribution =
      stationary_distribution(stages, static_cast<u32>(space.states().size()), most_work);
  std::array rates{unknown, unknown};
  for (std::size_t species = 0; species < rates.size() && !distribution.empty(); ++species) {
    const auto [mean, square] = hop_growth(stages, distribution, species, most_work);
    // In continuous time the number of steps scatters too, which makes up for the mean's square.
    const double variance = point.is_random() ? square : square - mean * mean;
    rates[species] = variance > 1e-12 * square ? variance / space.step_time() : 0;
  }
  return rates;
} catch (const NoConvergence&) {
  return {unknown, unknown};
}

}  // namespace contraflow
