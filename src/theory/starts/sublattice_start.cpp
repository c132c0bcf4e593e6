#include "src/theory/starts/sublattice_start.hpp"

#include <deque>

namespace contraflow {
namespace {

using Counts = SublatticeStart::Counts;

void move_car(Counts& counts, u32 to) {
  ++counts.free_cars[to];
  --counts.free_cars[1 - to];
}

/// At least the weight of all splits of the free cars, over that of the likeliest. A split is a sum
/// of independent bits, so its variance is at most the peak's distance from an end, plus 1. And any
/// integer variable takes some value with a probability of 1 / sqrt(1 + 12 variance) or more.
double width_bound(const Counts& peak) {
  const auto [cars, other_cars] = peak.free_cars;
  const u32 distance =
      std::min({cars, other_cars, peak.free_sites[0] - cars, peak.free_sites[1] - other_cars});
  return std::sqrt(13 + 12.0 * distance);
}

}  // namespace

SublatticeStart::SublatticeStart(const Point& point)
    : weights_(Forest::of(point).weights),
      free_car_{weights_.car_on_hole + weights_.on_site, weights_.car_on_hole} {
  const u32 half = point.sites / 2 - 1;
  Counts no_jam{0, 0, {half, half}, {point.cars / 2, point.cars - point.cars / 2}};
  balance(no_jam);
  auto weighted = peaks(no_jam);
  no_jam.truck_sublattice = 1;
  std::ranges::copy(peaks(no_jam), std::back_inserter(weighted));

  Scaled largest = weighted.front().second;
  for (const auto& [peak, weight] : weighted) {
    if (weight.over(largest) > 1) largest = weight;
  }
  double sum = 0;
  for (const auto& [peak, weight] : weighted) {
    peaks_.push_back(peak);
    cumulative_.push_back(sum += weight.over(largest) * width_bound(peak));
  }
}

double SublatticeStart::gain(const Counts& counts, u32 to) const {
  const u32 from = 1 - to;
  return free_car_[to] * (counts.free_sites[to] - counts.free_cars[to]) * counts.free_cars[from] /
         (free_car_[from] * (counts.free_sites[from] - counts.free_cars[from] + 1) *
          (counts.free_cars[to] + 1));
}

double SublatticeStart::balance(Counts& counts) const {
  double factor = 1;
  for (const u32 to : {0U, 1U}) {
    for (double step = 0; (step = gain(counts, to)) > 1; move_car(counts, to)) {
      allow_interruption(counts.free_cars[to]);
      factor *= step;
    }
  }
  return factor;
}

double SublatticeStart::lengthen_jam(Counts& counts) const {
  const u32 lost = (counts.truck_sublattice + counts.jam_length++) % 2;  // to the closing hole
  const u32 from = counts.free_cars[lost] > 0 ? lost : 1 - lost;
  const double cars = counts.free_cars[from]--;
  const double places = from == lost ? counts.free_sites[lost] : counts.free_sites[from] - cars + 1;
  --counts.free_sites[lost];
  return cars / (places * free_car_[from]) * balance(counts);
}

/// In the algebra of forest.hpp, the jam and its truck reduce to `weight` (E' + `constant`). A car
/// joins as D' + x, with x = c or 0 by its site, and for any number y,
///     (D' + x) (E' + y) = (t + x) E' + t (D' + c) + y (D' + x).
/// Each D' left over meets a hole, and gives b. The weights rise to one peak and fall again.
std::vector<std::pair<Counts, Scaled>> SublatticeStart::peaks(Counts counts) const {
  std::deque<std::pair<Counts, Scaled>> window;
  Scaled weight;
  Scaled largest;
  double constant = counts.truck_sublattice == 1 ? weights_.on_site : 0;
  while (!largest.dwarfs(weight)) {
    allow_interruption(counts.jam_length);
    window.emplace_back(counts, weight).second *= weights_.truck_on_hole + constant;
    if (weight.over(largest) > 1) largest = weight;
    while (weight.dwarfs(window.front().second)) window.pop_front();
    if (counts.free_cars[0] + counts.free_cars[1] == 0) break;

    const u32 joining = (counts.truck_sublattice + counts.jam_length + 1) % 2;
    const double jammed_car = weights_.on_opponent + (joining == 0 ? weights_.on_site : 0);
    constant = (weights_.on_opponent * free_car_[0] + constant * free_car_[joining]) / jammed_car;
    weight *= jammed_car;
    weight *= lengthen_jam(counts);
  }
  return {window.begin(), window.end()};
}

/// By rejection: the splits of a peak fill only part of its bound. Away from the peak their gains
/// fall, so a geometric series tells when the choice lies beyond all of them.
Counts SublatticeStart::draw(StartRandom& random) const {
  while (true) {
    const auto chosen =
        std::ranges::upper_bound(cumulative_, random.fraction() * cumulative_.back());
    const Counts& peak = peaks_[chosen - cumulative_.begin()];
    double choice = random.fraction() * width_bound(peak) - 1;
    if (choice < 0) return peak;
    std::array splits{peak, peak};
    std::array weights{1.0, 1.0};
    for (double slowest = 1; choice * (1 - slowest) < weights[0] + weights[1];) {
      slowest = 0;
      for (const u32 to : {0U, 1U}) {
        if (weights[to] == 0) continue;
        const double step = gain(splits[to], to);
        slowest = std::max(slowest, step);
        move_car(splits[to], to);
        weights[to] *= step;
        choice -= weights[to];
        if (choice < 0) return splits[to];
      }
    }
  }
}

}  // namespace contraflow
