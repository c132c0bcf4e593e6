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
#include "src/theory/master/elimination.hpp"
#include "src/theory/master/recurrent_states.hpp"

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

/// The likeliest jump's probability over that of the least likely jump, or failure of one.
double spread_of(const std::vector<Stage>& stages) {
  double least = 1;
  double most = 0;
  for (const Jump& jump : stages | std::views::join) {
    for (const double chance : {jump.probability, 1 - jump.probability}) {
      if (chance > 0) least = std::min(least, chance);
    }
    most = std::max(most, jump.probability);
  }
  return most / least;
}

Settled by_iteration(const std::vector<Stage>& stages, u32 states, std::span<const u32> recurrent,
                     bool may_have_barriers, double& work_left) {
  Eigen::ArrayXd recurs = Eigen::ArrayXd::Zero(states);
  for (const u32 state : recurrent) recurs[state] = 1;
  const double aim = may_have_barriers ? 2e-16 : 1e-14;
  const Eigen::VectorXd even = settle(stages, recurs, aim, work_left);
  std::array both{even, even};
  if (may_have_barriers) {
    const Eigen::ArrayXd numbers = Eigen::ArrayXd::LinSpaced(states, 1, states);
    both[1] = settle(stages, recurs * numbers * numbers.square().sin().square(), aim, work_left);
  }
  if ((both[1] - even).lpNorm<1>() > 1e-7) throw NoConvergence(too_stiff);
  Settled settled;
  for (const std::size_t which : {0, 1}) {
    // The states that are left for good hold only rounding errors, whose ratios mean nothing.
    const Eigen::ArrayXd weights = both[which].array() * recurs;
    const Eigen::ArrayXd shares = (weights / weights.sum()).max(0);
    settled[which].assign(shares.begin(), shares.end());
  }
  return settled;
}

}  // namespace

Settled stationary_distribution(const std::vector<Stage>& stages, u32 states, u32 barrier_height,
                                double& work_left) {
  // Where the rates are alike, iteration is as good, and far quicker.
  constexpr double spread_worth_elimination = 300;
  constexpr double most_work_of_elimination = 1.5e9;
  const std::vector<u32> recurrent = recurrent_states(stages, states);
  if (recurrent.empty()) return {};
  const double spread = spread_of(stages);
  const double work = work_of_elimination(stages, states, recurrent.size());
  if (spread > spread_worth_elimination && work <= std::min(work_left, most_work_of_elimination)) {
    work_left -= work;
    const std::vector<double> direct = distribution_by_elimination(stages, states, recurrent);
    if (direct.empty()) throw NoConvergence(too_stiff);
    return {direct, direct};
  }
  return by_iteration(stages, states, recurrent, std::pow(spread, barrier_height) > 1e6, work_left);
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
