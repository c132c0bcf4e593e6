#include "src/theory/master/markov_chain.hpp"

#include <Eigen/Core>
#include <Eigen/IterativeLinearSolvers>
#include <Eigen/SparseCore>
#include <cmath>
#include <optional>
#include <ranges>
#include <unsupported/Eigen/IterativeSolvers>
#include <utility>

#include "kernels/base/interruption.hpp"

namespace contraflow {
namespace {
class BalanceOperator;
}  // namespace
}  // namespace contraflow

/// Eigen's solvers ask the operator's traits for its kind of storage.
template <>
struct Eigen::internal::traits<contraflow::BalanceOperator> : traits<SparseMatrix<double>> {};

namespace contraflow {
namespace {

constexpr const char* too_stiff =
    "the master equation did not converge, because its rates lie too far apart";

/// Nearly undoes x -> (x - step(x)) / scale for a single stage, by one Gauss-Seidel pass up the
/// states and one down. GMRES then need not resolve the fast rates step by step.
class GaussSeidel {
 public:
  GaussSeidel(const Stage& stage, Eigen::Index states, double scale) : balance_(states, states) {
    std::vector<Eigen::Triplet<double>> entries;
    Eigen::VectorXd leaving = Eigen::VectorXd::Zero(states);
    for (const Jump& jump : stage) {
      if (jump.to == jump.from) continue;
      entries.emplace_back(jump.to, jump.from, -jump.probability / scale);
      leaving[jump.from] += jump.probability / scale;
    }
    for (Eigen::Index state = 0; state < states; ++state)
      entries.emplace_back(state, state, leaving[state] > 0 ? leaving[state] : 1);
    balance_.setFromTriplets(entries.begin(), entries.end());
    diagonal_ = balance_.diagonal();
  }

  [[nodiscard]] Eigen::VectorXd undo(const Eigen::VectorXd& x) const {
    const Eigen::VectorXd up = balance_.triangularView<Eigen::Lower>().solve(x);
    return balance_.triangularView<Eigen::Upper>().solve(up.cwiseProduct(diagonal_));
  }

 private:
  Eigen::SparseMatrix<double, Eigen::RowMajor> balance_;
  Eigen::VectorXd diagonal_;
};

/// x -> (x - step(x)) / scale + start * sum(x), which maps the stationary distribution to `start`.
/// The product of the stages is dense, so it is applied and never stored.
// NOLINTBEGIN(readability-identifier-naming,bugprone-derived-method-shadowing-base-method): Eigen's
class BalanceOperator : public Eigen::EigenBase<BalanceOperator> {
 public:
  using Scalar = double;
  using RealScalar = double;
  using StorageIndex = int;
  static constexpr int ColsAtCompileTime = Eigen::Dynamic;
  static constexpr int MaxColsAtCompileTime = Eigen::Dynamic;

  BalanceOperator(const std::vector<Stage>& stages, const Eigen::VectorXd& start, double& work_left)
      : stages_(stages), start_(start), work_left_(work_left) {
    for (const Stage& stage : stages) {
      jumps_ += static_cast<double>(stage.size());
      for (const Jump& jump : stage) scale_ = std::max(scale_, jump.probability);
    }
    if (stages.size() > 1) return;
    preconditioner_.emplace(stages.front(), start.size(), scale_);
    jumps_ *= 2;
  }

  [[nodiscard]] Eigen::Index rows() const { return start_.size(); }
  [[nodiscard]] Eigen::Index cols() const { return start_.size(); }
  // NOLINTEND(readability-identifier-naming,bugprone-derived-method-shadowing-base-method)

  [[nodiscard]] double scale() const { return scale_; }

  /// Each product is then made orthogonal to up to this many earlier ones.
  Eigen::Index krylov_size = 40;

  /// GMRES solves for what this turns into the solution.
  [[nodiscard]] Eigen::VectorXd prepared(const Eigen::VectorXd& x) const {
    return preconditioner_ ? preconditioner_->undo(x) : x;
  }
  Eigen::VectorXd operator*(const Eigen::VectorXd& x) const { return applied_to(prepared(x)); }

  [[nodiscard]] Eigen::VectorXd applied_to(const Eigen::VectorXd& x) const {
    allow_interruption();
    work_left_ -= 3 * jumps_ + static_cast<double>(krylov_size * x.size());
    if (work_left_ < 0) throw NoConvergence("the master equation would take long here");
    // The change is summed on its own: slow rates would drown in x - step(x).
    Eigen::VectorXd change = Eigen::VectorXd::Zero(x.size());
    std::vector<double> flows;
    for (const Stage& stage : stages_) {
      flows.clear();
      for (const Jump& jump : stage)
        flows.push_back(jump.probability * (x[jump.from] + change[jump.from]));
      for (std::size_t index = 0; index < stage.size(); ++index) {
        change[stage[index].from] -= flows[index];
        change[stage[index].to] += flows[index];
      }
    }
    return start_ * x.sum() - change / scale_;
  }

 private:
  const std::vector<Stage>& stages_;
  const Eigen::VectorXd& start_;
  double& work_left_;
  std::optional<GaussSeidel> preconditioner_;
  double jumps_ = 0;
  double scale_ = std::numeric_limits<double>::min();
};

/// `wanted` must have a norm of about 1. It aims for a residual of `aim` while that falls.
Eigen::VectorXd invert(BalanceOperator balance, const Eigen::VectorXd& wanted, double tolerance,
                       double aim) {
  Eigen::GMRES<BalanceOperator, Eigen::IdentityPreconditioner> solver;
  solver.compute(balance);
  solver.setMaxIterations(2000);
  // Each pass solves for the residual of the one before, and a stall doubles the Krylov space.
  Eigen::VectorXd solution = Eigen::VectorXd::Zero(wanted.size());
  Eigen::Index& krylov_size = balance.krylov_size;
  double size = HUGE_VAL;
  for (int pass = 0; pass < 6; ++pass) {
    const Eigen::VectorXd residual = wanted - balance.applied_to(solution);
    const double before = std::exchange(size, residual.lpNorm<1>());
    if (size < aim || (size < tolerance / 100 && size > before / 10)) return solution;
    solver.setTolerance(std::max(1e-7, aim / size / 10));
    solver.set_restart(std::min(krylov_size, wanted.size()));
    solution += balance.prepared(solver.solve(residual));
    if (solver.info() != Eigen::Success && krylov_size < 320) krylov_size *= 2;
  }
  if ((wanted - balance.applied_to(solution)).lpNorm<1>() < tolerance) return solution;
  throw NoConvergence(too_stiff);
}

/// Where the chain settles on average, if it begins in `start`.
Eigen::VectorXd settle(const std::vector<Stage>& stages, Eigen::VectorXd start, double aim,
                       double& work_left) {
  start /= start.sum();
  return invert(BalanceOperator(stages, start, work_left), start, 1e-12, aim);
}

/// A distribution's first three terms in s, times their factorials, after a step in which each hop
/// weighs e^s.
using Expansion = std::array<Eigen::VectorXd, 3>;
Expansion after_tilted_step(const std::vector<Stage>& stages, Expansion terms,
                            std::size_t species) {
  for (const Stage& stage : stages) {
    const Expansion before = terms;
    for (const auto& [from, to, probability, all_hops] : stage) {
      const double hops = all_hops[species];
      for (std::size_t order = 0; order < terms.size(); ++order) {
        terms[order][from] -= probability * before[order][from];
        terms[order][to] += probability * before[order][from];
      }
      terms[1][to] += probability * hops * before[0][from];
      terms[2][to] += probability * hops * (hops * before[0][from] + 2 * before[1][from]);
    }
  }
  return terms;
}

bool has_certain_jump(const std::vector<Stage>& stages) {
  return std::ranges::any_of(stages, [](const Stage& stage) {
    return std::ranges::any_of(
        stage, [](const Jump& jump) { return jump.probability == 0 || jump.probability == 1; });
  });
}

/// The likeliest jump's probability over that of the least likely one.
double spread_of(const std::vector<Stage>& stages) {
  double least = 1;
  double most = 0;
  for (const Jump& jump : stages | std::views::join) {
    if (jump.probability > 0) least = std::min(least, jump.probability);
    most = std::max(most, jump.probability);
  }
  return most / least;
}

/// For each state, the mean of `values` over the states that the stage turns it into.
std::vector<double> before_stage(const Stage& stage, const std::vector<double>& values) {
  std::vector<double> means = values;
  for (const Jump& jump : stage)
    means[jump.from] += jump.probability * (values[jump.to] - values[jump.from]);
  return means;
}

/// The states that whole steps connect with `first`, and that one itself. They follow it if
/// `through` is after_stage, and lead to it if that is before_stage and the stages are reversed.
std::vector<bool> connected_with(u32 first, const auto& stages, const auto& through, u32 states) {
  std::vector<bool> reached(states);
  reached[first] = true;
  std::vector<double> spread(states);
  for (bool has_grown = true; std::exchange(has_grown, false);) {
    allow_interruption();
    std::ranges::copy(reached, spread.begin());
    for (const Stage& stage : stages) {
      spread = through(stage, spread);
      for (double& weight : spread) weight = weight > 0 ? 1 : 0;
    }
    for (u32 state = 0; state < states; ++state) {
      if (spread[state] > 0 && !reached[state]) reached[state] = has_grown = true;
    }
  }
  return reached;
}

/// It has if every state leads to the same one. Where `state` is not that one, it may only be slow
/// to leave, and one that follows it without a way back is tried next.
bool has_one_steady_state(u32 state, const std::vector<Stage>& stages, u32 states) {
  while (true) {
    const std::vector<bool> leads =
        connected_with(state, stages | std::views::reverse, before_stage, states);
    if (std::ranges::count(leads, false) == 0) return true;
    const std::vector<bool> follows = connected_with(state, stages, after_stage, states);
    state = 0;
    while (state < states && (leads[state] || !follows[state])) ++state;
    if (state == states) return false;
  }
}

}  // namespace

std::vector<double> after_stage(const Stage& stage, const std::vector<double>& distribution) {
  std::vector<double> next = distribution;
  for (const Jump& jump : stage) {
    next[jump.from] -= jump.probability * distribution[jump.from];
    next[jump.to] += jump.probability * distribution[jump.from];
  }
  return next;
}

Settled stationary_distribution(const std::vector<Stage>& stages, u32 states, u32 barrier_height,
                                double& work_left) {
  const bool may_fall_apart = has_certain_jump(stages);
  const bool may_have_barriers = std::pow(spread_of(stages), barrier_height) > 1e6;
  const double aim = may_have_barriers ? 2e-16 : 1e-14;
  const Eigen::VectorXd even = settle(stages, Eigen::VectorXd::Ones(states), aim, work_left);
  std::array both{even, even};
  if (may_fall_apart || may_have_barriers) {
    const Eigen::ArrayXd numbers = Eigen::ArrayXd::LinSpaced(states, 1, states);
    both[1] = settle(stages, numbers * numbers.square().sin().square(), aim, work_left);
  }
  u32 likeliest = 0;
  even.maxCoeff(&likeliest);
  if ((both[1] - even).lpNorm<1>() > 1e-7) {
    if (!may_fall_apart || has_one_steady_state(likeliest, stages, states))
      throw NoConvergence(too_stiff);
    return {};
  }
  const std::vector<bool> recurs = may_fall_apart
                                       ? connected_with(likeliest, stages, after_stage, states)
                                       : std::vector(states, true);
  Settled settled;
  for (const std::size_t which : {0, 1}) {
    // The states that are left for good hold only rounding errors, whose ratios mean nothing.
    for (u32 state = 0; state < states; ++state) both[which][state] *= recurs[state] ? 1 : 0;
    const Eigen::VectorXd shares = (both[which] / both[which].sum()).cwiseMax(0);
    settled[which].assign(shares.begin(), shares.end());
  }
  return settled;
}

HopGrowth hop_growth(const std::vector<Stage>& stages, const std::vector<double>& stationary,
                     std::size_t species, double& work_left) {
  const Eigen::VectorXd steady = Eigen::Map<const Eigen::VectorXd>(
      stationary.data(), static_cast<Eigen::Index>(stationary.size()));
  Eigen::VectorXd shift = Eigen::VectorXd::Zero(steady.size());
  const Eigen::VectorXd flow = after_tilted_step(stages, {steady, shift, shift}, species)[1];
  const double mean = flow.sum();
  // Let T be the step, p its top eigenvector, and primes derivatives in s. Then (1 - T) p' =
  // T' p - mean p, where p' sums to zero. The result is the sum of the elements of T'' p + 2 T' p'.
  const Eigen::VectorXd source = flow - mean * steady;
  if (const double size = source.lpNorm<1>(); size > 1e-13 * mean) {
    const BalanceOperator balance(stages, steady, work_left);
    shift = invert(balance, source / size, 1e-9, 1e-11) * (size / balance.scale());
  }
  return {mean, after_tilted_step(stages, {steady, shift, 0 * steady}, species)[2].sum()};
}

}  // namespace contraflow
