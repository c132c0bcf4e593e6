// The steady state of the sublattice update with one truck, as the few numbers that weigh in it.
//
// Seen from the truck, a state is k cars, a hole, and the free cars. Its weight depends only on the
// truck's sublattice, on k, and on how many free cars stand on each sublattice. Set-up takes O(M)
// and a draw O(sqrt(N)), with operations that round the same everywhere.
#pragma once

#include <array>

#include "src/model/start_random.hpp"
#include "src/theory/forest.hpp"

namespace contraflow {

class SublatticeStart {
 public:
  /// Sublattice 0 has the even indices (site - 1), which are of the cars' type.
  struct Counts {
    u32 truck_sublattice;
    u32 jam_length;
    std::array<u32, 2> free_sites;
    std::array<u32, 2> free_cars;
  };

  /// For one truck and at least one hole.
  explicit SublatticeStart(const Point& point);

  [[nodiscard]] Counts draw(StartRandom& random) const;

 private:
  /// The factor in the weight if one more of the free cars stands on sublattice `to`.
  [[nodiscard]] double gain(const Counts& counts, u32 to) const;

  /// These two return the factor by which they change the weight.
  double balance(Counts& counts) const;
  double lengthen_jam(Counts& counts) const;

  std::vector<std::pair<Counts, Scaled>> peaks(Counts counts) const;

  ForestWeights weights_;
  std::array<double, 2> free_car_;  // its weight on each sublattice
  std::vector<Counts> peaks_;       // for each truck and jam, the likeliest split of the free cars
  std::vector<double> cumulative_;  // of their weights times their `width_bound`
};

}  // namespace contraflow
