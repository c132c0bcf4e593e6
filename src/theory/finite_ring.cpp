// For one truck, all are sums over the jam length k, and take O(N). They equal the paper's
// closed forms: Eq. (70) for the profile, (72) for pairs, and (57), (61), (63) and (66) for the
// four conditional profiles.
#include "src/theory/finite_ring.hpp"

#include <functional>

#include "kernels/base/interruption.hpp"
#include "src/theory/velocities.hpp"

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

/// The probability of cars at two distances from the truck, which may be the same. The jam
/// covers both, or only the near one, or neither; the hole that closes it must be on neither.
auto probability_of_two_cars(const JamWeights& weights) {
  const auto times = [&](const Term& factor) {
    return PartialSums(weights, [&](const JamWeight& term) {
      return weights.all_places(term) / weights.total() * factor(term);
    });
  };
  return [jam = times([](const JamWeight&) { return 1; }),
          one_free = times([&](const JamWeight& term) { return weights.one_free_car(term); }),
          two_free = times([&](const JamWeight& term) { return weights.two_free_cars(term); })](
             u32 near, u32 far) {
    allow_interruption(far);
    if (near == far) return static_cast<double>(jam.above(far) + one_free.below(far));
    return static_cast<double>(jam.above(far) + (one_free.below(far) - one_free.below(near + 1)) +
                               two_free.below(near));
  };
}

/// [case][x]: how many sites the truck can stand on in each case of the conditional profile.
std::vector<double> places_of_cases(u32 sites) {
  const std::size_t length = sites - 1;
  std::vector<double> places(conditional_cases * length, 1);
  for (std::size_t x = 0; x < length; ++x) {
    places[length + x] = static_cast<double>(length - 1 - x);
    places[3 * length + x] = static_cast<double>(x);
  }
  return places;
}

/// Turns the places into the cars on them. Within a case it does not matter where site N lies, so
/// each takes the easiest place.
void count_cars_by_case(const JamWeights& weights, u32 length, std::vector<double>& places) {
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
  auto place = places.begin();
  for (const Case& which : cases) {
    const Real all = PartialSums(weights, which.all).total();
    const PartialSums in_jam(weights, which.in_jam);
    const PartialSums free_car(weights, which.free_car);
    for (u32 x = 0; x < length; ++x, ++place) {
      allow_interruption(x);
      *place = static_cast<double>(*place * (in_jam.above(x) + free_car.below(x)) / all);
    }
  }
}

}  // namespace

FiniteRing::FiniteRing(const Point& point, const Effort& effort) : point_(point), effort_(effort) {
  if (point.cars == 0 || (point.trucks == 1 && point.holes() == 0)) {
    filling_ = point.cars > 0 ? 1 : 0;
  } else if (point.trucks == 1 && is_papers_model(point)) {
    weights_.emplace(point);
  }
}

bool FiniteRing::all_are_jammed() const { return point_.holes() == 0 || std::isinf(point_.beta); }

double FiniteRing::jam_length() const {
  if (weights_) {
    Real sum = 0;
    for (const JamWeight& term : weights_->terms()) sum += term.length * weights_->all_places(term);
    return static_cast<double>(sum / weights_->total());
  }
  if (filling_ || all_are_jammed()) return static_cast<double>(point_.cars) / point_.trucks;
  return point_.scheme == Scheme::rsu ? rsu_jam_length(point_) : unknown;
}

std::vector<double> FiniteRing::profile() const {
  std::vector<double> profile;
  if (filling_) profile.assign(point_.profile_length(), *filling_);
  if (!weights_) return profile;
  const auto both = probability_of_two_cars(*weights_);
  for (u32 x = 0; x < point_.profile_length(); ++x) profile.push_back(both(x, x));
  return profile;
}

std::vector<double> FiniteRing::pairs(std::span<const u32> distances) const {
  std::vector<double> pairs;
  if (filling_) pairs.assign(distances.size() * (distances.size() + 1) / 2, *filling_);
  if (!weights_) return pairs;
  const auto both = probability_of_two_cars(*weights_);
  for (std::size_t row = 0; row < distances.size(); ++row) {
    for (const u32 other : distances.first(row + 1))
      pairs.push_back(both(std::min(distances[row], other), std::max(distances[row], other)));
  }
  return pairs;
}

std::vector<double> FiniteRing::cars_and_sites_by_case() const {
  if (!filling_ && !weights_) return {};
  const std::vector<double> sites = places_of_cases(point_.sites);
  std::vector<double> both = sites;
  if (weights_) count_cars_by_case(*weights_, point_.profile_length(), both);
  if (filling_ == 0.0) std::ranges::fill(both, 0);
  both.insert(both.end(), sites.begin(), sites.end());
  return both;
}

std::vector<double> FiniteRing::jam_distribution() const {
  if (!filling_ && !weights_) return {};
  std::vector<double> probabilities(point_.cars + 1);
  if (!weights_) {
    probabilities.back() = 1;
    return probabilities;
  }
  for (const JamWeight& term : weights_->terms())
    probabilities[term.length] =
        static_cast<double>(weights_->all_places(term) / weights_->total());
  return probabilities;
}

std::vector<double> FiniteRing::truck_distance() const {
  if (!is_papers_model(point_) || all_are_jammed() || point_.sites > effort_.two_truck_sites)
    return {};
  return two_truck_distance(point_);
}

}  // namespace contraflow
