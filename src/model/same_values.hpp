// Parameters that differ only by rounding, as 5 does from 1 / (1 - 0.8), stand for one point.
#pragma once

#include <map>
#include <set>

#include "src/model/point.hpp"

namespace contraflow {

/// The values of one parameter that are in use, and whose bits must therefore stay.
class KnownValues {
 public:
  /// Beta is compared by its inverse, since it may come from a narrowness.
  explicit KnownValues(std::string_view parameter) : is_beta_(parameter == "beta") {}

  void add(double value) { values_.emplace(key_of(value), value); }

  /// The value itself, unless it is not known and a known one differs from it only by rounding.
  [[nodiscard]] double match(double value) const;

 private:
  [[nodiscard]] double key_of(double value) const { return is_beta_ ? 1 / value : value; }

  bool is_beta_;
  std::set<std::pair<double, double>> values_;  // by their keys
};

/// Gives all points that it sees the values that came first.
class PointMatcher {
 public:
  void match(Point& point);

 private:
  std::map<std::string_view, KnownValues> known_;
};

/// The same for all spellings of a point, but at rare borders.
Point without_last_digits(const Point& exact);

}  // namespace contraflow
