#include "src/run/measurements.hpp"

#include <fmt/format.h>

#include <cmath>

#include "src/stats/rare_events.hpp"
#include "src/stats/significance.hpp"

namespace contraflow {

Measurements::Measurements(const Entry& entry)
    : entry_(entry),
      plan_(entry.workload.plan),
      layout_(plan_.tally),
      sums_(entry.workload, entry.account.moments, entry.replicas()) {}

double Measurements::exposure(Basic basic, u64 sweeps) const {
  const u64 times = basic == jam_cars ? sweeps / plan_.schedule.sample_every : sweeps;
  return static_cast<double>(times) * (basic == car_hops ? plan_.cars : plan_.trucks);
}

Estimate Measurements::basic(Basic basic) const {
  const double divisor = exposure(basic, plan_.schedule.sweeps);
  if (divisor == 0) return {};
  Estimate mean = sums_
                      .combination({{TallyLayout::basic_slot(basic, 0), 1},
                                    {TallyLayout::basic_slot(basic, 1), 1}})
                      .per(divisor);
  if (basic == jam_cars) mean.error = jam_error(mean);
  return mean;
}

/// On a narrow road few samples, or none, may catch a car outside the jams. The length is then
/// known very well, but not as well as the scatter of the replicas says.
double Measurements::jam_error(Estimate jam) const {
  const Point& point = entry_.point;
  if (point.lanes == 2 || point.cars == 0 || point.holes() == 0 || std::isinf(point.beta) ||
      std::isnan(jam.error)) {
    return jam.error;
  }
  const double shortfall = static_cast<double>(point.cars) / point.trucks - jam.value;
  if (shortfall > jam.value || (jam.error == 0 && shortfall > 1e-12 * jam.value) ||
      !rests_on_few_events(shortfall, jam.error, entry_.replicas())) {
    return jam.error;
  }
  const double samples_of_a_lap =
      1 + point.holes() / point.pace() / static_cast<double>(plan_.schedule.sample_every);
  return poisson_error(shortfall, jam.error,
                       samples_of_a_lap / truck_samples() / static_cast<double>(entry_.replicas()));
}

Estimate Measurements::drift(Basic basic) const {
  const long double first = exposure(basic, plan_.schedule.sweeps / 2);
  const long double second = exposure(basic, plan_.schedule.sweeps) - first;
  if (first == 0 || second == 0) return {};
  return sums_.combination({{TallyLayout::basic_slot(basic, 0), -1 / first},
                            {TallyLayout::basic_slot(basic, 1), 1 / second}});
}

std::vector<Estimate> Measurements::series(Basic basic) const {
  const double divisor =
      basic == jam_cars ? plan_.trucks : exposure(basic, plan_.schedule.frame_every);
  std::vector<Estimate> means;
  for (u64 frame = 0; layout_.series != 0 && divisor > 0 && frame < plan_.schedule.frames();
       ++frame) {
    means.push_back(sums_.mean(layout_.series_slot(frame, basic)).per(divisor));
  }
  return means;
}

std::vector<Estimate> Measurements::histogram(u32 first_slot, u32 length, double samples) const {
  std::vector<Estimate> bins;
  for (u32 bin = 0; first_slot != 0 && bin < divide_up(length, layout_.bin_width); ++bin) {
    bins.push_back(sums_.mean(first_slot + bin).per(samples));
  }
  return bins;
}

std::vector<Estimate> Measurements::profile() const {
  std::vector<Estimate> bins = histogram(layout_.profile, plan_.profile_length(), truck_samples());
  for (u32 bin = 0; bin < bins.size(); ++bin) {
    bins[bin] = bins[bin].per(
        std::min(layout_.bin_width, plan_.profile_length() - bin * layout_.bin_width));
  }
  return bins;
}

std::vector<Estimate> Measurements::conditional_profile() const {
  std::vector<Estimate> bins;
  for (u32 offset = 0; layout_.conditional_cars != 0 && offset < conditional_cases * layout_.bins;
       ++offset) {
    bins.push_back(
        sums_.ratio(layout_.conditional_cars + offset, layout_.conditional_sites + offset));
  }
  return bins;
}

std::vector<Estimate> Measurements::pair(bool connected) const {
  std::vector<Estimate> matrix;
  for (u32 row = 0; row < layout_.pair_count; ++row) {
    for (u32 column = 0; column < layout_.pair_count; ++column) {
      const u32 lower = std::min(row, column);
      const u32 upper = std::max(row, column);
      const u32 both = layout_.pair_slot(lower, upper);
      matrix.push_back(connected ? sums_.connected(both, layout_.pair_slot(lower, lower),
                                                   layout_.pair_slot(upper, upper), truck_samples())
                                 : sums_.mean(both).per(truck_samples()));
    }
  }
  return matrix;
}

std::vector<Estimate> Measurements::jam_distribution() const {
  return histogram(layout_.jam_distribution, plan_.cars + 1, truck_samples());
}

std::vector<Estimate> Measurements::truck_distance() const {
  return histogram(layout_.truck_distance, truck_distance_count(entry_.point),
                   truck_samples() / plan_.trucks);
}

std::optional<std::string> stationarity_warning(const Entry& entry) {
  // Three tests per point: a stationary point is flagged about once in 3000.
  constexpr double false_alarms = 1e-4;
  if (entry.replicas() < 2 || entry.protocol.start == Start::stationary) return std::nullopt;
  const Measurements measured(entry);
  for (const Basic basic : {jam_cars, car_hops, truck_hops}) {
    const Estimate drift = measured.drift(basic);
    if (!(std::abs(drift.value) > 1e-12 * measured.basic(basic).value)) continue;
    // A few replicas of a short run can agree by luck.
    const bool beyond_chance =
        drift.error == 0 ? entry.replicas() >= 16
                         : student_tail(drift.value / drift.error,
                                        static_cast<double>(entry.replicas() - 1)) < false_alarms;
    if (!beyond_chance) continue;
    return fmt::format(
        "not stationary: {} changes by {:.2g} +- {:.2g} from the first half to the second; use a "
        "longer --warmup",
        basic_names[basic], drift.value, drift.error);
  }
  return std::nullopt;
}

}  // namespace contraflow
