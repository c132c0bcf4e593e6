#include "src/stats/significance.hpp"

#include <boost/math/special_functions/beta.hpp>
#include <boost/math/special_functions/gamma.hpp>

namespace contraflow {

double student_tail(double t, double degrees_of_freedom) {
  return boost::math::ibeta(degrees_of_freedom / 2, 0.5,
                            degrees_of_freedom / (degrees_of_freedom + t * t));
}

double chi_square_tail(double chi_square, double degrees_of_freedom) {
  return boost::math::gamma_q(degrees_of_freedom / 2, chi_square / 2);
}

}  // namespace contraflow
