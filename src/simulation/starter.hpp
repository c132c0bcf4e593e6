// The first state of each replica.
#pragma once

#include "kernels/plan/engine.hpp"
#include "src/model/configurations.hpp"
#include "src/model/experiment.hpp"
#include "src/theory/starts/stationary_start.hpp"

namespace contraflow {

class Starter {
 public:
  Starter(const Point& point, Start start, const Configurations* given = nullptr);

  /// Makes the batch's records, for the replicas that it names.
  void fill(Batch& batch, u32 threads) const;

 private:
  void start_ring(const Plan& plan, u32 replica, u32 member, const Ring& ring) const;

  Point point_;
  Start start_;
  const Configurations* given_;  // for Start::given
  std::optional<StationaryStart> stationary_;
};

/// The vehicles of a random start. Only checks and timings give one to an open road.
Point busy_filling(Point point);

/// Sets the anchor, from which RSU numbers the vehicles if it picks them.
void number_from_first_site(const Plan& plan, const Ring& ring);

}  // namespace contraflow
