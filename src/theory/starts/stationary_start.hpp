// Draws rings and open roads from the exact steady state.
#pragma once

#include <optional>

#include "src/model/placer.hpp"
#include "src/theory/jam_weights.hpp"
#include "src/theory/starts/forest_start.hpp"
#include "src/theory/starts/one_species_starts.hpp"
#include "src/theory/starts/sublattice_start.hpp"

namespace contraflow {

bool has_stationary_start(const Point& point);

class StationaryStart {
 public:
  explicit StationaryStart(const Point& point);

  /// The memory that a thread needs while it draws one ring.
  static double bytes_to_draw(const Point& point);

  void draw(const Placer& place, StartRandom& random) const;

 private:
  void place_two_kinds(const Placer& place, StartRandom& random) const;
  void place_one_truck(const JamWeights& weights, const Placer& place, StartRandom& random) const;
  void place_on_sublattices(const SublatticeStart::Counts& counts, const Placer& place,
                            StartRandom& random) const;

  Point point_;
  std::optional<OpenRoadStart> open_road_;
  std::optional<ParallelStart> parallel_;
  std::optional<ForestStart> forest_;
  std::optional<SublatticeStart> sublattices_;
  std::optional<JamWeights> weights_;
  std::vector<double> cumulative_;  // over the jam lengths
};

}  // namespace contraflow
