// One choice of the model's parameters.
#pragma once

#include <array>
#include <cmath>
#include <optional>
#include <string>
#include <string_view>

#include "kernels/shared/plan.hpp"

namespace contraflow {

inline constexpr auto scheme_names = [] {
  std::array<std::string_view, schemes.size()> names;
  for (const SchemeTraits& scheme : schemes) names[static_cast<u32>(scheme.id)] = scheme.name;
  return names;
}();

inline constexpr std::string_view too_many_vehicles = "there are more vehicles than sites";

inline constexpr u32 max_sites = u32{1} << 30;
inline constexpr u32 infinite_sites = 0;

/// Rates under RSU, and probabilities per sweep otherwise. The members are those of Probabilities.
struct Rates {
  double car;
  double truck;
  double swap;
  double truck_beside;
};

struct Point {
  Scheme scheme = random_scheme;
  u32 lanes = 1;
  u32 sites = 0;
  u32 cars = 0;
  u32 trucks = 1;
  double beta = 1;
  double gamma = 1;
  double eta = 0.5;
  // As asked for, before rounding to whole vehicles.
  std::optional<double> asked_density{};
  std::optional<double> asked_truck_density{};

  [[nodiscard]] bool is_infinite() const { return sites == infinite_sites; }
  [[nodiscard]] u32 holes() const { return sites - cars - trucks; }
  [[nodiscard]] u32 profile_length() const { return sites + lanes - 2; }
  [[nodiscard]] double density() const {
    return is_infinite() ? asked_density.value_or(0) : static_cast<double>(cars) / sites;
  }

  [[nodiscard]] double truck_density() const {
    return is_infinite() ? asked_truck_density.value_or(0) : static_cast<double>(trucks) / sites;
  }
  /// On one lane. Negative if the vehicles of an infinite ring do not fit.
  [[nodiscard]] double hole_density() const {
    const double rest = 1 - density() - truck_density();
    return std::abs(rest) < 1e-15 ? 0 : rest;  // 0.7 and 0.3 fill the ring, however they round
  }
  [[nodiscard]] bool is_overfull() const {
    return !is_infinite() && (lanes == 1 ? u64{cars} + trucks : std::max(cars, trucks)) > sites;
  }
  [[nodiscard]] bool has_cars() const { return density() > 0; }
  [[nodiscard]] bool has_trucks() const { return trucks > 0 || truck_density() > 0; }

  [[nodiscard]] bool is_random() const { return traits_of(scheme).is_random; }
  [[nodiscard]] bool uses_eta() const { return traits_of(scheme).uses_eta; }
  [[nodiscard]] bool has(Theory theory) const {
    return theory <= (lanes == 1 ? traits_of(scheme).theory : Theory::master_equation);
  }
  [[nodiscard]] bool is_solved() const { return has(Theory::steady_state); }

  [[nodiscard]] double effective_eta() const { return uses_eta() ? eta : 1; }
  [[nodiscard]] Rates rates() const {
    return {effective_eta(), effective_eta() * gamma, effective_eta() / beta, gamma / beta};
  }

  /// Equal for points with the same dynamics.
  using Identity = std::array<u64, 8>;
  [[nodiscard]] Identity identity() const;
};

inline std::string name_of(Scheme scheme) { return std::string(traits_of(scheme).name); }
inline double narrowness_of(double beta) { return 1 - 1 / beta; }

std::string describe(const Point& point);

/// Says so if rounding to whole vehicles has moved the density of cars, trucks or holes by over 5%.
std::optional<std::string> rounding_warning(const Point& point);

/// Throws InputError if the parameters do not go together.
void check_point(const Point& point);
/// Throws InputError if the point is overfull.
void check_filling(const Point& point);

}  // namespace contraflow
