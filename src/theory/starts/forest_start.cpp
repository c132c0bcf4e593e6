#include "src/theory/starts/forest_start.hpp"

#include "src/theory/starts/forest_words.hpp"
#include "src/theory/starts/peaked_count.hpp"

namespace contraflow {
namespace {

/// A case weights the hangings of a species by the number of its vehicles on these supports.
struct Bias {
  bool holes = false;
  bool sites = false;
  bool opponents = false;

  [[nodiscard]] double of(double on_holes, double on_sites, double on_opponents) const {
    if (!holes && !sites && !opponents) return 1;
    return (holes ? on_holes : 0) + (sites ? on_sites : 0) + (opponents ? on_opponents : 0);
  }
  [[nodiscard]] double of(const Shares& shares) const {
    return of(shares.on_holes, shares.on_sites, shares.on_opponents);
  }
};

/// The holes and their trees form a cyclic text, and a ring may begin it at any symbol. If that is
/// a hole, the building starts with any car that is a root, or that hangs on a truck that is one.
/// If it is a car, its tree reaches a hole through a car or through a truck, and likewise if it is
/// a truck. So the rings with given counts are a sum of six products, each a way to build them.
struct Case {
  Bias cars;
  Bias trucks;
  Marking marking;
};

constexpr Bias none{};
constexpr Bias on_holes{.holes = true};
constexpr Bias roots{.holes = true, .sites = true};
constexpr Bias on_opponents{.opponents = true};

constexpr std::array<Case, 6> cases{{
    {roots, none, {.on_truck = false, .on_hole = false, .mirrored = false}},
    {on_opponents, roots, {.on_truck = true, .on_hole = false, .mirrored = false}},
    {on_holes, none, {.on_truck = false, .on_hole = true, .mirrored = false}},
    {on_opponents, on_holes, {.on_truck = true, .on_hole = true, .mirrored = false}},
    {none, on_holes, {.on_truck = false, .on_hole = true, .mirrored = true}},
    {on_holes, on_opponents, {.on_truck = true, .on_hole = true, .mirrored = true}},
}};

/// An index below `count`, with probabilities in proportion to `weight`.
template <class Weight>
std::size_t choose(std::size_t count, const Weight& weight, StartRandom& random) {
  double total = 0;
  for (std::size_t index = 0; index < count; ++index) total += weight(index);
  const double threshold = random.fraction() * total;
  std::size_t chosen = 0;
  double below = 0;
  for (std::size_t index = 0; index < count && below <= threshold; ++index) {
    if (weight(index) > 0) chosen = index;
    below += weight(index);
  }
  return chosen;
}

Supports draw_supports(const Species& species, const Hanging& hanging, Bias bias,
                       StartRandom& random) {
  if (species.count == 0) return {};
  const auto term_weight = [&](std::size_t index) {
    const auto& [loose, probability] = hanging.terms[index];
    return probability * bias.of(loose.on_holes, species.count - loose.count, loose.on_opponents);
  };
  const u32 loose = hanging.terms[choose(hanging.terms.size(), term_weight, random)].loose.count;
  const u32 on_sites = species.count - loose;

  // The weight of one more on opponents and one fewer on holes. It falls as `taken` grows.
  const auto step = [&](u32 taken) {
    return species.on_opponent * (species.opponents + taken) * (loose - taken) /
           (species.on_hole * (taken + 1) * (species.holes + loose - taken - 1));
  };
  // A bias can rule out the peak, whose neighbours at a corner are 1e-60 of it.
  constexpr double negligible = 1e-100;
  const WeightsNearPeak splits(0, species.opponents > 0 ? loose : 0, step, negligible);
  const auto split_weight = [&](std::size_t index) {
    const u32 taken = splits.first + static_cast<u32>(index);
    return splits.weights[index] * bias.of(loose - taken, on_sites, taken);
  };
  const u32 taken =
      splits.first + static_cast<u32>(choose(splits.weights.size(), split_weight, random));
  return {loose - taken, on_sites, taken};
}

}  // namespace

ForestStart::ForestStart(const Point& point)
    : point_(point),
      forest_(Forest::of(point)),
      cars_(forest_.holes > 0 ? forest_.car_species() : Species{}),
      trucks_(forest_.holes > 0 ? forest_.truck_species() : Species{}) {}

std::vector<u8> ForestStart::draw(StartRandom& random) const {
  std::vector<u8> sites;
  if (forest_.holes == 0) {
    sites.assign(point_.sites, point_.cars > 0 ? car : truck);
    return sites;
  }
  const auto case_weight = [&](std::size_t index) {
    const auto& [car_bias, truck_bias, marking] = cases[index];
    const u32 places = !marking.on_hole   ? forest_.holes
                       : marking.mirrored ? forest_.trucks
                                          : forest_.cars;
    return places * car_bias.of(cars_.shares) * truck_bias.of(trucks_.shares);
  };
  const Case& chosen = cases[choose(cases.size(), case_weight, random)];
  const Supports cars = draw_supports(forest_.car_species(), cars_, chosen.cars, random);
  const Supports trucks = draw_supports(forest_.truck_species(), trucks_, chosen.trucks, random);
  sites = write_forest(point_, forest_, cars, trucks, chosen.marking, random);
  if (forest_.trucks_are_holes) std::ranges::replace(sites, u8{hole}, u8{truck});
  return sites;
}

}  // namespace contraflow
