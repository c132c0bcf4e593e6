// Brackets the cusp to a percent or so, where the curves of k / sqrt(N) cross.
#pragma once

#include "src/searches/jam_probe.hpp"
#include "src/searches/search_settings.hpp"
#include "src/stats/crossing.hpp"

namespace contraflow {

class CrossingSearch {
 public:
  /// The last round's measurements.
  struct Curves {
    std::vector<double> sites;
    std::vector<double> betas;
    std::vector<Estimate> jams;  // [size][beta]
  };

  CrossingSearch(RunState& state, const Point& family, const SearchSettings& settings);

  /// Goes on until it needs a simulation that the state lacks, and leaves that as a goal there.
  /// A search that is never begun is over, and has found nothing.
  void begin();

  [[nodiscard]] bool is_over() const { return probes_.empty(); }
  /// Where the large rings are dear, the search rests after its scans, so that it can be told where
  /// to look more closely. Until then it is over, and this is the scans' own guess.
  [[nodiscard]] std::optional<double> resting_at() const { return resting_at_; }
  void go_on_at(double beta);

  /// Whether it gave up because the rings that this density needs are too large.
  [[nodiscard]] bool is_too_dear() const { return is_too_dear_; }
  /// Nothing if the range holds no clear crossing.
  [[nodiscard]] const std::optional<Crossing>& crossing() const { return crossing_; }
  [[nodiscard]] const Curves& curves() const { return curves_; }
  [[nodiscard]] const RingsUsed& rings_used() const { return rings_used_; }

 private:
  [[nodiscard]] u32 cars_on(std::size_t rung) const;
  [[nodiscard]] double round_work() const;
  [[nodiscard]] Point largest_ring() const;
  [[nodiscard]] double least_refinement() const;
  [[nodiscard]] bool has_dear_rings() const;
  void advance();
  bool begin_round();
  void order(std::size_t rung, double log_beta, double site_updates);
  void order_scan();
  void order_refinement();
  void read_scan();
  void read_refinement();
  void aim_at(double centre, double growth);

  RunState& state_;
  Point family_;
  SearchSettings settings_;
  u32 fewest_cars_;
  double first_;  // the window, in ln(beta)
  double last_;
  bool is_scanning_ = true;
  std::optional<double> resting_at_;
  double growth_ = 0;  // of the largest jam with ln(beta), from the scans
  bool is_too_dear_ = false;
  double work_ = 0;
  u64 round_ = 0;
  u32 misses_ = 0;
  u32 effort_ = 1;
  std::vector<JamProbe> probes_;
  std::vector<double> betas_;  // of the probes
  Ladder ladder_;
  std::optional<Crossing> crossing_;
  Curves curves_;
  RingsUsed rings_used_;
};

}  // namespace contraflow
