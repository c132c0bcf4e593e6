#include "src/observables/honest_errors.hpp"

#include "src/stats/rare_events.hpp"
#include "src/theory/corners.hpp"
#include "src/theory/exchanges.hpp"

namespace contraflow {
namespace {

/// Pilots underrate an excursion about threefold: only some of them are on it at any time.
constexpr double excursion_margin = 3;

/// From the value that it would have without any event.
double shift_of(const HonestErrors::Count& count) {
  return std::max(0.0, std::min(count.mean.value, count.ceiling - count.mean.value));
}

/// Events of both signs show in the scatter, where each adds the square of its worth. Until there
/// are many of the largest kind, that scatter may come from vehicles that only rock to and fro.
double events_in_net(const HonestErrors::Count& count) {
  const auto [value, error] = count.mean;
  return error > 0 ? std::pow(std::max(std::abs(value) / error, error / count.unit), 2) : 0;
}

std::optional<double> events_in(const HonestErrors::Count& count) {
  const auto [value, error] = count.mean;
  if (std::isnan(error)) return std::nullopt;
  if (error == 0) return count.is_certain ? std::nullopt : std::optional(0.0);
  return count.is_net ? events_in_net(count) : value * value / (error * error);
}

/// A count of n events has the variance n, so variance over shift is the worth of one.
struct EventWorth {
  double variance = 0;
  double shift = 0;

  void add(const HonestErrors::Count& count) {
    if (!(count.mean.error > 0)) return;
    variance += count.mean.error * count.mean.error;
    shift += shift_of(count);
  }
  [[nodiscard]] double value_or(double other) const { return shift > 0 ? variance / shift : other; }
};

}  // namespace

HonestErrors::HonestErrors(const Measurements& measured)
    : measured_(measured),
      point_(measured.experiment.point),
      slow_(point_),
      replicas_(measured.statistics.replicas()),
      keeps_its_start_(!start_dependence(point_, measured.experiment.start).empty() &&
                       had_ample_chances()) {
  for (u32 index = 0; index < basic_count; ++index) {
    const Excursion& excursion = measured.experiment.excursions[index];
    const double share = share_of(excursion);
    if (excursion_margin * excursion.shift * share > measured.basic(Basic(index)).error)
      missed_share_ = std::max(missed_share_, share);
  }
  if (may_miss_a_shared_move()) missed_share_ = std::max(missed_share_, share_of_a_shared_move());
}

/// What one stay of so many sweeps, by one replica, adds to a probability.
double HonestErrors::share_of(double sweeps) const {
  const auto measured_sweeps = static_cast<double>(measured_.plan.schedule.sweeps);
  return sweeps / (measured_sweeps + sweeps) / static_cast<double>(replicas_);
}

/// Chance may send several rings of a group on one together, but not all.
double HonestErrors::share_of(const Excursion& excursion) const {
  return share_of(excursion.sweeps) / std::sqrt(measured_.plan.rings);
}

double HonestErrors::floor_of(Basic quantity) const {
  const Excursion& excursion = measured_.experiment.excursions[quantity];
  return std::max(excursion.bias, excursion_margin * excursion.shift * share_of(excursion));
}

/// For a flow, one vehicle goes the whole way. Else one stays until the slowest move.
double HonestErrors::least_event(Basic quantity) const {
  const Schedule& schedule = measured_.plan.schedule;
  if (quantity > truck_flow) {
    return share_of(slow_.wait + static_cast<double>(schedule.sample_every)) /
           (quantity == jam_row ? point_.trucks : point_.sites);
  }
  return point_.links() * measured_.plan.rings / static_cast<double>(replicas_) /
         measured_.exposure(Scalar(quantity), schedule.sweeps);
}

double HonestErrors::attempts() const {
  return static_cast<double>(replicas_) * static_cast<double>(measured_.plan.schedule.sweeps) *
         point_.links();
}

/// The rings of a group share their uniforms, so a slow move comes to many of them at once, or to
/// none. A run that misses it still has the many small events of its start, which hide the lack.
bool HonestErrors::may_miss_a_shared_move() const {
  constexpr double draws_never_missed = 12;  // all of them are, once in 160,000 runs
  return measured_.plan.is_group() && attempts() < draws_never_missed * slow_.wait;
}

/// Of nearly sure moves. The few that a run has seen may all have been harmless.
bool HonestErrors::sees_few_failures() const {
  return !point_.is_random() && slow_.rarest_chance > slow_.wait &&
         attempts() < events_for_an_error * slow_.rarest_chance;
}

/// One such draw reaches each link in its share of the rings, and lasts while a vehicle passes all.
double HonestErrors::share_of_a_shared_move() const {
  return share_of(point_.links()) / point_.links();
}

/// A vehicle goes the whole way, unless it is of the rarer species on a ring, which only passes one
/// of the others.
double HonestErrors::shared_move(Basic quantity) const {
  if (quantity > truck_flow)
    return share_of_a_shared_move() / (quantity == jam_row ? point_.trucks : point_.sites);
  const double links = point_.links();
  const bool is_rarer =
      quantity == truck_flow ? point_.trucks < point_.cars : point_.cars < point_.trucks;
  return least_event(quantity) / links / (is_rarer ? links : 1);
}

bool HonestErrors::is_certain(Scalar scalar, double value) const {
  if (keeps_its_start_) return true;  // which has a warning of its own
  if (scalar == jam_cars) {
    if (point_.cars == 0 || point_.cars == point_.sites || ends_in_jams(point_) ||
        (point_.lanes == 1 && point_.holes() == 0))
      return true;
  } else if (value == 0) {
    return !has_species(point_, scalar) ||
           (!point_.is_open() && stands_still(point_, scalar == car_hops ? car : truck));
  }
  // Sure moves can fix a value, whatever the others do. These must have had their chance.
  return slow_.has_sure_move && had_ample_chances();
}

bool HonestErrors::had_ample_chances() const {
  constexpr double ample_chances = 1000;
  return static_cast<double>(replicas_) * static_cast<double>(measured_.plan.schedule.sweeps) >=
         ample_chances * slow_.rarest_chance;
}

std::optional<double> HonestErrors::events(Scalar scalar) const {
  return events_in(count_of(Basic(scalar)));
}

std::optional<double> HonestErrors::few_events(Scalar scalar) const {
  return if_few(events(scalar));
}

/// A full road has no scatter either. If all moves are sure, one sweep may carry every vehicle
/// across.
std::optional<double> HonestErrors::few_sightings(Scalar hops) const {
  if (!point_.is_open()) return std::nullopt;
  const Count count = count_of(Basic(car_density + u32{hops}));
  const bool may_stay = point_.is_random() || slow_.stay > 1;
  const bool can_tell = count.mean.error > 0 || (count.mean.value == 0 && may_stay);
  return can_tell ? if_few(events_in(count)) : std::nullopt;
}

std::optional<double> HonestErrors::if_few(std::optional<double> events) const {
  return events && rests_on_few_events(std::sqrt(*events), 1, replicas_) ? events : std::nullopt;
}

bool HonestErrors::is_thin(const Count& count) const {
  if (std::isnan(count.mean.error) || (count.is_certain && count.mean.error == 0)) return false;
  if (!count.is_net)
    return rests_on_few_events(shift_of(count), count.mean.error, replicas_, events_for_an_error);
  return rests_on_few_events(std::sqrt(events_in_net(count)), 1, replicas_, events_for_an_error);
}

Estimate HonestErrors::single(const Count& count) const {
  if (!is_thin(count)) return count.mean;
  return {count.mean.value,
          poisson_error(count.is_net ? 0 : shift_of(count), count.mean.error, count.unit)};
}

/// A net flow looks thin also where many events cancel, so only its empty frames take that worth.
std::vector<Estimate> HonestErrors::frames(std::span<const Count> counts,
                                           double unseen_units) const {
  EventWorth of_thin;
  bool has_events = false;
  for (const Count& count : counts) {
    const Estimate size{std::abs(count.mean.value), count.mean.error};
    const Count in_units{size.per(count.unit), 1, count.ceiling / count.unit};
    if (is_thin(in_units)) of_thin.add(in_units);
    has_events = has_events || count.mean.error > 0;
  }
  const double least_units =
      may_miss_a_shared_move() ? unseen_units * measured_.plan.rings / point_.links() : 1;
  const double units =
      std::max({1.0, least_units, of_thin.value_or(has_events ? 1 : unseen_units)});
  const double of_a_failure = sees_few_failures() ? unseen_units : 0;
  std::vector<Estimate> estimates;
  estimates.reserve(counts.size());
  for (Count count : counts) {
    const double least = count.is_certain ? 0 : of_a_failure * count.unit;
    if (!count.is_net || count.mean.error == 0) count.unit *= units;
    Estimate& estimate = estimates.emplace_back(single(count));
    estimate.error = std::max(estimate.error, least);
  }
  return estimates;
}

HonestErrors::Count HonestErrors::count_of(Basic quantity) const {
  Count count{measured_.basic(quantity)};
  if (quantity > jam_row) {
    count.ceiling = 1;
    count.is_certain = keeps_its_start_ || !has_species(point_, Scalar(quantity - car_density));
  } else {
    count.is_certain = is_certain(Scalar(quantity), count.mean.value);
  }
  if (count.mean.error > 0 && may_miss_a_shared_move())
    count.mean.error = std::max(count.mean.error, shared_move(quantity));
  count.is_net = quantity < jam_row && point_.goes_back();
  if (count.mean.error == 0 || count.is_net) count.unit = least_event(quantity);
  // Where the steady state is known, no barrier holds a vehicle back.
  if (count.is_net && count.mean.error > 0 && is_solved_with_exchanges(point_) &&
      had_ample_chances())
    count.unit = 0;
  return count;
}

Estimate HonestErrors::basic(Basic quantity) const {
  const Count count = count_of(quantity);
  if (std::isnan(count.mean.error)) return count.mean;
  Estimate estimate = single(count);
  if (estimate.error > 0) estimate.error = std::max(estimate.error, floor_of(quantity));
  // All replicas of a periodic state may end their runs in the same part of a period.
  if (estimate.error > 0 && quantity <= jam_row && may_be_periodic(point_))
    estimate.error = std::fmax(estimate.error, std::abs(measured_.drift(Scalar(quantity)).value));
  return estimate;
}

Estimate HonestErrors::scalar(Scalar scalar) const {
  if (!point_.is_open() || scalar == jam_cars) return basic(Basic(scalar));
  // A ratio, whose error grows by as much as those of its two parts do.
  Estimate velocity = measured_.scalar(scalar);
  const Estimate vehicles = measured_.density(scalar);
  const double by_current =
      added_error(current(scalar), measured_.current(scalar)) * point_.links() / point_.sites;
  const double by_density = added_error(density(scalar), vehicles) * velocity.value;
  velocity.error = std::hypot(velocity.error, std::hypot(by_current, by_density) / vehicles.value);
  // A divisor that is too large by chance also shrinks the error. This makes up for it at 3 errors.
  constexpr double rough_divisor = 0.05;
  if (const double share = vehicles.error / vehicles.value; share > rough_divisor)
    velocity.error *= 1 + 3 * share;
  return velocity;
}

Estimate HonestErrors::current(Scalar hops) const {
  if (point_.is_open()) return basic(Basic(hops));
  const double vehicles = measured_.density(hops).value;
  return vehicles > 0 ? scalar(hops).per(1 / vehicles) : Estimate{0, 0};
}

Estimate HonestErrors::density(Scalar hops) const {
  return point_.is_open() ? basic(Basic(car_density + u32{hops})) : measured_.density(hops);
}

Estimate HonestErrors::with_excursions(Estimate estimate, double shift) const {
  return {estimate.value, std::max(estimate.error, missed_share_ * shift)};
}

/// A bin that one replica has just touched would take a single count for the worth of an event,
/// though another replica may stay there for the whole run.
std::vector<Estimate> HonestErrors::bins(std::span<const Count> counts) const {
  EventWorth of_all;
  EventWorth of_thin;
  for (const Count& count : counts) {
    of_all.add(count);
    if (is_thin(count)) of_thin.add(count);
  }
  const double worth = of_thin.value_or(of_all.value_or(share_of(slow_.rarest_chance)));
  const double samples = measured_.samples() * static_cast<double>(replicas_);
  const bool is_periodic = may_be_periodic(point_);
  std::vector<Estimate> estimates;
  estimates.reserve(counts.size());
  for (Count count : counts) {
    count.is_certain = count.is_certain || (keeps_its_start_ && of_all.variance == 0);
    if (is_thin(count)) {
      const double event = std::max(count.unit, worth);
      const double scatter = std::max(count.mean.error, std::sqrt(shift_of(count) * event));
      count.mean.error = poisson_error(shift_of(count), scatter, event);
    }
    // Many brief visits can hide that a long one is missing.
    const double stay = share_of(slow_.stay) * std::min(1.0, count.unit * samples);
    if (count.mean.error > 0 && shift_of(count) < events_for_a_mean * stay)
      count.mean.error = std::max(count.mean.error, stay);
    // All replicas of a periodic state may end their runs in the same part of a period.
    if (count.mean.error > 0 && is_periodic)
      count.mean.error = std::max(count.mean.error, count.unit * static_cast<double>(replicas_));
    estimates.push_back(count.mean.error > 0 ? with_excursions(count.mean, 1) : count.mean);
  }
  return estimates;
}

}  // namespace contraflow
