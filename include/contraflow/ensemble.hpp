#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "contraflow/control.hpp"
#include "contraflow/job.hpp"

namespace contraflow {

/// The replicas of one point, advanced step by step. They follow the trajectories of run().
class CONTRAFLOW_API Ensemble {
 public:
  /// Takes the model settings, `replicas`, `start`, `seed`, `backend`, `threads` and `device`.
  /// There is no warm-up but what the caller makes.
  explicit Ensemble(const Job& job);
  Ensemble(Ensemble&&) noexcept;
  Ensemble& operator=(Ensemble&&) noexcept;
  ~Ensemble();

  /// If `control` stops it, all replicas stand at one time() short of the goal.
  void advance(std::uint64_t sweeps, const Control& control = {});

  /// One row of sites for each replica: 0 hole, 1 car, 2 truck, 3 both (two lanes).
  [[nodiscard]] std::vector<std::uint8_t> configurations() const;

  [[nodiscard]] std::uint64_t time() const;
  [[nodiscard]] std::uint64_t replicas() const;
  [[nodiscard]] std::uint64_t sites() const;
  [[nodiscard]] std::uint64_t seed() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace contraflow
