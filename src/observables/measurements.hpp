// The sums over an experiment's replicas, and the three quantities that every run measures.
#pragma once

#include <map>

#include "src/model/experiment.hpp"
#include "src/stats/replica_statistics.hpp"

namespace contraflow {

inline constexpr std::array<std::string_view, scalar_count> scalar_names{"v_car", "v_truck",
                                                                         "jam_length"};

// For the cars and for the trucks, as `car_hops` and `truck_hops` count them.
inline constexpr std::array both_species{car_hops, truck_hops};
inline constexpr std::array<const char*, 2> current_names{"current", "current_truck"};

inline bool has_species(const Point& point, Scalar hops) {
  return hops == car_hops ? point.has_cars() : point.has_trucks();
}

/// An open road is judged by its currents, and a ring by its velocities.
inline std::string_view flow_name(Scalar scalar, bool is_open) {
  return is_open && scalar != jam_cars ? current_names[scalar] : scalar_names[scalar];
}
inline constexpr std::array<const char*, 2> density_names{"density_car", "density_truck"};

/// What `replicas` keeps of each one: the scalars, and on an open road two counters each for the
/// densities and for the vehicles' time.
inline u32 listed_counters(const Plan& plan) {
  return scalar_count + (plan.is_open ? 2 : 0) + (plan.tally.has(Observable::vehicle_time) ? 2 : 0);
}

using Trajectories = std::map<u64, std::vector<u64>>;  // by replica

/// What observables take from each finished replica's own counters. It adds up in any order.
struct ReplicaReadings {
  std::array<Moments, observable_count> sums{};  // each empty until there is a replica
  std::map<u64, std::vector<u64>> scalars{};     // by replica

  bool operator==(const ReplicaReadings&) const = default;
};

/// A view: all that it is made from must outlive it.
struct Measurements {
  const Experiment& experiment;
  const Plan& plan;
  ReplicaStatistics statistics;
  const Trajectories& trajectories;
  const ReplicaReadings& readings;

  /// `car_hops` gives v_car, `truck_hops` v_truck and `jam_cars` the jam length.
  [[nodiscard]] Estimate scalar(Scalar scalar) const;

  /// The hops for each link and time unit, and the vehicles for each site.
  [[nodiscard]] Estimate current(Scalar hops) const;
  [[nodiscard]] Estimate density(Scalar hops) const;

  /// Unknown where it has no meaning, as a density has on a ring.
  [[nodiscard]] Estimate basic(Basic quantity) const;

  /// The second half's mean minus the first half's. On an open road, that of the current.
  [[nodiscard]] Estimate drift(Scalar scalar) const;

  /// What a replica's tally of so many measured sweeps is divided by. On an open road that gives
  /// the current.
  [[nodiscard]] double exposure(Scalar scalar, u64 sweeps) const;
  [[nodiscard]] double samples() const {
    return static_cast<double>(plan.schedule.samples_until(plan.schedule.end())) * plan.rings;
  }
  [[nodiscard]] double truck_samples() const { return exposure(jam_cars, plan.schedule.sweeps); }

  /// On an open road: the counter of a species' vehicles, and the sweeps that one count stands for.
  struct VehicleTime {
    u32 slot;
    double sweeps;
  };
  [[nodiscard]] VehicleTime vehicle_time(Scalar hops) const;

 private:
  [[nodiscard]] bool is_per_attempt(Scalar scalar) const {
    return scalar != jam_cars && plan.tally.has(Observable::attempts);
  }
  [[nodiscard]] Estimate per_exposure(Scalar scalar) const;
  [[nodiscard]] Estimate hops_per_vehicle_time(Scalar hops) const;
  [[nodiscard]] double jam_error(Estimate jam) const;
};

/// With fewer, a variance that came out low by luck would often pass for a small error.
inline constexpr u64 replicas_for_a_variance = 32;

inline bool has_few_replicas(const Measurements& measured) {
  return std::max(measured.experiment.goal, measured.statistics.replicas()) <
         replicas_for_a_variance;
}

// What commands derive from an observable, defined in its file.

/// Unknown unless it was counted.
Estimate jam_excess_of(const Measurements& measured);

/// Of the trucks' mean jam length in a single sample. The run needs `series`.
double jam_variance(const Measurements& measured);

/// On an open road, averaged over the time of each frame. Empty without `series`.
std::vector<double> vehicles_per_link_in_frames(const Measurements& measured, Scalar hops);

}  // namespace contraflow
