// The steady state with one truck, at least one car and at least one hole.
//
// Seen from the truck, a state is k cars, a hole, and the other cars anywhere. Its weight depends
// only on k and on what stands on site N. Without the hat, the binomial(N-2-k, M-k) states of one k
// each weigh r^(M-k) Hat::jam_factor(k). Their sum over k is the paper's Y(N, M), Eq. (39).
#pragma once

#include <vector>

#include "src/theory/hat.hpp"

namespace contraflow {

/// All states with one jam length, weighted for each thing that can stand on site N.
struct JamWeight {
  u32 length;
  Real truck;
  Real jam_car;
  Real free_car;
  Real hole;
};

class JamWeights {
 public:
  /// By default it leaves out only the lengths whose weight a double cannot tell from zero.
  explicit JamWeights(const Point& point, Real negligible = 1e-320L);

  /// Consecutive lengths.
  [[nodiscard]] const std::vector<JamWeight>& terms() const { return terms_; }

  /// The sum over all N places of site N.
  [[nodiscard]] Real all_places(const JamWeight& term) const {
    return term.truck + term.length * term.jam_car + free_cars(term) * term.free_car +
           point_.holes() * term.hole;
  }
  [[nodiscard]] Real total() const { return total_; }

  [[nodiscard]] u32 free_cars(const JamWeight& term) const { return point_.cars - term.length; }
  [[nodiscard]] u32 free_sites(const JamWeight& term) const {
    return point_.sites - 2 - term.length;
  }

  /// The probability of cars on one, or on two, given sites beyond the jam's closing hole.
  [[nodiscard]] Real one_free_car(const JamWeight& term) const {
    return free_cars(term) == 0 ? 0 : Real{1} * free_cars(term) / free_sites(term);
  }
  [[nodiscard]] Real two_free_cars(const JamWeight& term) const {
    return free_cars(term) < 2
               ? 0
               : one_free_car(term) * (free_cars(term) - 1) / (free_sites(term) - 1);
  }

 private:
  Point point_;
  std::vector<JamWeight> terms_;
  Real total_ = 0;
};

}  // namespace contraflow
