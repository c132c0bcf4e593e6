// What one truck sees, as sums over the jam length k.
#include <functional>

#include "src/theory/jam_weights.hpp"
#include "src/theory/solution.hpp"

namespace contraflow {
namespace {

using Term = std::function<Real(const JamWeight&)>;

/// Running sums of a term from both ends, so that neither tail suffers from cancellation.
class PartialSums {
 public:
  PartialSums(const JamWeights& weights, const Term& term)
      : first_(weights.terms().front().length),
        below_(weights.terms().size() + 1),
        from_(below_.size()) {
    const std::size_t count = weights.terms().size();
    for (std::size_t index = 0; index < count; ++index) {
      below_[index + 1] = below_[index] + term(weights.terms()[index]);
      from_[count - 1 - index] = from_[count - index] + term(weights.terms()[count - 1 - index]);
    }
  }

  [[nodiscard]] Real below(u32 x) const { return below_[position(x)]; }
  [[nodiscard]] Real above(u32 x) const { return from_[position(x + 1)]; }
  [[nodiscard]] Real total() const { return below_.back(); }

 private:
  [[nodiscard]] std::size_t position(u32 k) const {
    return k < first_ ? 0 : std::min<std::size_t>(k - first_, below_.size() - 1);
  }

  u32 first_;
  std::vector<Real> below_;
  std::vector<Real> from_;
};

double mean_jam_length(const JamWeights& weights) {
  Real sum = 0;
  for (const JamWeight& term : weights.terms()) sum += term.length * weights.all_places(term);
  return static_cast<double>(sum / weights.total());
}

void add_profile_and_pairs(const Point& point, const JamWeights& weights,
                           const Observation& observation, Solution& solution) {
  const auto chance = [&](const JamWeight& term) {
    return weights.all_places(term) / weights.total();
  };
  const PartialSums jam(weights, chance);
  const PartialSums one_free(
      weights, [&](const JamWeight& term) { return chance(term) * weights.one_free_car(term); });
  const PartialSums two_free(
      weights, [&](const JamWeight& term) { return chance(term) * weights.two_free_cars(term); });
  const auto both = [&](u32 near, u32 far) {
    if (near == far) return static_cast<double>(jam.above(far) + one_free.below(far));
    return static_cast<double>(jam.above(far) + (one_free.below(far) - one_free.below(near + 1)) +
                               two_free.below(near));
  };
  if (observation.wants(Observable::profile)) {
    for (u32 x = 0; x < point.profile_length(); ++x) solution.profile.push_back(both(x, x));
  }
  for (const u32 one : observation.pair_x) {
    for (const u32 other : observation.pair_x)
      solution.pair.push_back(both(std::min(one, other), std::max(one, other)));
  }
}

/// Within a case it does not matter where site N lies, so each takes the easiest place.
void add_conditional_profiles(const Point& point, const JamWeights& weights, Solution& solution) {
  const auto one = [&](const JamWeight& term) { return weights.one_free_car(term); };
  const auto two = [&](const JamWeight& term) { return weights.two_free_cars(term); };
  const Term on_truck = [](const JamWeight& term) { return term.truck; };
  const Term next_to_truck = [](const JamWeight& term) {
    return term.length > 0 ? term.jam_car : term.hole;
  };
  const Term farthest = [&](const JamWeight& term) {
    return term.hole + one(term) * (term.free_car - term.hole);
  };

  struct Case {
    Term all;       // the weight of the case
    Term in_jam;    // with x inside the jam
    Term free_car;  // with a car on x beyond the jam
  };
  const std::array<Case, conditional_cases> cases{{
      {on_truck, on_truck, [&](const JamWeight& term) { return term.truck * one(term); }},
      {farthest, farthest,
       [&](const JamWeight& term) {
         return one(term) * term.hole + two(term) * (term.free_car - term.hole);
       }},
      {next_to_truck, [](const JamWeight& term) { return term.jam_car; },
       [&](const JamWeight& term) { return term.free_car * one(term); }},
      {next_to_truck, next_to_truck,
       [&](const JamWeight& term) { return next_to_truck(term) * one(term); }},
  }};
  solution.conditional_sites = places_of_cases(point.sites);
  for (const Case& which : cases) {
    const Real all = PartialSums(weights, which.all).total();
    const PartialSums in_jam(weights, which.in_jam);
    const PartialSums free_car(weights, which.free_car);
    for (u32 x = 0; x < point.profile_length(); ++x) {
      const double places = solution.conditional_sites[solution.conditional_cars.size()];
      solution.conditional_cars.push_back(
          static_cast<double>(places * (in_jam.above(x) + free_car.below(x)) / all));
    }
  }
}

}  // namespace

void add_one_truck_view(const Point& point, const Observation& observation, Solution& solution) {
  const JamWeights weights(point);
  solution.jam_length = mean_jam_length(weights);
  if (observation.wants(Observable::profile) || observation.wants(Observable::pair)) {
    add_profile_and_pairs(point, weights, observation, solution);
  }
  if (observation.wants(Observable::conditional_profile))
    add_conditional_profiles(point, weights, solution);
  if (observation.wants(Observable::jam_distribution)) {
    solution.jam_distribution.resize(point.cars + 1);
    for (const JamWeight& term : weights.terms()) {
      solution.jam_distribution[term.length] =
          static_cast<double>(weights.all_places(term) / weights.total());
    }
  }
}

}  // namespace contraflow
