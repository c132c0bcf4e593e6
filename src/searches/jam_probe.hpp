// One measurement of the search for the crossing: the jam at one size and one beta.
#pragma once

#include "src/searches/rings_used.hpp"
#include "src/stats/estimate.hpp"

namespace contraflow {

/// Every size must have exactly the density asked for, and whole cars seldom allow that. So a probe
/// fixes the cars, and interpolates between the two rings whose sizes enclose cars / density.
class JamProbe {
 public:
  struct Settings {
    u32 cars;
    double beta;
    double site_updates;
    u32 effort;  // lengthens the measurement
    bool may_take_groups;
  };

  /// Adds its rings to the state. `family` gives the density and the other parameters.
  JamProbe(RunState& state, const Point& family, Settings settings, u64 seed);

  /// Of all replicas together, however little work a probe is given.
  static double least_sweeps(const Point& point);
  [[nodiscard]] double work() const;
  [[nodiscard]] bool is_done() const;
  void add_to(RingsUsed& rings) const {
    for (const Part& part : parts_) rings.add(*part.run);
  }

  /// The jam length on one lane. On two lanes the jam has holes, so there it is the number of
  /// cars that the truck has gathered in the half ring ahead of it.
  [[nodiscard]] Estimate jam() const;

 private:
  struct Part {
    const PointRun* run;
    double weight;
  };

  std::vector<Part> parts_;
};

}  // namespace contraflow
