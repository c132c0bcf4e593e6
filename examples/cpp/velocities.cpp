// Simulates three points, and fails if one is more than five standard errors from the theory.
#include <cmath>
#include <contraflow/contraflow.hpp>
#include <iostream>

int main() try {
  const contraflow::Report report = contraflow::run(
      {{"scheme", "bsu"}, {"sites", 256}, {"density", 0.3}, {"beta", {2, 4, 6}}, {"seed", 1}});
  contraflow::print(report, contraflow::Format::table, std::cout);
  for (std::size_t row = 0; row < report.points.rows(); ++row) {
    if (!(std::abs(report.points.number(row, "v_car_dev")) < 5)) return 1;
  }
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
