// The search for the cusp of one family of rings. It knows nothing of the theory.
//
// Each round follows from the results of those before it, so a resumed search retraces its steps
// through the state without simulating them again.
#pragma once

#include "src/commands/cusp_probe.hpp"
#include "src/stats/crossing.hpp"

namespace contraflow {

struct SearchSettings {
  double least_beta = 1;
  double most_beta = 1000;
  std::optional<u32> largest_sites{};
  std::optional<double> target_error{};
  u64 seed = 0;
};

class CuspSearch {
 public:
  /// The last round's measurements.
  struct Curves {
    std::vector<double> sites;
    std::vector<double> betas;
    std::vector<Estimate> jams;  // [size][beta]
  };

  CuspSearch(RunState& state, const Point& family, const SearchSettings& settings);

  /// Goes on until it needs a simulation that the state lacks, and leaves that as a goal there.
  void advance();

  [[nodiscard]] bool is_over() const { return probes_.empty(); }
  [[nodiscard]] const Point& family() const { return family_; }
  [[nodiscard]] const std::optional<Crossing>& crossing() const { return crossing_; }
  [[nodiscard]] const Curves& curves() const { return curves_; }
  [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }

 private:
  [[nodiscard]] u32 cars_on(std::size_t rung) const;
  [[nodiscard]] double default_work() const;
  void order(std::size_t rung, double log_beta, double site_updates);
  void order_scan();
  void order_refinement();
  void read_scan();
  void read_refinement();
  void aim_at(double centre, double growth);
  [[nodiscard]] bool raise_effort(const Crossing& crossing);
  void give_up(const std::string& reason);

  RunState& state_;
  Point family_;
  SearchSettings settings_;
  u32 fewest_cars_;
  double first_;  // the window, in ln(beta)
  double last_;
  double effort_ = 0;  // of this round, in units of the default; zero while scanning
  u64 round_ = 0;
  u32 misses_ = 0;
  std::vector<Probe> probes_;
  std::vector<double> betas_;  // of the probes
  Ladder ladder_;
  std::optional<Crossing> crossing_;
  Curves curves_;
  std::vector<std::string> warnings_;
};

}  // namespace contraflow
