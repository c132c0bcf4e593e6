#include "src/theory/master/master_equation.hpp"

#include <boost/math/special_functions/binomial.hpp>
#include <boost/math/special_functions/gamma.hpp>
#include <cmath>
#include <numbers>

#include "kernels/base/interruption.hpp"
#include "kernels/reference/plain_tallies.hpp"
#include "src/model/make_plan.hpp"
#include "src/theory/corners.hpp"
#include "src/theory/exchanges.hpp"
#include "src/theory/master/state_space.hpp"

namespace contraflow {
namespace {

/// May throw NoConvergence.
struct SolvedChain {
  StateSpace space;
  std::vector<Stage> stages;
  Settled distributions;  // empty if the steady state is not unique

  SolvedChain(const Point& point, double& work_left)
      : space(point),
        stages(space.stages()),
        distributions(stationary_distribution(
            stages, space.states().size(), point.is_forward_ring() ? 1 : point.sites, work_left)) {}
};

double mean_vehicles(const Point& point, const StateSpace& space,
                     const std::vector<double>& distribution, Scalar hops) {
  if (!point.is_open()) return hops == car_hops ? point.cars : point.trucks;
  double vehicles = 0;
  for (std::size_t index = 0; index < distribution.size(); ++index) {
    const RingState& state = space.states()[index];
    vehicles += distribution[index] * count_bits(hops == car_hops ? state.cars : state.trucks);
  }
  return vehicles;
}

/// Of the cars and of the trucks, net, in a time unit.
std::array<double, 2> mean_hops(const SolvedChain& chain, std::vector<double> distribution) {
  const StateSpace& space = chain.space;
  std::array<double, 2> hops{};
  for (const Stage& stage : chain.stages) {
    for (const Jump& jump : stage) {
      const double flow = jump.probability * distribution[jump.from] / space.step_time();
      for (const Scalar species : {car_hops, truck_hops})
        hops[species] += flow * jump.hops[species];
    }
    distribution = after_stage(stage, distribution);
  }
  return hops;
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

/// Iteration leaves about the same error in every probability, so a small mean may be mostly error.
/// A net flow may also be far smaller than the hops to and fro that make it up.
SteadyState resolved_means(const Point& point, const TallyLayout& layout,
                           const SolvedChain& chain) {
  constexpr double rounding_of_a_net_flow = 1e-15;
  constexpr double most_relative_error = 1e-6;
  const auto& [first, second] = chain.distributions;
  SteadyState steady;
  steady.tallies =
      mean_tallies(make_plan({point, Start::random, {.sweeps = 1}}, layout), chain.space, first);
  const auto resolved = [&](double mean, double other, double rounding) {
    if (mean == 0 || std::abs(mean - other) + rounding <= most_relative_error * std::abs(mean))
      return mean;
    steady.doubt = "a flow or a density is too small for the master equation to resolve";
    return unknown;
  };
  const std::array flows{mean_hops(chain, first), mean_hops(chain, second)};
  const double rounding = point.goes_back() ? rounding_of_a_net_flow * point.links() : 0;
  for (const Scalar hops : both_species) {
    const double flow =
        has_no_net_flow(point) ? 0 : resolved(flows[0][hops], flows[1][hops], rounding);
    const double vehicles = resolved(mean_vehicles(point, chain.space, first, hops),
                                     mean_vehicles(point, chain.space, second, hops), 0);
    steady.currents[hops] = flow / point.links();
    (hops == car_hops ? steady.velocities.car : steady.velocities.truck) =
        vehicles > 0 ? flow / vehicles : unknown;
    if (std::isnan(vehicles)) steady.tallies[layout.first(Observable::density) + hops] = unknown;
  }
  return steady;
}

/// In continuous time a step may be so long that the busiest state is nearly sure to jump. Returns
/// the factor.
double lengthen_step(Stage& stage, std::size_t states) {
  std::vector<double> leaving(states);
  for (const Jump& jump : stage) leaving[jump.from] += jump.probability;
  const double factor = 0.9 / std::max(0.01, std::ranges::max(leaving));
  for (Jump& jump : stage) jump.probability *= factor;
  return factor;
}

/// A wave's correlation with its own past, after each step of the chain.
class WaveMemory {
 public:
  WaveMemory(const Point& point, const StateSpace& space, const std::vector<Stage>& stages,
             const std::vector<double>& distribution, u32 mode)
      : stages_(stages), is_continuous_(point.is_random()) {
    for (const RingState& state : space.states()) {
      std::complex<double> wave;
      for_each_bit(state.cars, [&](u32 site) {
        wave += std::polar(1.0, 2 * std::numbers::pi * (mode * site % point.sites) / point.sites);
      });
      weights_[0].push_back(distribution[waves_.size()] * wave.real());
      weights_[1].push_back(distribution[waves_.size()] * -wave.imag());
      waves_.push_back(wave / static_cast<double>(point.sites));
    }
  }

  /// In continuous time the number of steps is Poisson's, with this mean.
  std::complex<double> after(double steps, double most_steps) {
    const double reach = is_continuous_ ? 8 * std::sqrt(steps) + 20 : 0;
    while (!is_settled_ && steps_made() <= std::min(steps + reach, most_steps)) step();
    if (!is_settled_ && steps_made() <= steps + reach) return {unknown, unknown};
    if (!is_continuous_) return values_[static_cast<u64>(std::min(steps, steps_made() - 1))];
    std::complex<double> mean = values_.back();
    const auto first = static_cast<u64>(std::clamp(steps - reach, 0.0, steps_made()));
    for (u64 made = first; made < static_cast<u64>(std::min(steps + reach, steps_made())); ++made) {
      const auto count = static_cast<long double>(made);
      const auto weight =
          std::exp(count * std::log(steps * 1.0L) - steps - boost::math::lgamma(count + 1));
      mean += static_cast<double>(weight) * (values_[made] - values_.back());
    }
    return mean;
  }

 private:
  [[nodiscard]] double steps_made() const { return static_cast<double>(values_.size()); }

  void step() {
    allow_interruption();
    std::complex<double>& value = values_.emplace_back();
    for (std::size_t state = 0; state < waves_.size(); ++state)
      value += waves_[state] * std::complex(weights_[0][state], weights_[1][state]);
    double change = 0;
    for (std::vector<double>& weights : weights_) {
      const std::vector<double> before = weights;
      for (const Stage& stage : stages_) weights = after_stage(stage, weights);
      for (std::size_t state = 0; state < before.size(); ++state)
        change += std::abs(weights[state] - before[state]);
    }
    is_settled_ = change < 1e-13;
  }

  const std::vector<Stage>& stages_;
  bool is_continuous_;
  std::vector<std::complex<double>> waves_;     // rho / N in each state
  std::array<std::vector<double>, 2> weights_;  // the steady state times rho*, as it moves on
  std::vector<std::complex<double>> values_;
  bool is_settled_ = false;
};

}  // namespace

bool fits_master_equation(const Point& point, u64 most_states) {
  const u32 room = point.lanes == 1 ? point.sites - point.cars : point.sites;
  if (!point.has(Theory::master_equation) || point.sites > master_sites) return false;
  const double kinds = 1 + int{point.has_cars()} + int{point.has_trucks()};
  using boost::math::binomial_coefficient;
  const double states = point.is_open() ? std::pow(kinds, point.sites)
                                        : binomial_coefficient<double>(point.sites, point.cars) *
                                              binomial_coefficient<double>(room, point.trucks);
  return states <= static_cast<double>(most_states);
}

SteadyState find_steady_state(const Point& point, const TallyLayout& layout, double most_work) try {
  const SolvedChain chain(point, most_work);
  if (chain.distributions[0].empty()) return {no_steady_state};
  return resolved_means(point, layout, chain);
} catch (const NoConvergence& error) {
  return {error.what()};
}

std::array<double, 2> hop_variance_rates(const Point& point, double most_work) try {
  auto [space, stages, distributions] = SolvedChain(point, most_work);
  const std::vector<double>& distribution = distributions[0];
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

std::vector<std::complex<double>> car_wave_correlations(const Point& point,
                                                        std::span<const u32> modes,
                                                        std::span<const u64> times,
                                                        double most_work) try {
  auto [space, stages, distributions] = SolvedChain(point, most_work);
  const std::vector<double>& distribution = distributions[0];
  if (distribution.empty()) return {};
  const double step_time =
      space.step_time() *
      (point.is_random() ? lengthen_step(stages.front(), distribution.size()) : 1);
  double work_of_a_step = 1000;  // so that a tiny ring does not fill the memory with its steps
  for (const Stage& stage : stages)
    work_of_a_step += 4 * static_cast<double>(stage.size() + distribution.size());
  // A stiff equation might never settle, so even `exact` gives up after several seconds.
  const double most_steps =
      std::min(most_work, 1e10) / work_of_a_step / static_cast<double>(modes.size());
  std::vector<std::complex<double>> values;
  for (const u32 mode : modes) {
    WaveMemory memory(point, space, stages, distribution, mode);
    for (const u64 time : times)
      values.push_back(memory.after(static_cast<double>(time) / step_time, most_steps));
  }
  return values;
} catch (const NoConvergence&) {
  return {};
}

}  // namespace contraflow
