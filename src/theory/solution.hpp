// Exact steady-state values on a finite ring.
#pragma once

#include <limits>

#include "src/model/protocol.hpp"

namespace contraflow {

inline constexpr double unknown = std::numeric_limits<double>::quiet_NaN();

/// Arrays are not binned, and empty if they are unknown or not wanted.
struct Solution {
  std::string method;
  std::string gap;  // what is not known, and why
  double v_car = unknown;
  double v_truck = unknown;
  double jam_length = unknown;
  std::vector<double> profile;
  std::vector<double> conditional_cars;   // [case][x]: over conditional_sites, the profile
  std::vector<double> conditional_sites;  // [case][x]: proportional to the case's probability
  std::vector<double> pair;               // [pair_x][pair_x]
  std::vector<double> jam_distribution;
  std::vector<double> truck_distance;
};

/// How much work a solution may take.
struct Effort {
  u64 master_states = 200'000;
  u32 two_truck_sites = 50'000;
};

/// Closed forms where they give everything, else the master equation, else what they do give.
Solution solve(const Point& point, const Observation& observation, const Effort& effort = {});

/// [case][x]: how many sites the truck can stand on in each case of the conditional profile.
std::vector<double> places_of_cases(u32 sites);

/// The paper's model with one truck, at least one car and at least one hole. O(N).
void add_one_truck_view(const Point& point, const Observation& observation, Solution& solution);

/// The paper's model with two trucks and a hole. O(M^2). Empty at corners where all weights vanish.
std::vector<double> two_truck_distance(const Point& point);

inline constexpr u32 master_sites = 64;
double count_states(const Point& point);
Solution solve_master_equation(const Point& point, const Observation& observation);

}  // namespace contraflow
