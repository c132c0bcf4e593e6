// The first state of each replica.
#pragma once

#include <optional>

#include "kernels/shared/engine.hpp"
#include "src/model/protocol.hpp"
#include "src/run/forest_start.hpp"
#include "src/run/sublattice_start.hpp"
#include "src/theory/jam_weights.hpp"

namespace contraflow {

bool has_stationary_start(const Point& point);

/// The memory that a thread needs while it starts one ring.
double bytes_to_start(const Point& point, Start start);

class Starter {
 public:
  Starter(const Point& point, Start start, u32 stream);

  /// Makes the bundle's records, for the replicas that it names.
  void fill(Bundle& bundle, u32 threads) const;

 private:
  class Placer;

  void start_ring(const Plan& plan, u32 replica, const Ring& ring) const;
  void place_at_random(const Placer& place, StartRandom& random) const;
  void place_in_jam(const Placer& place) const;
  void place_evenly(const Placer& place) const;
  void place_stationary(const Placer& place, StartRandom& random) const;
  void place_two_kinds(const Placer& place, StartRandom& random) const;
  void place_one_truck(const JamWeights& weights, const Placer& place, StartRandom& random) const;
  void place_on_sublattices(const SublatticeStart::Counts& counts, const Placer& place,
                            StartRandom& random) const;

  Point point_;
  Start start_;
  std::optional<ForestStart> forest_;
  std::optional<SublatticeStart> sublattices_;
  std::optional<JamWeights> weights_;
  std::vector<double> cumulative_;  // over the jam lengths
};

}  // namespace contraflow
