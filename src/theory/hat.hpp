// The constants of the matrix-product solution, in a form that stays finite at its corners.
#pragma once

#include "src/model/point.hpp"

namespace contraflow {

using Real = long double;

/// With the paper's symbols: r = 1 / beta~, and (u, s, es) is proportional to (1 / alpha~, 1, e).
struct Hat {
  Real r;
  Real d;
  Real u;
  Real s;
  Real es;

  /// For a finite beta and a point that has_product_form() and has a unique steady state.
  static Hat of(const Point& point);

  /// r + r^2 + ... + r^k
  [[nodiscard]] Real geometric_sum(u32 k) const;

  /// The weight of a truck with k cars behind it, before the hat and the power of r.
  [[nodiscard]] Real jam_factor(u32 k) const { return u + s * geometric_sum(k); }
};

/// The paper's model: one lane under RSU, BSU or FSU.
inline bool has_product_form(const Point& point) {
  return point.lanes == 1 && point.scheme != Scheme::sublattice;
}

/// True where nothing is left to chance, so that the start is never forgotten.
bool remembers_its_start(const Point& point);

/// BSU at beta = eta = 1 moves the cars as one rigid pattern. The closed forms give its limit.
inline bool keeps_its_pattern(const Point& point) {
  return point.scheme == Scheme::bsu && point.beta == 1 && point.eta == 1 && point.trucks > 0 &&
         point.cars > 1 && !remembers_its_start(point);
}

}  // namespace contraflow
