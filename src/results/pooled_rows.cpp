#include "src/results/pooled_rows.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>
#include <numeric>

namespace contraflow {
namespace {

std::vector<double> numbers_in(const Value& value) {
  const auto* array = std::get_if<Array>(&value);
  return array != nullptr ? array->values : std::vector{as_number(value)};
}

/// Of the columns that only the parts have.
constexpr const char* divisor_suffix = "_divisor";

/// "series_current" for "series_v_car".
std::string current_for(const std::string& velocity) {
  const Scalar hops = velocity.ends_with(scalar_names[car_hops]) ? car_hops : truck_hops;
  return velocity.substr(0, velocity.size() - scalar_names[hops].size()) + current_names[hops];
}

struct Fraction {
  Estimate above;
  double below = 0;
};

class PooledColumns {
 public:
  explicit PooledColumns(const Table& parts) : parts_(parts) {
    for (std::size_t part = 0; part < parts.rows(); ++part)
      weights_.push_back(parts.number(part, "replicas") * parts.number(part, "sweeps"));
    heaviest_ = std::ranges::max_element(weights_) - weights_.begin();
  }

  [[nodiscard]] Value of(const Column& column) const {
    const std::string& name = column.name;
    const std::string stem = name.substr(0, name.rfind('_'));
    if (parts_.find(name + "_err") != nullptr) return mean(column, &Estimate::value);
    if (name.ends_with("_err")) return mean(*parts_.find(stem), &Estimate::error);
    if (name.ends_with("_dev")) return deviation(stem);
    if (name == "replicas" || name == "rings") return count(total(name));
    if (name == "sweeps")
      return count(std::reduce(weights_.begin(), weights_.end()) / total("replicas"));
    if (name == "warmup") return *std::ranges::min_element(column.values, {}, as_number);
    if (name.starts_with("replica_")) return of_all_replicas(column);
    return column.values[heaviest_];
  }

 private:
  static Value count(double number) { return static_cast<std::int64_t>(std::llround(number)); }

  [[nodiscard]] double total(std::string_view name) const {
    double sum = 0;
    for (const Value& value : parts_.find(name)->values) sum += as_number(value);
    return sum;
  }

  /// A curve in time is pooled only with those that have its frames.
  [[nodiscard]] bool takes_part(const Column& column, std::size_t part) const {
    return std::ranges::count(column.dimensions, "frame") == 0 ||
           numbers_in(parts_.at(part, "elapsed")) == numbers_in(parts_.at(heaviest_, "elapsed"));
  }

  [[nodiscard]] bool has_groups(std::size_t part) const {
    return parts_.find("rings") != nullptr &&
           parts_.number(part, "rings") > parts_.number(part, "replicas");
  }

  /// In single rings. That differs from one quantity to another, and only the errors tell it.
  [[nodiscard]] double worth_of_a_group(const Column& column) const {
    std::array<double, 2> variances{};
    std::array<double, 2> weights{};
    for (std::size_t part = 0; part < weights_.size(); ++part) {
      const std::size_t kind = has_groups(part) ? 1 : 0;
      weights[kind] += weights_[part];
      for (const double error : numbers_in(parts_.at(part, column.name + "_err")))
        variances[kind] += error > 0 ? std::pow(weights_[part] * error, 2) : 0;
    }
    const double worth = variances[0] / weights[0] / (variances[1] / weights[1]);
    return worth > 1 ? std::min<double>(worth, group_rings) : 1;
  }

  [[nodiscard]] std::vector<Fraction> plain_fractions(const std::string& name,
                                                      std::size_t part) const {
    const std::vector<double> values = numbers_in(parts_.at(part, name));
    std::vector<double> errors = numbers_in(parts_.at(part, name + "_err"));
    errors.resize(values.size(), unknown);
    std::vector<Fraction> fractions(values.size());
    std::ranges::transform(values, errors, fractions.begin(),
                           [](double value, double error) { return Fraction{{value, error}, 1}; });
    return fractions;
  }

  /// On an open road a velocity is the current over the vehicles on a link. Each of the two must be
  /// pooled for itself, since the mean of noisy ratios is off. Hops count also in a part that saw
  /// no vehicle, and so has no velocity.
  [[nodiscard]] std::vector<Fraction> fractions_of(const std::string& name,
                                                   std::size_t part) const {
    std::vector<Fraction> fractions = plain_fractions(name, part);
    if (parts_.find(name + divisor_suffix) == nullptr) return fractions;
    const std::vector<double> divisors = numbers_in(parts_.at(part, name + divisor_suffix));
    std::vector<Fraction> currents = plain_fractions(current_for(name), part);
    fractions.resize(divisors.size());
    currents.resize(divisors.size());
    for (std::size_t index = 0; index < divisors.size(); ++index) {
      if (divisors[index] > 0)
        fractions[index] = {fractions[index].above.per(1 / divisors[index]), divisors[index]};
      else if (currents[index].above.value != 0)
        fractions[index] = {currents[index].above, 0};
    }
    return fractions;
  }

  [[nodiscard]] Value mean(const Column& column, double Estimate::* member) const {
    const Array* shaped = nullptr;
    std::vector<Fraction> sums(1, {{0, 0}, 0});
    const double worth = worth_of_a_group(column);
    for (std::size_t part = 0; part < weights_.size(); ++part) {
      if (!takes_part(column, part)) continue;
      if (const auto* array = std::get_if<Array>(&column.values[part])) shaped = array;
      const double weight = weights_[part] * (has_groups(part) ? worth : 1);
      const std::vector<Fraction> fractions = fractions_of(column.name, part);
      sums.resize(std::max(sums.size(), fractions.size()), {{0, 0}, 0});
      for (std::size_t index = 0; index < fractions.size(); ++index) {
        if (std::isnan(fractions[index].above.value)) continue;
        sums[index].above.add(weight, fractions[index].above);
        sums[index].below += weight * fractions[index].below;
      }
    }
    std::vector<double> means(sums.size());
    std::ranges::transform(sums, means.begin(), [&](const Fraction& sum) {
      return sum.below > 0 ? sum.above.per(sum.below).*member : unknown;
    });
    return shaped != nullptr ? array_value({shaped->shape, means}) : number_value(means.front());
  }

  [[nodiscard]] Value deviation(const std::string& name) const {
    const Column& column = *parts_.find(name);
    const double error = as_number(mean(column, &Estimate::error));
    const double gap =
        as_number(mean(column, &Estimate::value)) - parts_.number(heaviest_, name + "_exact");
    return number_value(error > 0 ? gap / error : unknown);
  }

  [[nodiscard]] Value of_all_replicas(const Column& column) const {
    std::vector<double> all;
    for (std::size_t part = 0; part < weights_.size(); ++part) {
      std::vector<double> own = numbers_in(column.values[part]);
      own.resize(static_cast<std::size_t>(parts_.number(part, "replicas")), unknown);
      all.insert(all.end(), own.begin(), own.end());
    }
    if (column.name == "replica_number") std::iota(all.begin(), all.end(), 0);
    return array_value({{all.size()}, all});
  }

  const Table& parts_;
  std::vector<double> weights_;
  std::size_t heaviest_ = 0;
};

}  // namespace

void add_divisors(Row& part, const Measurements& measured) {
  const Plan& plan = measured.plan;
  if (!plan.is_open) return;
  for (const Scalar hops : both_species) {
    const std::string name = std::string(scalar_names[hops]) + divisor_suffix;
    part.number(name, measured.density(hops).value * plan.sites / plan.links());
    part.array({"series_" + name, "", "frame"}, vehicles_per_link_in_frames(measured, hops));
  }
}

void add_pooled_columns(Row& row, const Table& parts) {
  const PooledColumns pooled(parts);
  for (const Column& column : parts.columns) {
    if (column.name.ends_with(divisor_suffix)) continue;
    const std::string dimensions = fmt::to_string(fmt::join(column.dimensions, " "));
    row.set(Quantity{column.name, column.units, dimensions}, pooled.of(column));
  }
}

}  // namespace contraflow
