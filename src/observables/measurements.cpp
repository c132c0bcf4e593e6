#include "src/observables/measurements.hpp"

#include <cmath>

#include "src/stats/rare_events.hpp"

namespace contraflow {

double Measurements::exposure(Scalar scalar, u64 sweeps) const {
  const u64 times = scalar == jam_cars ? sweeps / plan_.schedule.sample_every : sweeps;
  return static_cast<double>(times) * plan_.rings *
         (scalar == car_hops ? plan_.cars : plan_.trucks);
}

Estimate Measurements::scalar(Scalar scalar) const {
  const double divisor = exposure(scalar, plan_.schedule.sweeps);
  if (divisor == 0) return {};
  Estimate mean = statistics_
                      .combination({{TallyLayout::scalar_slot(scalar, 0), 1},
                                    {TallyLayout::scalar_slot(scalar, 1), 1}})
                      .per(divisor);
  if (scalar == jam_cars) mean.error = jam_error(mean);
  return mean;
}

/// On a narrow road few samples, or none, may catch a car outside the jams. The length is then
/// known very well, but not as well as the scatter of the replicas says.
double Measurements::jam_error(Estimate jam) const {
  const Point& point = experiment_.point;
  if (point.lanes == 2 || point.cars == 0 || point.holes() == 0 || std::isinf(point.beta) ||
      std::isnan(jam.error)) {
    return jam.error;
  }
  const double shortfall = static_cast<double>(point.cars) / point.trucks - jam.value;
  if (shortfall > jam.value || (jam.error == 0 && shortfall > 1e-12 * jam.value) ||
      !rests_on_few_events(shortfall, jam.error, statistics_.replicas())) {
    return jam.error;
  }
  const double samples_of_a_lap =
      1 + point.holes() / point.effective_eta() / static_cast<double>(plan_.schedule.sample_every);
  // One event may befall all rings of a group.
  return poisson_error(shortfall, jam.error,
                       samples_of_a_lap * plan_.rings / truck_samples() /
                           static_cast<double>(statistics_.replicas()));
}

Estimate Measurements::drift(Scalar scalar) const {
  const long double first = exposure(scalar, plan_.schedule.sweeps / 2);
  const long double second = exposure(scalar, plan_.schedule.sweeps) - first;
  if (first == 0 || second == 0) return {};
  return statistics_.combination({{TallyLayout::scalar_slot(scalar, 0), -1 / first},
                                  {TallyLayout::scalar_slot(scalar, 1), 1 / second}});
}

}  // namespace contraflow
