// The model's parameters, and one choice of them.
#pragma once

#include <array>
#include <cmath>
#include <optional>
#include <string>
#include <string_view>

#include "kernels/plan/plan.hpp"
#include "src/model/link_rates.hpp"
#include "src/model/parameter.hpp"

namespace contraflow {

inline constexpr auto scheme_names = [] {
  std::array<std::string_view, schemes.size()> names;
  for (const SchemeTraits& scheme : schemes) names[static_cast<u32>(scheme.id)] = scheme.name;
  return names;
}();

inline constexpr std::array<std::string_view, 2> road_names{"ring", "open"};

inline constexpr std::string_view too_many_vehicles = "there are more vehicles than sites";

inline constexpr u32 max_sites = u32{1} << 30;

/// Rates under RSU, and probabilities per sweep otherwise.
using Rates = EachRate<double>;
using EndRates = AtEnd<double>;

/// An open road has no cars and no trucks of its own.
struct Point {
  Scheme scheme = random_scheme;
  u32 lanes = 1;
  u32 sites = 0;
  u32 cars = 0;
  u32 trucks = 1;
  double beta = 1;
  double gamma = 1;
  double eta = 0.5;
  Road road = Road::ring;
  double car_entry = 1;
  double car_exit = 1;
  double truck_entry = 0;
  double truck_exit = 1;
  double bottleneck = 1;
  double car_back = 0;
  double truck_back = 0;
  double swap_back = 0;
  SharedLinkRates link_rates{};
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
  [[nodiscard]] bool has_cars() const { return is_open() ? car_entry > 0 : density() > 0; }
  [[nodiscard]] bool has_trucks() const {
    return is_open() ? truck_entry > 0 : trucks > 0 || truck_density() > 0;
  }

  [[nodiscard]] bool is_open() const { return road == Road::open; }
  /// Factors that are all 1 are as good as none.
  [[nodiscard]] bool has_link_rates() const {
    return link_rates && (link_rates->least != 1 || link_rates->most != 1);
  }
  [[nodiscard]] bool has_slow_links() const { return bottleneck != 1 || has_link_rates(); }
  [[nodiscard]] bool is_plain_ring() const { return !is_open() && !has_slow_links(); }
  [[nodiscard]] bool goes_back() const { return car_back > 0 || truck_back > 0 || swap_back > 0; }
  /// The paper's road, on which most is known about how a start is forgotten.
  [[nodiscard]] bool is_forward_ring() const { return is_plain_ring() && !goes_back(); }
  /// Those between two sites. Link i joins the indices i and i + 1.
  [[nodiscard]] u32 inner_links() const { return is_open() ? sites - 1 : sites; }
  /// Those that a vehicle crosses: with the two ends.
  [[nodiscard]] u32 links() const { return is_open() ? sites + 1 : sites; }
  [[nodiscard]] u32 bottleneck_link() const { return (is_open() ? sites / 2 : sites) - 1; }
  [[nodiscard]] double factor_of(u32 link) const {
    return (link_rates ? link_rates->factors[link] : 1) *
           (link == bottleneck_link() ? bottleneck : 1);
  }
  [[nodiscard]] double largest_factor() const;
  [[nodiscard]] bool has_shut_link() const {
    return bottleneck == 0 || (link_rates && link_rates->least == 0);
  }
  /// In units of a car's hop: of the moves on a plain link, and of all moves anywhere.
  [[nodiscard]] double fastest_plain_rate() const;
  [[nodiscard]] double fastest_rate() const;

  [[nodiscard]] bool is_random() const { return traits_of(scheme).is_random; }
  [[nodiscard]] bool uses_eta() const { return traits_of(scheme).uses_eta; }
  /// Whether the scheme and every parameter that is away from its default allow it.
  [[nodiscard]] bool has(Theory theory) const;
  [[nodiscard]] bool is_solved() const { return has(Theory::steady_state); }

  [[nodiscard]] double effective_eta() const { return uses_eta() ? eta : 1; }
  /// If cars hop at the rate `unit`.
  [[nodiscard]] Rates rates_at(double unit) const {
    Rates rates{unit, unit * gamma, unit / beta, gamma / beta};
    rates.car_back = unit * car_back;
    rates.truck_back = unit * truck_back;
    rates.swap_back = unit * swap_back;
    if (!is_open()) return rates;
    rates.left_end = {unit * car_entry, unit * truck_exit};
    rates.right_end = {unit * car_exit, unit * truck_entry};
    return rates;
  }
  /// Rounding may have lifted a probability just above 1.
  [[nodiscard]] Rates rates() const { return rates_at(effective_eta()); }
  /// The rows of the table that have a rate, and the vehicles and the room that they take.
  [[nodiscard]] std::vector<MoveRule<double>> moves() const;

  [[nodiscard]] bool uses(const Parameter& parameter) const {
    if (parameter.road.value_or(road) != road) return false;
    return parameter.is_used_by_scheme == nullptr || traits_of(scheme).*parameter.is_used_by_scheme;
  }
  [[nodiscard]] double effective(const Parameter& parameter) const {
    return uses(parameter) ? parameter.of(*this) + 0.0 : 1;  // -0 is 0
  }
  /// Whether it is used, and away from its default.
  [[nodiscard]] bool varies(const Parameter& parameter) const {
    return uses(parameter) && parameter.of(*this) != parameter.fallback;
  }

  /// Equal for points with the same dynamics. The random key is made from it.
  using Identity = std::vector<u64>;
  [[nodiscard]] Identity identity() const;
  /// Equal for points that also agree in what they ignore, as RSU does eta.
  [[nodiscard]] std::vector<double> values() const;
};

inline double narrowness_of(double beta) { return 1 - 1 / beta; }
inline double beta_of(double narrowness) {
  return narrowness == 1 ? infinity : 1 / (1 - narrowness);
}
inline u32 nearest_count(double density, u32 sites) {
  return static_cast<u32>(std::llround(density * sites));
}

inline constexpr RealRange narrow_road{1, 1e9, infinity};

inline constexpr std::string_view exchange_commands = "run exact bench ensemble";
inline constexpr std::string_view road_commands = "run exact ensemble";

/// Flags, jobs, grids, columns, files, merging, quenches, plots and the help all follow from this.
/// A row's number is part of the random key, so a new one comes last. It needs a default.
///
/// Within these ranges every probability keeps at least four decimal digits in 64 binary ones.
// clang-format off
inline constexpr std::array parameters{
    Parameter{.name = "scheme", .member = in_point<&Point::scheme>(),
              .list = in_settings<&Settings::scheme>(), .names = scheme_names, .fallback = 0,
              .units = "", .help = "Update scheme (the first three are random, backward and forward sequential)", .theory = Theory::steady_state},
    Parameter{.name = "lanes", .member = in_point<&Point::lanes>(),
              .list = in_settings<&Settings::lanes>(), .range = {1, 2}, .fallback = 1,
              .symbol = "lanes", .help = "1, or 2 for the two-lane model (rsu only)",
              .theory = Theory::master_equation},
    Parameter{.name = "sites", .member = in_point<&Point::sites>(),
              .list = in_settings<&Settings::sites>(), .range = {3, max_sites},
              .units = "sites", .symbol = "$N$", .noun = "ring size",
              .help = "Number of sites N, 3 to 2^30", .theory = Theory::steady_state},
    Parameter{.name = "cars", .member = in_point<&Point::cars>(),
              .list = in_settings<&Settings::cars>(), .range = {0, max_sites},
              .symbol = "$M$", .noun = "cars", .help = "Number of cars M",
              .commands = "run exact bench ensemble", .theory = Theory::steady_state,
              .road = Road::ring},
    Parameter{.name = "trucks", .member = in_point<&Point::trucks>(),
              .list = in_settings<&Settings::trucks>(), .range = {0, max_sites}, .fallback = 1,
              .symbol = "$K$", .noun = "trucks", .help = "Number of trucks K",
              .commands = "run exact bench ensemble", .theory = Theory::steady_state,
              .road = Road::ring},
    Parameter{.name = "density",
              .member = {Parameter::Kind::real, [](const Point& point) { return point.density(); },
                         [](Point& point, double density) {
                           point.asked_density = density;
                           point.cars = nearest_count(density, point.sites);
                         }},
              .list = in_settings<&Settings::density>(), .range = {0, 1},
              .units = "cars/site", .symbol = "$n$", .noun = "car density",
              .help = "Cars per site, rounded to the nearest count",
              .commands = "run exact cusp bench ensemble", .stands_for = "cars",
              .road = Road::ring},
    Parameter{.name = "truck_density",
              .member = {Parameter::Kind::real,
                         [](const Point& point) { return point.truck_density(); },
                         [](Point& point, double density) {
                           point.asked_truck_density = density;
                           point.trucks = nearest_count(density, point.sites);
                         }},
              .list = in_settings<&Settings::truck_density>(), .range = {0, 1},
              .units = "trucks/site", .symbol = "$K/N$", .noun = "truck density",
              .help = "Trucks per site, rounded to the nearest count",
              .commands = "run exact bench ensemble", .stands_for = "trucks", .road = Road::ring},
    Parameter{.name = "beta", .member = in_point<&Point::beta>(),
              .list = in_settings<&Settings::beta>(), .range = {1e-3, 1e9, infinity, 1},
              .symbol = "β", .help = "How slow passing is: a car and a truck swap at the rate 1/beta; 0.001 to 1e9, or inf",
              .can_quench = true, .theory = Theory::steady_state},
    Parameter{.name = "narrowness",
              .member = {Parameter::Kind::real,
                         [](const Point& point) { return narrowness_of(point.beta); },
                         [](Point& point, double narrowness) { point.beta = beta_of(narrowness); }},
              .list = in_settings<&Settings::narrowness>(), .range = {-999, 1 - 1e-9, 1, 0},
              .symbol = "1 − 1/β", .noun = "narrowness", .help = "1 - 1/beta, up to 1, in place of beta",
              .stands_for = "beta", .can_quench = true},
    Parameter{.name = "gamma", .member = in_point<&Point::gamma>(),
              .list = in_settings<&Settings::gamma>(), .range = {1e-6, 1e3, 0}, .fallback = 1,
              .symbol = "γ", .help = "The trucks' hop rate, relative to the cars'",
              .can_quench = true, .theory = Theory::steady_state},
    Parameter{.name = "eta", .member = in_point<&Point::eta>(),
              .list = in_settings<&Settings::eta>(), .range = {1e-6, 1}, .fallback = 0.5,
              .symbol = "η", .help = "The cars' hop probability in a sweep; rsu ignores it",
              .can_quench = true, .theory = Theory::steady_state,
              .is_used_by_scheme = &SchemeTraits::uses_eta},
    Parameter{.name = "road", .member = in_point<&Point::road>(),
              .list = in_settings<&Settings::road>(), .names = road_names, .fallback = 0,
              .units = "", .help = "Periodic or open boundaries", .commands = road_commands,
              .theory = Theory::master_equation},
    Parameter{.name = "car_entry", .member = in_point<&Point::car_entry>(),
              .list = in_settings<&Settings::car_entry>(), .range = rate_range, .fallback = 1,
              .symbol = "car entry", .help = "Open road: the rate at which cars enter site 1 (the TASEP's alpha)",
              .commands = road_commands, .can_quench = true, .theory = Theory::master_equation,
              .road = Road::open},
    Parameter{.name = "car_exit", .member = in_point<&Point::car_exit>(),
              .list = in_settings<&Settings::car_exit>(), .range = rate_range, .fallback = 1,
              .symbol = "car exit", .help = "Open road: the rate at which cars leave site N (the TASEP's beta)",
              .commands = road_commands, .can_quench = true, .theory = Theory::master_equation,
              .road = Road::open},
    Parameter{.name = "truck_entry", .member = in_point<&Point::truck_entry>(),
              .list = in_settings<&Settings::truck_entry>(), .range = rate_range, .fallback = 0,
              .symbol = "truck entry", .help = "Open road: the rate at which trucks enter site N",
              .commands = road_commands, .can_quench = true, .theory = Theory::master_equation,
              .road = Road::open},
    Parameter{.name = "truck_exit", .member = in_point<&Point::truck_exit>(),
              .list = in_settings<&Settings::truck_exit>(), .range = rate_range, .fallback = 1,
              .symbol = "truck exit", .help = "Open road: the rate at which trucks leave site 1",
              .commands = road_commands, .can_quench = true, .theory = Theory::master_equation,
              .road = Road::open, .follows = "gamma"},
    Parameter{.name = "bottleneck", .member = in_point<&Point::bottleneck>(),
              .list = in_settings<&Settings::bottleneck>(), .range = rate_range, .fallback = 1,
              .symbol = "bottleneck",
              .help = "A factor on one link's rates: (N, 1) on a ring, the middle of an open road",
              .commands = road_commands, .can_quench = true, .theory = Theory::master_equation},
    Parameter{.name = "car_back", .member = in_point<&Point::car_back>(),
              .list = in_settings<&Settings::car_back>(), .range = rate_range, .fallback = 0,
              .symbol = "car back", .help = "The rate at which a car hops to the left (rsu on one lane)",
              .commands = exchange_commands, .can_quench = true, .theory = Theory::master_equation},
    Parameter{.name = "truck_back", .member = in_point<&Point::truck_back>(),
              .list = in_settings<&Settings::truck_back>(), .range = rate_range, .fallback = 0,
              .symbol = "truck back", .help = "The rate at which a truck hops to the right (rsu on one lane)",
              .commands = exchange_commands, .can_quench = true, .theory = Theory::master_equation},
    Parameter{.name = "swap_back", .member = in_point<&Point::swap_back>(),
              .list = in_settings<&Settings::swap_back>(), .range = rate_range, .fallback = 0,
              .symbol = "swap back", .help = "The rate at which a truck and a car pass backward (rsu on one lane)",
              .commands = exchange_commands, .can_quench = true, .theory = Theory::master_equation},
};
// clang-format on

/// The first release had the rows up to eta, and its keys and files hold them whatever their
/// values. Later ones appear there only away from their defaults, so old keys and files stay valid.
constexpr bool is_original(const Parameter& parameter) { return &parameter <= &parameters[10]; }

/// The rows that do not stand for another.
std::span<const Parameter* const> own_parameters();
/// Null if there is no such row.
const Parameter* find_parameter(std::string_view name);
/// The other way to give the same thing. Null if there is none.
const Parameter* rival_of(const Parameter& parameter);

std::string flag_of(const Parameter& parameter);
std::string text_of(const Parameter& parameter, double value);

inline std::string name_of(Scheme scheme) { return std::string(traits_of(scheme).name); }

std::string describe(const Point& point);

/// Says so if rounding to whole vehicles has moved the density of cars, trucks or holes by over 5%.
std::optional<std::string> rounding_warning(const Point& point);

/// Throws InputError if the parameters do not go together.
void check_point(const Point& point);
/// Throws InputError if the point is overfull.
void check_filling(const Point& point);

}  // namespace contraflow
