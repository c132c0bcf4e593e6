#include "src/theory/jam_weights.hpp"

#include <cmath>
#include <deque>

#include "kernels/base/interruption.hpp"

namespace contraflow {
namespace {

/// r^max(M-1-k, 0) * binomial(N-2-k, M-k) for consecutive k, relative to its peak. One power of r
/// is held back, so that r = 0 loses nothing. Where r exceeds 1, these take the jam factor's r^k
/// too.
struct Multiplicities {
  u32 first;
  std::deque<Real> values{1};

  Multiplicities(const Point& point, Real r, Real negligible) {
    const Real sites = point.sites;
    const Real cars = point.cars;
    const auto step_down = [&](u32 k) {
      return (k == point.cars ? 1 : r) * (sites - 1 - k) / (cars - k + 1) / std::max(1.0L, r);
    };
    // The peak lies where step_down() is 1.
    const Real peak = r < 1 ? (cars + 1 - r * (sites - 1)) / (1 - r) : 0;
    first = static_cast<u32>(std::clamp<Real>(peak, 0, cars - 1));
    for (u32 k = first + 1; k <= point.cars && values.back() > negligible; ++k) {
      values.push_back(values.back() / step_down(k));
    }
    for (; first > 0 && values.front() > negligible; --first) {
      values.push_front(values.front() * step_down(first));
    }
  }
};

}  // namespace

JamWeights::JamWeights(const Point& point, Real negligible) : point_(point) {
  if (std::isinf(point.beta)) {
    terms_.push_back({point.cars, 1, 1, 1, 1});  // every car ends up in the jam, anywhere
  } else {
    const Hat hat = Hat::of(point);
    const Multiplicities multiplicities(point, hat.r, negligible);
    u32 k = multiplicities.first;
    terms_.reserve(multiplicities.values.size());
    // By recurrence, since a power in long double costs more than all the rest.
    const Real growth = std::max(1.0L, hat.r);
    Real power = std::pow(hat.r / growth, k);
    Real factor = hat.damped_jam_factor(k);
    Real shorter = k > 0 ? hat.damped_jam_factor(k - 1) / growth : 0;
    for (const Real states : multiplicities.values) {
      const Real held_back = k < point.cars ? hat.r : 1;
      // The hat adds d or e times the weight of the state without the vehicle on site N.
      terms_.push_back({k, states * held_back * (factor + hat.es * power),
                        states * held_back * (factor + hat.d * shorter),
                        states * (hat.r + hat.d) * factor, states * held_back * factor});
      power *= hat.r / growth;
      shorter = factor / growth;
      factor = shorter + hat.s * power;
      allow_interruption(k++);
    }
  }
  for (const JamWeight& term : terms_) total_ += all_places(term);
}

}  // namespace contraflow
