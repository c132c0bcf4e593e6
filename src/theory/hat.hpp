// The constants of the matrix-product solution, in a form that stays finite at its corners.
//
// In src/theory, "the paper" is Fouladvand and Lee, arXiv:cond-mat/9906447, and "Eq." refers to it.
// N, M, K, n, beta, gamma and eta are as in docs/model.md, and H is the number of holes.
//
// A state weighs the trace of a product of matrices: D for a car, E for a truck and A for a hole.
// They obey DE = D + E, DA = A / beta~ and AE = A / alpha~, Eq. (23). Under BSU and FSU, site N has
// a hat, which adds the number d to D and the number e to E, Eqs. (14) and (21).
#pragma once

#include "src/model/point.hpp"

namespace contraflow {

using Real = long double;

/// Here r = 1 / beta~, and (u, s, es) is proportional to (1 / alpha~, 1, e). The values are those
/// of Eq. (6) for RSU, Eqs. (22) and (24) for BSU, and Eqs. (25) and (26) for FSU.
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

  /// The weight of a truck that faces a jam of k cars, before the hat and the power of r. The
  /// algebra gives D^k E = E + D + ... + D^k, and between two holes E is 1 / alpha~ and D is r.
  [[nodiscard]] Real jam_factor(u32 k) const { return u + s * geometric_sum(k); }

  /// Below beta = 1, r exceeds 1 and the jam factor grows as r^k. This is divided by that growth.
  [[nodiscard]] Real damped_jam_factor(u32 k) const;
};

/// The paper's model: one lane under RSU, BSU or FSU.
inline bool is_papers_model(const Point& point) {
  return point.is_solved() && point.scheme != Scheme::sublattice;
}

}  // namespace contraflow
