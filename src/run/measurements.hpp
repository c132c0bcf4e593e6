// An entry's tallies as physical quantities.
#pragma once

#include "src/run/ledger.hpp"
#include "src/stats/replica_sums.hpp"

namespace contraflow {

/// Arrays are binned, and empty unless they were observed.
class Measurements {
 public:
  explicit Measurements(const Entry& entry);

  /// `car_hops` gives v_car, `truck_hops` v_truck and `jam_cars` the jam length.
  [[nodiscard]] Estimate basic(Basic basic) const;
  [[nodiscard]] std::vector<Estimate> series(Basic basic) const;

  [[nodiscard]] std::vector<Estimate> profile() const;
  [[nodiscard]] std::vector<Estimate> conditional_profile() const;
  [[nodiscard]] std::vector<Estimate> pair(bool connected) const;
  [[nodiscard]] std::vector<Estimate> jam_distribution() const;
  [[nodiscard]] std::vector<Estimate> truck_distance() const;

  /// The second half's mean minus the first half's.
  [[nodiscard]] Estimate drift(Basic basic) const;

 private:
  /// What a tally of the first `sweeps` measured sweeps is divided by.
  [[nodiscard]] double exposure(Basic basic, u64 sweeps) const;
  [[nodiscard]] double jam_error(Estimate jam) const;
  [[nodiscard]] double truck_samples() const { return exposure(jam_cars, plan_.schedule.sweeps); }
  [[nodiscard]] std::vector<Estimate> histogram(u32 first_slot, u32 length, double samples) const;

  const Entry& entry_;
  const Plan& plan_;
  const TallyLayout& layout_;
  ReplicaSums sums_;
};

/// Names the quantity whose halves disagree beyond chance, if there is one. After a stationary
/// start that could only be a false alarm.
std::optional<std::string> stationarity_warning(const Entry& entry);

inline constexpr std::array<std::string_view, basic_count> basic_names{"v_car", "v_truck",
                                                                       "jam_length"};

}  // namespace contraflow
