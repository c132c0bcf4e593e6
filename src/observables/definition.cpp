#include "src/observables/definition.hpp"

#include <numeric>

namespace contraflow {

double Definition::cells(const Experiment& experiment) const {
  const Shape size = shape(experiment);
  return 1.0 * size.rows * size.length / size.bin_width(experiment);
}

std::vector<Estimate> Definition::estimate(const Measurements& measured) const {
  const TallyLayout& layout = measured.layout();
  const Shape size = shape(measured.experiment());
  const u32 count = divide_up(size.length, size.bin_width(measured.experiment()));
  std::vector<Estimate> bins;
  for (u32 bin = 0; layout.has(id) && bin < size.rows * count; ++bin) {
    bins.push_back(measured.statistics()
                       .mean(layout.first(id) + bin)
                       .per(is_per_truck ? measured.truck_samples() : measured.samples())
                       .per(divisor(measured.experiment(), bin % count)));
  }
  return bins;
}

std::vector<double> Definition::exact(const Experiment& experiment,
                                      std::span<const double> means) const {
  const Shape size = shape(experiment);
  std::vector<double> bins = bin_sums(means, size.bin_width(experiment), size.rows);
  for (u32 bin = 0; bin < bins.size(); ++bin)
    bins[bin] /= divisor(experiment, bin % (bins.size() / size.rows));
  return bins;
}

void Definition::add_axis(Row& row, const Experiment& experiment) const {
  const Schedule& schedule = experiment.schedule;
  const Observation& observation = experiment.observation;
  std::vector<double> places;
  if (is_time_resolved) {
    for (u64 frame = 1; frame <= schedule.frames(); ++frame)
      places.push_back(static_cast<double>(schedule.warmup + frame * schedule.frame_every));
  } else if (takes_positions) {
    places.assign(observation.pair_x.begin(), observation.pair_x.end());
  } else if (lacks(experiment.point).empty()) {
    const Shape size = shape(experiment);
    const u32 width = size.bin_width(experiment);
    for (u32 first = 0; first < size.length; first += width)
      places.push_back((first + std::min(size.length, first + width) - 1) / 2.0);
  }
  row.array(axis, std::move(places));
}

void Definition::add_columns(Row& row, const Experiment& experiment,
                             const std::vector<double>& exact, const Measurements* measured) const {
  add_axis(row, experiment);
  const std::size_t rows =
      takes_positions ? experiment.observation.pair_x.size() : shape(experiment).rows;
  if (measured != nullptr) row.estimates(quantity, estimate(*measured), rows);
  row.array(quantity, exact, rows, measured != nullptr ? "_exact" : "");
}

std::vector<double> bin_sums(std::span<const double> values, u32 width, std::size_t rows) {
  std::vector<double> sums;
  const std::size_t length = values.size() / rows;
  for (std::size_t row = 0; row < rows; ++row) {
    const double* line = values.data() + row * length;
    for (std::size_t first = 0; first < length; first += width) {
      sums.push_back(static_cast<double>(
          std::accumulate(line + first, line + std::min(length, first + width), 0.0L)));
    }
  }
  return sums;
}

}  // namespace contraflow
