// Measures the two densities in rounds of growing work, each on two or three sizes.
//
// The rounds do not depend on the target, so a stored job can go on to a finer one.
#pragma once

#include <functional>

#include "src/searches/phase_ring.hpp"
#include "src/searches/rings_used.hpp"
#include "src/searches/search_settings.hpp"

namespace contraflow {

struct PhaseRound {
  double beta;
  double weight;                // from its length alone, so that no lucky variance counts
  BothSides<Estimate> density;  // with statistical errors
  BothSides<double> bias;       // what the finite sizes may have left
};

class PhaseRounds {
 public:
  /// `default_error` is the aim unless the settings have a target.
  PhaseRounds(RunState& state, const PhaseRing& ring, const SearchSettings& settings,
              double default_error)
      : state_(state), ring_(ring), settings_(settings), default_error_(default_error) {}

  /// False while the round waits for a run.
  bool measure(double beta);

  /// Whether to go on, at this relative error. If it stops short of a target, it warns.
  bool needs_more(double error, Warnings& warnings) const;

  [[nodiscard]] bool is_empty() const { return rounds_.empty(); }
  [[nodiscard]] Estimate mean(const std::function<Estimate(const PhaseRound&)>& term) const;
  [[nodiscard]] Estimate density(Side side) const;
  [[nodiscard]] double bias(Side side) const;

  /// The largest ring of the last round.
  [[nodiscard]] const PointRun& last_run() const { return *last_run_; }
  [[nodiscard]] const RingsUsed& rings_used() const { return rings_used_; }

 private:
  [[nodiscard]] std::vector<std::pair<PhaseRing, double>> next_rings() const;
  void adapt_ring();

  RunState& state_;
  PhaseRing ring_;
  SearchSettings settings_;
  double default_error_;
  std::vector<PhaseRound> rounds_;
  const PointRun* last_run_ = nullptr;
  RingsUsed rings_used_;
  double work_ = 0;
  u64 tries_ = 0;
};

}  // namespace contraflow
