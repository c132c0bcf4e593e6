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

  /// For the paper's model, with a finite beta and a unique steady state.
  static Hat of(const Point& point);

  /// r + r^2 + ... + r^k
  [[nodiscard]] Real geometric_sum(u32 k) const;

  /// The weight of a truck that faces a jam of k cars, before the hat and the power of r.
  [[nodiscard]] Real jam_factor(u32 k) const { return u + s * geometric_sum(k); }
};

/// The paper's model: one lane under RSU, BSU or FSU.
inline bool is_papers_model(const Point& point) {
  return point.is_solved() && point.scheme != Scheme::sublattice;
}

}  // namespace contraflow
