#include "src/theory/limit.hpp"

#include <cmath>

#include "src/theory/corners.hpp"
#include "src/theory/forest.hpp"
#include "src/theory/parallel_update.hpp"

namespace contraflow {
namespace {

/// As beta grows without bound, BSU's r is all that is needed of its hat.
Hat limit_hat(const Point& point) {
  return std::isinf(point.beta) ? Hat{0, 0, 0, 1, 0} : Hat::of(point);
}

/// Of the free phase, where it meets a jam: 1 / beta~ in Eq. (58). The sublattice update has the
/// mean of BSU's and FSU's values. To see that, put z = 1 / t in fugacity() of velocities.cpp, with
/// a vanishing density of trucks. Their term diverges there, and so takes up all further cars.
Real free_density(const Point& point) {
  if (point.beta <= 1) return 1;
  if (point.scheme == Scheme::parallel) return parallel_free_density(point);
  const Real share = car_site_share(point.scheme);
  const Real beta = point.beta;
  return share / beta + (1 - share) * (1 - Real{point.eta}) / (beta - point.eta);
}

double rounded(Real number) { return static_cast<double>(number); }

}  // namespace

bool has_transition(const Point& point) {
  return point.has(Theory::transition) && point.trucks > 0 && !point.asked_truck_density &&
         point.density() > 0 && point.density() < 1 && !remembers_its_start(point);
}

/// Solves free_density() = n, a quadratic equation in beta.
double critical_beta(const Point& point) {
  if (!point.has(Theory::transition)) return unknown;
  if (point.scheme == Scheme::parallel) return parallel_critical_beta(point);
  const Real share = car_site_share(point.scheme);
  const Real n = point.density();
  const Real eta = point.eta;
  const Real half_sum = (n * eta + share + (1 - share) * (1 - eta)) / 2;
  const Real half_gap = (share - (1 - share) * (1 - eta) - n * eta) / 2;
  return rounded((half_sum + std::sqrt(half_gap * half_gap + share * (1 - share) * (1 - eta))) / n);
}

double coexisting_density(const Point& point) {
  return point.has(Theory::transition) && point.beta > 1 ? rounded(free_density(point)) : unknown;
}

Phase phase_of(const Point& point) {
  constexpr Real rounding = 1e-14L;
  const Real ratio = point.density() / free_density(point);
  if (std::abs(ratio - 1) < rounding) return Phase::critical;
  return ratio < 1 ? Phase::free : Phase::jammed;
}

double jam_excess(const Point& point) {
  const Real free = free_density(point);
  return rounded((point.density() - free) / (1 - free));
}

double shock_width(const Point& point) {
  const Real free = free_density(point);
  return rounded(std::sqrt(2 * free * (1 - Real{point.density()})) / (1 - free));
}

Limit::Limit(const Point& point)
    : point_(point),
      hat_(limit_hat(point)),
      n_(point.density()),
      q_(n_ / hat_.r),
      phase_(phase_of(point)) {}

/// On a large free ring, a jam of k cars weighs q^k times the jam factor. This is the sum over k.
Real Limit::jam_sum() const { return (hat_.u + hat_.s * n_ / (1 - n_)) / (1 - q_); }

double Limit::jam_length() const {
  if (phase_ != Phase::free) return infinity;
  return rounded(q_ / (1 - q_) + hat_.s * n_ / (1 - n_) / (hat_.u * (1 - n_) + hat_.s * n_));
}

double Limit::decay_length() const {
  if (phase_ == Phase::jammed) return unknown;
  return phase_ == Phase::free ? rounded(-1 / std::log(q_)) : infinity;
}

double Limit::longest_decay() const { return rounded(-1 / std::log(std::max(q_, n_))); }

double Limit::jam_probability(u32 length) const {
  return rounded(std::pow(std::max(q_, n_), length) * hat_.damped_jam_factor(length) / jam_sum());
}

/// The relative excess of cars at x: the second term in the braces of Eq. (54).
Real Limit::decay(double x) const {
  return (hat_.s + (1 / hat_.r - 1) * hat_.u) / ((1 - q_) * jam_sum()) * std::pow(q_, x);
}

double Limit::profile(double x) const {
  if (phase_ == Phase::free) return rounded(n_ * (1 + decay(x)));
  return x <= jam_fraction(point_) ? 1 : rounded(hat_.r);
}

/// The four cases are Eqs. (59), (54), (65) and (67). In a jam only the third differs, Eq. (64).
double Limit::conditional_profile(u32 which, double x) const {
  if (phase_ != Phase::free) {
    return which == 2 && x > jam_fraction(point_) ? rounded((hat_.r + hat_.d) / (1 + hat_.d))
                                                  : profile(x);
  }
  const Real hatted = 1 + hat_.d * q_;
  switch (which) {
    case 0:
      return rounded(n_ * (1 + decay(x) * jam_sum() / (jam_sum() + hat_.es / (1 - n_))));
    case 1:
      return profile(x);
    case 2:
      return rounded(n_ * (1 + hat_.d / hat_.r + decay(x)) / hatted);
    default:
      return rounded(n_ * (1 + decay(x) * (1 + hat_.d) / hatted));
  }
}

double Limit::shock_profile(double y) const {
  return rounded(hat_.r + (1 - hat_.r) * std::erfc(y / shock_width(point_)) / 2);
}

double Limit::connected_correlation(double near, double far) const {
  return rounded((far - std::min(n_, hat_.r)) * (1 - near));
}

/// Eq. (75) in the free phase. In the jammed one it has the ratios of Eqs. (76) and (77).
double Limit::truck_distance(double x) const {
  if (phase_ == Phase::free) {
    return rounded(1 + decay(x) * n_ * (hat_.s - hat_.u) / (hat_.u * (1 - n_) + hat_.s * n_));
  }
  if (phase_ == Phase::critical) return 2;
  // Either both stretches hold a hole, or one is a solid jam. These are the terms of
  // two_trucks.cpp for long jams, summed over all ways to share the jammed cars between the trucks.
  const Real jam = jam_excess(point_);
  const Real apart = hat_.u * (1 - hat_.r) + hat_.s * hat_.r;
  const Real overhang = std::max<Real>(0, jam - 1 + x);
  const Real weight = apart * (std::min<Real>(x, jam) - overhang) +
                      hat_.s * (std::max<Real>(0, jam - x) + overhang);
  return rounded(weight / (apart * jam * (1 - jam) + hat_.s * jam * jam) * 2);
}

}  // namespace contraflow
