// The method of Grassmann, Taksar and Heyman. The last state is taken out, and each jump into it is
// sent on to where that state would have led. This is repeated until one state is left:
//
//     a -> b at 1,  b -> a at 1,  b -> c at 4,  c -> a at 3,  c -> b at 9
//
//     without c:  a quarter of c's jumps reach a, so b -> a at 1 + 4/4 = 2
//     weights:    a = 1,  b = 1 a / 2 = 1/2,  c = 4 b / (3 + 9) = 1/6
//
// Nothing is ever subtracted, so no small rate drowns in a large one.
#include "src/theory/master/elimination.hpp"

#include <Eigen/Core>
#include <cmath>

#include "kernels/base/interruption.hpp"

namespace contraflow {
namespace {

/// The probabilities of a whole step, to a row's state from a column's.
Eigen::MatrixXd step_matrix(const std::vector<Stage>& stages, u32 states,
                            std::span<const u32> recurrent) {
  const auto size = std::ssize(recurrent);
  Eigen::MatrixXd step(size, size);
  for (Eigen::Index from = 0; from < size; ++from) {
    allow_interruption();
    std::vector<double> reached(states);
    reached[recurrent[from]] = 1;
    for (const Stage& stage : stages) reached = after_stage(stage, reached);
    for (Eigen::Index to = 0; to < size; ++to) step(to, from) = reached[recurrent[to]];
  }
  return step;
}

}  // namespace

double work_of_elimination(const std::vector<Stage>& stages, u32 states, std::size_t recurrent) {
  const auto size = static_cast<double>(recurrent);
  double work_of_a_step = 0;
  for (const Stage& stage : stages)
    work_of_a_step += static_cast<double>(2 * stage.size() + states);
  return size * (work_of_a_step + size * size / 3);
}

std::vector<double> distribution_by_elimination(const std::vector<Stage>& stages, u32 states,
                                                std::span<const u32> recurrent) {
  Eigen::MatrixXd step = step_matrix(stages, states, recurrent);
  for (Eigen::Index last = step.cols() - 1; last > 0; --last) {
    allow_interruption();
    const auto onward = step.col(last).head(last);
    const double leaving = onward.sum();
    for (Eigen::Index from = 0; from < last; ++from) {
      const double visits = step(last, from) /= leaving;
      if (visits > 0) step.col(from).head(last) += visits * onward;
    }
  }
  Eigen::VectorXd weights = Eigen::VectorXd::Ones(step.cols());
  for (Eigen::Index next = 1; next < weights.size(); ++next)
    weights[next] = step.row(next).head(next).dot(weights.head(next));
  const double total = weights.sum();
  if (!std::isfinite(total)) return {};
  std::vector<double> distribution(states);
  for (Eigen::Index index = 0; index < weights.size(); ++index)
    distribution[recurrent[index]] = weights[index] / total;
  return distribution;
}

}  // namespace contraflow
