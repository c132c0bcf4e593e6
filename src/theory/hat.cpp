#include "src/theory/hat.hpp"

#include <cmath>

namespace contraflow {

Hat Hat::of(const Point& point) {
  const Real beta = point.beta;
  const Real gamma = point.gamma;
  const Real eta = point.eta;
  if (point.scheme == Scheme::bsu) {
    const Real truck = point.rates().truck;
    return {1 / beta, -eta / beta, 1 - truck, gamma * (beta - eta), truck};
  }
  if (point.scheme == Scheme::fsu) {
    const Real failure = std::max(beta - eta, 1e-30L);  // a sure swap is taken as a limit
    return {(1 - eta) / failure, eta / failure, 1 / beta, gamma, -gamma * eta / beta};
  }
  return {1 / beta, 0, 1 / beta, gamma, 0};
}

Real Hat::geometric_sum(u32 k) const {
  if (r == 1) return k;
  if (r == 0) return 0;
  return -r * std::expm1(k * std::log(r)) / (1 - r);
}

Real Hat::damped_jam_factor(u32 k) const {
  if (r <= 1) return jam_factor(k);
  return u * std::pow(1 / r, k) - s * r * std::expm1(-std::log(r) * k) / (r - 1);
}

}  // namespace contraflow
