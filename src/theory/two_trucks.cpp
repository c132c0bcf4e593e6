// The distance R between two trucks, from the paper's section VI.
//
// The trace falls apart at every hole. If both stretches between the trucks hold a hole, the weight
// is the product of the two jams' factors, and the other cars lie anywhere, however the stretches
// divide the ring. A stretch without a hole joins the two jams into one block.
#include <cmath>
#include <numeric>

#include "src/theory/finite_ring.hpp"
#include "src/theory/hat.hpp"

namespace contraflow {
namespace {

constexpr Real minus_infinity = -std::numeric_limits<Real>::infinity();

/// log(r^cars * binomial(sites, cars)): the weight of placing cars outside the jams.
Real log_free_weight(Real r, int sites, int cars) {
  if (cars < 0 || sites < cars) return minus_infinity;
  const auto log_factorial = [](int count) {
    int sign = 0;
    return lgammal_r(count + 1, &sign);
  };
  return (cars == 0 ? 0 : cars * std::log(r)) + log_factorial(sites) - log_factorial(cars) -
         log_factorial(sites - cars);
}

class TwoTrucks {
 public:
  explicit TwoTrucks(const Point& point)
      : hat_(Hat::of(point)),
        sites_(static_cast<int>(point.sites)),
        cars_(static_cast<int>(point.cars)) {
    Real block = 0;
    for (int k = 0; k <= cars_; ++k) {
      block = hat_.r * (block + k);
      jam_.push_back(static_cast<double>(hat_.jam_factor(k)));
      joined_.push_back(
          static_cast<double>(hat_.u * (hat_.u + k * hat_.s) + hat_.s * hat_.s * block));
      log_scale_ = std::max(log_scale_, log_free_weight(hat_.r, sites_ - 3 - k, cars_ - k));
    }
  }

  /// Site N holds a hole or a car in either stretch, or one of the trucks: Eq. (80). If the two
  /// stretches are equally long, that counts each state twice.
  [[nodiscard]] std::vector<Real> hatted_weights() const {
    const std::vector<Real> whole = weights_by_stretch(sites_, cars_);
    const std::vector<Real> without_car = weights_by_stretch(sites_ - 1, cars_ - 1);
    const std::vector<double> one_truck = free_weights(sites_ - 3, cars_);
    const Real on_truck =
        2 * hat_.es * std::inner_product(one_truck.begin(), one_truck.end(), jam_.begin(), Real{0});
    std::vector<Real> weights;
    for (int between = 0; 2 * between <= sites_ - 2; ++between) {
      const int beyond = sites_ - 2 - between;
      const Real on_car =
          beyond * without_car[between] + (between > 0 ? between * without_car[between - 1] : 0);
      weights.push_back((sites_ * whole[between] + hat_.d * on_car + on_truck) /
                        (between == beyond ? 2 : 1));
    }
    return weights;
  }

 private:
  /// For each number of cars in jams, which also take that many of the `sites`.
  [[nodiscard]] std::vector<double> free_weights(int sites, int cars) const {
    constexpr Real negligible = -460;  // keeps products clear of slow subnormal numbers
    std::vector<double> weights;
    for (int jammed = 0; jammed <= cars; ++jammed) {
      const Real exponent = log_free_weight(hat_.r, sites - jammed, cars - jammed) - log_scale_;
      weights.push_back(exponent < negligible ? 0 : static_cast<double>(std::exp(exponent)));
    }
    return weights;
  }

  /// The sum over k of factor[k] * free[shift + k].
  static Real correlate(const std::vector<double>& factor, const std::vector<double>& free,
                        int shift) {
    if (shift >= static_cast<int>(free.size())) return 0;
    return std::inner_product(free.begin() + shift, free.end(), factor.begin(), 0.0);
  }

  /// The W(N, M, R) of Eq. (79), for R = 0 to N - 2. With G = geometric_sum and s = 1, the block
  /// D^j E D^k E between holes reduces to jam_factor(j) G(k) + u (u + j) + G(1) + ... + G(j).
  [[nodiscard]] std::vector<Real> weights_by_stretch(int sites, int cars) const {
    const std::vector<double> two_holes = free_weights(sites - 4, cars);
    const std::vector<double> one_hole = free_weights(sites - 3, cars);
    std::vector<Real> jam_fits(sites);  // the weight of one jam being shorter than the index
    std::vector<Real> solid(sites);     // the weight of a stretch of that many cars and no hole
    for (int k = 0; k + 1 < sites; ++k) {
      jam_fits[k + 1] = jam_fits[k];
      if (k > cars) continue;
      jam_fits[k + 1] += jam_[k] * correlate(jam_, two_holes, k);
      solid[k] = hat_.s * hat_.geometric_sum(k) * correlate(jam_, one_hole, k) +
                 correlate(joined_, one_hole, k);
    }
    std::vector<Real> weights;
    for (int between = 0; between <= sites - 2; ++between) {
      const int beyond = sites - 2 - between;
      const Real too_long = jam_fits.back() - jam_fits[std::max(between, beyond)];
      weights.push_back(jam_fits[std::min(between, beyond)] - too_long + solid[between] +
                        solid[beyond]);
    }
    return weights;
  }

  Hat hat_;
  int sites_;
  int cars_;
  std::vector<double> jam_;
  std::vector<double> joined_;  // a joined block's weight, apart from the product of its two jams
  Real log_scale_ = minus_infinity;
};

}  // namespace

std::vector<double> two_truck_distance(const Point& point) {
  constexpr Real most_growth = 150;  // of the logarithm of a jam's factor, which a double must hold
  if (point.cars * std::log(Hat::of(point).r) > most_growth) return {};
  const std::vector<Real> weights = TwoTrucks(point).hatted_weights();
  const Real total = std::accumulate(weights.begin(), weights.end(), Real{0});
  std::vector<double> probabilities;
  if (!(total > 0)) return probabilities;
  for (const Real weight : weights) probabilities.push_back(static_cast<double>(weight / total));
  return probabilities;
}

}  // namespace contraflow
