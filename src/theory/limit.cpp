#include "src/theory/limit.hpp"

#include <cmath>

namespace contraflow {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

/// As beta grows without bound, BSU's r is all that is needed of its hat.
Hat limit_hat(const Point& point) {
  return std::isinf(point.beta) ? Hat{0, 0, 0, 1, 0} : Hat::of(point);
}

Phase phase_at(Real q) {
  constexpr Real rounding = 1e-14L;
  if (std::abs(q - 1) < rounding) return Phase::critical;
  return q < 1 ? Phase::free : Phase::jammed;
}

double rounded(Real number) { return static_cast<double>(number); }

}  // namespace

double critical_beta(const Point& point) {
  if (!has_product_form(point)) return unknown;
  return point.scheme == Scheme::fsu ? point.eta + (1 - point.eta) / point.density()
                                     : 1 / point.density();
}

double unhindered_velocity(const Point& point) {
  const double n = point.density();
  const double eta = point.pace();
  if (point.scheme == Scheme::rsu) return 1 - n;
  return eta * (1 - n) / (1 - eta * (point.scheme == Scheme::bsu ? n : 1 - n));
}

bool Limit::exists_for(const Point& point) {
  return has_product_form(point) && (point.trucks == 1 || point.trucks == 2) &&
         !point.asked_truck_density && point.density() > 0 && point.density() < 1 &&
         !remembers_its_start(point);
}

Limit::Limit(const Point& point)
    : point_(point),
      hat_(limit_hat(point)),
      n_(point.density()),
      q_(n_ / hat_.r),
      phase_(phase_at(q_)) {}

/// The sum over k of q^k times the jam factor.
Real Limit::jam_sum() const { return (hat_.u + hat_.s * n_ / (1 - n_)) / (1 - q_); }

double Limit::v_car() const {
  if (phase_ == Phase::free) return unhindered_velocity(point_);
  return rounded(v_truck() * (1 - n_) / n_);
}

double Limit::v_truck() const {
  const Rates rates = point_.rates();
  if (phase_ != Phase::free)
    return point_.scheme == Scheme::bsu ? rates.swap / (1 - rates.swap) : rates.swap;
  const bool forward = point_.scheme == Scheme::fsu;
  const Real hole_behind = hat_.u + (forward ? 0 : hat_.es);
  const Real car_behind =
      jam_sum() - hat_.u + (forward ? hat_.d * q_ * jam_sum() : hat_.es * n_ / (1 - n_));
  return rounded((rates.truck * hole_behind + rates.swap * car_behind) /
                 (jam_sum() * (1 + hat_.d * q_)));
}

double Limit::jam_length() const {
  if (phase_ != Phase::free) return infinity;
  return rounded(q_ / (1 - q_) + hat_.s * n_ / (1 - n_) / (hat_.u * (1 - n_) + hat_.s * n_));
}

double Limit::jam_fraction() const {
  return phase_ == Phase::jammed ? rounded((n_ - hat_.r) / (1 - hat_.r)) : 0;
}

double Limit::decay_length() const {
  if (phase_ == Phase::jammed) return unknown;
  return phase_ == Phase::free ? rounded(-1 / std::log(q_)) : infinity;
}

double Limit::shock_width() const {
  return phase_ == Phase::free ? unknown : rounded(std::sqrt(2 * hat_.r * (1 - n_)) / (1 - hat_.r));
}

double Limit::jam_probability(u32 length) const {
  return rounded(std::pow(q_, length) * hat_.jam_factor(length) / jam_sum());
}

/// The relative excess of cars at x.
Real Limit::decay(double x) const {
  return (hat_.s + (1 / hat_.r - 1) * hat_.u) / ((1 - q_) * jam_sum()) * std::pow(q_, x);
}

double Limit::profile(double x) const {
  if (phase_ == Phase::free) return rounded(n_ * (1 + decay(x)));
  return x <= jam_fraction() ? 1 : rounded(hat_.r);
}

double Limit::conditional_profile(u32 which, double x) const {
  if (phase_ != Phase::free) {
    return which == 2 && x > jam_fraction() ? rounded((hat_.r + hat_.d) / (1 + hat_.d))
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
  return rounded(hat_.r + (1 - hat_.r) * std::erfc(y / shock_width()) / 2);
}

double Limit::connected_correlation(double near, double far) const {
  return rounded((far - std::min(n_, hat_.r)) * (1 - near));
}

double Limit::truck_distance(double x) const {
  if (phase_ == Phase::free) {
    return rounded(1 + decay(x) * n_ * (hat_.s - hat_.u) / (hat_.u * (1 - n_) + hat_.s * n_));
  }
  if (phase_ == Phase::critical) return 2;
  // Either both stretches hold a hole, or one is a solid jam.
  const Real jam = jam_fraction();
  const Real apart = hat_.u * (1 - hat_.r) + hat_.s * hat_.r;
  const Real overhang = std::max<Real>(0, jam - 1 + x);
  const Real weight = apart * (std::min<Real>(x, jam) - overhang) +
                      hat_.s * (std::max<Real>(0, jam - x) + overhang);
  return rounded(weight / (apart * jam * (1 - jam) + hat_.s * jam * jam) * 2);
}

}  // namespace contraflow
