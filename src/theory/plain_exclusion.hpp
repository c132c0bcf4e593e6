// A ring with only two kinds of site is the plain exclusion process: no trucks, no cars or no
// holes.
#pragma once

#include <optional>

#include "src/theory/hat.hpp"

namespace contraflow {

struct PlainExclusion {
  Occupant left;  // the pair (left, right) is the one that can be exchanged
  Occupant right;
  u32 left_count;
  u32 right_count;
  Real rate;
  // The weights of a state with that kind on site N; apart from this all states are equally likely.
  Real left_weight;
  Real right_weight;

  /// Empty if the ring holds all three kinds.
  static std::optional<PlainExclusion> of(const Point& point) {
    const Rates rates = point.rates();
    if (point.trucks == 0)
      return with_hat(point, {car, hole, point.cars, point.holes(), rates.car, 1, 1});
    if (point.cars == 0)
      return with_hat(point, {hole, truck, point.holes(), point.trucks, rates.truck, 1, 1});
    if (point.holes() == 0)
      return with_hat(point, {car, truck, point.cars, point.trucks, rates.swap, 1, 1});
    return std::nullopt;
  }

  [[nodiscard]] Real left_on_last_site() const {
    if (left_count == 0 || right_count == 0) return left_count == 0 ? 0 : 1;
    return left_count * left_weight / (left_count * left_weight + right_count * right_weight);
  }

 private:
  /// These ratios of hatted to plain matrices solve Eq. (19). FSU exchanges hatted and plain.
  static PlainExclusion with_hat(const Point& point, PlainExclusion ring) {
    if (point.scheme == Scheme::bsu) ring.left_weight = 1 - ring.rate;
    if (point.scheme == Scheme::fsu) ring.right_weight = 1 - ring.rate;
    return ring;
  }
};

}  // namespace contraflow
