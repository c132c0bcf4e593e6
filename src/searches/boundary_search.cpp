// Boundaries are nearly straight in u = ln(beta - 1) and the log-odds of the density. Surveys on a
// grid of u bracket them and give their slopes; rounds at the latest estimate give their places.
#include "src/searches/boundary_search.hpp"

#include <bit>
#include <utility>

#include "src/model/make_plan.hpp"
#include "src/searches/phase_rounds.hpp"
#include "src/searches/phase_survey.hpp"
#include "src/stats/bisection.hpp"
#include "src/stats/polynomial_fit.hpp"

namespace contraflow {
namespace {

constexpr double grid_step = 0.5;     // trades the number of surveys against the bend in a bracket
constexpr double least_u = -9;        // beta = 1.0001 stands in for 1, where u is infinite
constexpr double clear_errors = 2.5;  // fewer would give false brackets, and more would widen them
// The default relative errors of docs/cusp.md. The first lies just below the 0.03% stated there.
constexpr double one_lane_error = 2.9e-4;
constexpr double two_lane_error = 1.5e-3;

double beta_at(double u) { return 1 + shortened(std::exp(u)); }
double u_of(double beta) { return std::max(least_u, std::log(beta - 1)); }

Estimate log_odds(Estimate density) {
  const double inside = std::clamp(density.value, 1e-7, 1 - 1e-7);  // keeps the odds finite
  return {std::log(inside / (1 - inside)), density.error / (inside * (1 - inside))};
}

/// Part of one boundary, less the density sought, from a point on one side to beyond the other.
class Bracket {
 public:
  /// The samples ascend in u, and those from the first to `last` enclose the root.
  Bracket(Side side, const std::vector<Sample>& samples, std::size_t last)
      : side_(side),
        first_(samples.front()),
        last_(samples[last]),
        curve_(samples, samples.size() > 2 ? 2 : 1) {}

  [[nodiscard]] Side side() const { return side_; }
  [[nodiscard]] double at(double u) const { return curve_.at(u).value; }
  [[nodiscard]] double first() const { return first_.x; }
  [[nodiscard]] double last() const { return last_.x; }

  /// Where the curve, raised by `offset`, vanishes; at most half a step outside.
  [[nodiscard]] double root(double offset) const {
    return bisect(first() - grid_step / 2, last() + grid_step / 2,
                  [&](double u) { return (at(u) + offset) * secant() > 0; });
  }

  /// Its error allows for the bend.
  [[nodiscard]] Estimate slope(double u) const {
    const double slope = curve_.slope_at(u);
    return {slope, std::hypot(std::hypot(first_.y.error, last_.y.error) / (last() - first()),
                              (slope - secant()) / 2)};
  }

 private:
  [[nodiscard]] double secant() const {
    return (last_.y.value - first_.y.value) / (last() - first());
  }

  Side side_;
  Sample first_;
  Sample last_;
  PolynomialFit curve_;
};

class BoundarySearch {
 public:
  BoundarySearch(RunState& state, const Point& family, const SearchSettings& settings)
      : state_(state),
        family_(family),
        settings_(settings),
        sought_(log_odds({family.density(), 0}).value) {}

  Boundaries run(std::optional<double> jammed_beta) {
    if (!survey_grid(jammed_beta) || !sharpen_grid()) return result_;
    // On one lane the jam has no holes.
    for (const Side side : sides) {
      if (side == free_side || family_.lanes == 2) find_brackets(side);
    }
    warn_of_early_end();
    std::ranges::sort(brackets_, {}, [](const Bracket& bracket) { return bracket.root(0); });
    if (!brackets_.empty()) result_.surveyed_beta = beta_at(brackets_.back().root(0));
    result_.is_over = true;
    for (const Bracket& bracket : brackets_) refine(bracket);
    if (result_.is_over && result_.found.empty() && result_.warnings.empty()) {
      result_.warnings.push_back(
          {Warning::Kind::search,
           fmt::format("no transition found for beta from {:g} to {:g}: the ring {}",
                       settings_.least_beta, settings_.most_beta,
                       is_jammed_ ? "is jammed throughout" : "does not jam")});
    }
    return result_;
  }

 private:
  [[nodiscard]] std::optional<Survey> survey_at(double u) const {
    Point point = family_;
    point.beta = beta_at(u);
    return survey_phases(state_, point, settings_);
  }

  /// Whether a phase is denser than the ring (1), thinner (-1), or too close to tell (0).
  [[nodiscard]] int compare(const Survey& survey, Side side) const {
    const double excess = survey.density[side].value - family_.density();
    if (!(std::abs(excess) > clear_errors * survey.density[side].error)) return 0;
    return excess > 0 ? 1 : -1;
  }

  /// Far from both phases' densities the grid can skip steps. Their log-odds change by about one
  /// `grid_step` in a step, and this allows for twice as much.
  [[nodiscard]] int stride_below(const Survey& survey) const {
    const double distance = std::min(sought_ - log_odds(survey.density[free_side]).value,
                                     log_odds(survey.density[jam_side]).value - sought_);
    const bool is_far = family_.lanes == 2 && distance > 1;
    return is_far ? static_cast<int>(distance / (2 * grid_step)) : 1;
  }

  /// Goes down in beta until the ring may be free, the phases are lost, or the range ends.
  bool survey_grid(std::optional<double> jammed_beta) {
    // Beyond this, any density that can be asked for (0.01 or more) is jammed, since the free
    // density falls as 1 / beta. On two lanes a faster truck lets more cars pass.
    const double most_beta = std::min(settings_.most_beta, 1000 * std::max(1.0, family_.gamma));
    const auto step_above = [](double beta) {
      return static_cast<int>(std::ceil(u_of(beta) / grid_step)) + 1;
    };
    int step = step_above(std::min(jammed_beta.value_or(most_beta), most_beta));
    for (; step < step_above(most_beta); ++step) {
      const std::optional<Survey> survey = survey_at(step * grid_step);
      if (!survey) return false;
      if (compare(*survey, free_side) < 0) break;
    }
    for (;;) {
      const double u = step * grid_step;
      const std::optional<Survey> survey = survey_at(u);
      if (!survey) return false;
      if (grid_.empty())
        is_jammed_ = compare(*survey, free_side) < 0 && compare(*survey, jam_side) > 0;
      if (!std::isnan(survey->density[free_side].value)) grid_.emplace(u, *survey);
      // A large error alone must not end the grid, or the root would lie out of a bracket's reach.
      const bool may_be_free = compare(*survey, free_side) >= 0 &&
                               log_odds(survey->density[free_side]).value > sought_ - grid_step / 4;
      if (compare(*survey, free_side) < 0) result_.least_jammed_beta = beta_at(u);
      if (may_be_free || u <= u_of(settings_.least_beta) - grid_step) return true;
      step -= stride_below(*survey);
      if (survey->obstacle.empty()) continue;
      obstacle_ = fmt::format("at beta {:.3g}, {}", beta_at(u), survey->obstacle);
      return true;
    }
  }

  /// The upper boundary turns back, so a density may cross it twice within a survey's error. Rounds
  /// decide wherever the neighbours do not already enclose a single crossing.
  bool sharpen_grid() {
    if (family_.lanes == 1) return true;
    constexpr double finest_error = 3e-4;  // of the jam's density; a closer call stays undecided
    for (auto place = grid_.rbegin(); place != grid_.rend(); ++place) {
      Survey& survey = place->second;
      const auto sign_at = [&](double u) {
        return grid_.contains(u) ? compare(grid_.at(u), jam_side) : 0;
      };
      const double u = place->first;
      if (!survey.obstacle.empty() || sign_at(u - grid_step) * sign_at(u + grid_step) < 0) continue;
      PhaseRounds rounds(state_, survey.ring,
                         {.largest_sites = settings_.largest_sites, .seed = settings_.seed},
                         finest_error);
      Warnings unheeded;
      for (Estimate& jam = survey.density[jam_side];
           sign_at(u) == 0 && rounds.needs_more(jam.error, unheeded);) {
        if (!rounds.measure(beta_at(u))) return false;
        if (rounds.is_empty()) continue;
        const Estimate found = rounds.density(jam_side);
        jam = {found.value, std::hypot(found.error, rounds.bias(jam_side))};
      }
    }
    return true;
  }

  /// Below the lower boundary the ring is free, so nothing is missed once that is bracketed.
  void warn_of_early_end() {
    const double lowest_known = grid_.empty() ? settings_.most_beta : beta_at(grid_.begin()->first);
    if (obstacle_.empty() || lowest_known <= settings_.least_beta ||
        std::ranges::count(brackets_, free_side, &Bracket::side) > 0)
      return;
    result_.is_unresolved = true;
    result_.warnings.push_back(
        {Warning::Kind::search,
         fmt::format("this density may meet a boundary below beta {:.3g}, the lowest at which the "
                     "phases were told apart; {}",
                     lowest_known, obstacle_)});
  }

  void find_brackets(Side side) {
    std::vector<Sample> samples;
    std::vector<int> signs;
    for (const auto& [u, survey] : grid_) {
      const Estimate odds = log_odds(survey.density[side]);
      samples.push_back({u, {odds.value - sought_, odds.error + 1e-9}});  // the fit needs error > 0
      signs.push_back(compare(survey, side));
    }
    const auto bracket = [&](std::size_t first, std::size_t last) {
      const auto at = [&](std::size_t place) {
        return samples.begin() + static_cast<std::ptrdiff_t>(std::min(place, samples.size()));
      };
      return Bracket(side, {at(first), at(last + 2)}, last - first);
    };
    std::optional<std::size_t> clear;
    for (std::size_t index = 0; index < signs.size(); ++index) {
      if (signs[index] == 0) continue;
      if (clear && signs[*clear] != signs[index]) {
        brackets_.push_back(bracket(*clear, index));
      } else if (side == jam_side && index > (clear ? *clear + 1 : 0)) {
        doubt(side, samples[clear.value_or(0)].x, samples[index].x, "may touch");
      } else if (!clear && side == free_side && signs[index] < 0 && signs.size() > 1) {
        // The lower boundary may lie at the end of the grid, or just beyond.
        const Bracket end = bracket(0, std::max<std::size_t>(index, 1));
        if (index > 0 || end.at(end.first() - grid_step / 2) > 0) brackets_.push_back(end);
      }
      clear = index;
    }
  }

  void doubt(Side side, double first_u, double last_u, std::string_view verb) {
    if (beta_at(last_u) < settings_.least_beta || beta_at(first_u) > settings_.most_beta) return;
    result_.warnings.push_back(
        {Warning::Kind::search,
         fmt::format("this density {} the {} boundary between beta {:.3g} and {:.3g}, but no place "
                     "can be given",
                     verb, boundary_names[side], beta_at(first_u), beta_at(last_u))});
  }

  void refine(const Bracket& bracket) {
    const bool may_be_in_range = beta_at(bracket.first()) <= settings_.most_beta &&
                                 beta_at(bracket.last()) >= settings_.least_beta;
    RingsUsed rings;
    const Estimate beta =
        may_be_in_range ? measure(bracket, rings) : Estimate{beta_at(bracket.root(0))};
    if (beta.value > settings_.most_beta) {
      is_jammed_ = !is_jammed_;
    } else if (!(beta.value < settings_.least_beta)) {
      result_.found.push_back({bracket.side(), beta, rings});
    }
  }

  Estimate measure(const Bracket& bracket, RingsUsed& rings) {
    const Side side = bracket.side();
    double u = bracket.root(0);
    const std::optional<Survey> survey = survey_at(u);
    Estimate beta;
    if (!survey) return waiting(beta);
    SearchSettings own = settings_;
    own.seed = derive_seed(own.seed, std::array{std::bit_cast<u64>(family_.density())});
    PhaseRounds rounds(state_, survey->ring, own,
                       family_.lanes == 1 ? one_lane_error : two_lane_error);
    while (survey->obstacle.empty() &&
           rounds.needs_more(beta.error / beta.value, result_.warnings)) {
      if (!rounds.measure(beta_at(u))) return waiting(beta);
      if (rounds.is_empty()) continue;
      rings = rounds.rings_used();
      const Estimate offset = rounds.mean([&](const PhaseRound& round) {
        const Estimate odds = log_odds(round.density[side]);
        return Estimate{odds.value - sought_ - bracket.at(u_of(round.beta)), odds.error};
      });
      const double measured_u = std::exchange(u, bracket.root(offset.value));
      const double bias = log_odds({family_.density(), rounds.bias(side)}).error;
      const double step =
          u -
          rounds.mean([](const PhaseRound& round) { return Estimate{u_of(round.beta), 0}; }).value;
      const Estimate slope = bracket.slope(u);
      const double error =
          std::hypot(offset.error, bias, step * slope.error) / std::abs(slope.value);
      const double residue = std::abs(bracket.at(u) + offset.value);
      // Bisection leaves only rounding at a true root, and a larger error would fill the bracket.
      const bool is_root = residue < 1e-9 && error < grid_step / 2;
      beta = is_root ? Estimate{1 + std::exp(u), std::exp(u) * error} : Estimate{};
      // More work at the end of the bracket would not bring in a root that is over four errors off.
      if (!is_root && u == measured_u && residue > 4 * std::hypot(offset.error, bias)) break;
    }
    if (std::isnan(beta.value)) {
      doubt(side, bracket.first(), bracket.last(), "meets");
      result_.is_unresolved = true;
    }
    return beta;
  }

  Estimate waiting(Estimate so_far) {
    result_.is_over = false;
    return so_far;
  }

  RunState& state_;
  Point family_;
  SearchSettings settings_;
  double sought_;
  std::map<double, Survey> grid_;
  std::string obstacle_;  // which ended the grid
  std::vector<Bracket> brackets_;
  bool is_jammed_ = false;  // at the largest beta
  Boundaries result_;
};

}  // namespace

Boundaries find_boundaries(RunState& state, const Point& family, const SearchSettings& settings,
                           std::optional<double> jammed_beta) {
  return BoundarySearch(state, family, settings).run(jammed_beta);
}

}  // namespace contraflow
