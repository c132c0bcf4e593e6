#include "src/warmup/warmup_search.hpp"

#include "src/model/same_values.hpp"
#include "src/results/warmup.hpp"
#include "src/theory/corners.hpp"
#include "src/warmup/ring_verdict.hpp"
#include "src/warmup/road_verdict.hpp"

namespace contraflow {
namespace {

struct Verdict {
  Relaxation relaxation;
  u64 warmup = 0;
};

class Search {
 public:
  explicit Search(const PointRun& run)
      : run_(run), is_finding_(run.relaxation == Relaxation::finding) {
    run_.point = without_last_digits(run.point);
    flows_alone_ = run_;
    flows_alone_.observation = {};
  }

  [[nodiscard]] u64 first_round() const { return shortest_warmup(run_.point); }

  /// A given warm-up passes if it is at least a quarter of the most that a search would take.
  [[nodiscard]] u64 last_round() const {
    if (is_finding_) return longest_pilot_run(run_);
    const u64 warmup = run_.schedule.warmup;
    if (!run_.point.is_forward_ring()) return warmup;
    return run_.start == Start::random ? 2 * warmup : warmup / (margin_after_order / 4);
  }

  /// Where pilots cannot help. It takes two rounds to see that nothing drifts.
  [[nodiscard]] std::optional<Verdict> without_pilots() const {
    if (!start_dependence(run_.point, run_.start).empty()) {
      const std::optional<u64> warmup = with_unseen(flows_alone_, customary_warmup(run_.point));
      return warmup || !is_finding_ ? Verdict{Relaxation::unchecked, warmup.value_or(0)}
                                    : Verdict{Relaxation::capped};
    }
    if (2 * first_round() > last_round() || (is_finding_ && !with_unseen(flows_alone_, 0)))
      return Verdict{Relaxation::capped};
    return std::nullopt;
  }

  /// Empty if it takes another round.
  [[nodiscard]] std::optional<Verdict> after(PilotRounds rounds) const {
    const Experiment& asked = !is_finding_ || with_unseen(run_, 0) ? run_ : flows_alone_;
    const std::optional<u64> seen = seen_warmup(asked, rounds);
    if (!seen) return std::nullopt;
    if (is_finding_) {
      return Verdict{&asked == &run_ ? Relaxation::reached : Relaxation::partial,
                     with_unseen(asked, *seen).value_or(*seen)};
    }
    // On a road, a given warm-up must be two thirds of what the search would take.
    const bool is_short = !run_.point.is_forward_ring() && 3 * run_.schedule.warmup < 2 * *seen;
    return Verdict{is_short ? Relaxation::missed : Relaxation::reached};
  }

  /// What is left if the pilots never agreed in everything.
  [[nodiscard]] Verdict after_the_last(PilotRounds rounds) const {
    const Point& point = run_.point;
    const u64 time = rounds.back().time;
    // A short check may end before the road has even emptied.
    const bool was_long =
        2 * time > std::min(longest_pilot_run(run_), 16 * customary_warmup(point));
    const bool is_still_held = was_long && is_held(point, rounds);
    if (is_still_held && !run_.freedom.start)
      return {Relaxation::held, with_unseen(run_, warmup_while_held(point, rounds)).value_or(time)};
    if (is_still_held && (is_symmetric_bridge(point) || !is_finding_))
      return {Relaxation::held, time};
    if (!is_finding_) return {Relaxation::missed};
    if (!point.is_forward_ring() && flows_have_settled(point, rounds))
      return {Relaxation::partial, time};
    if (const auto seen =
            point.is_forward_ring() ? seen_warmup(flows_alone_, rounds) : std::nullopt)
      return {Relaxation::partial, with_unseen(flows_alone_, *seen).value_or(*seen)};
    return {is_still_held ? Relaxation::held : Relaxation::capped};
  }

 private:
  /// Pilots may agree only because the slowest move has not happened yet.
  [[nodiscard]] std::optional<u64> seen_warmup(const Experiment& asked, PilotRounds rounds) const {
    const auto twice_the_time = static_cast<double>(2 * rounds.back().time);
    if (twice_the_time <= std::min(4 * wait_, static_cast<double>(last_round())))
      return std::nullopt;
    return run_.point.is_forward_ring() ? warmup_of_ring(asked, rounds)
                                        : warmup_of_road(run_.point, rounds);
  }

  /// Empty if not even half of what pilots cannot see is affordable.
  [[nodiscard]] static std::optional<u64> with_unseen(const Experiment& asked, u64 seen) {
    const u64 unseen = unseen_warmup(asked.point, asked.observation);
    const u64 affordable = std::max(seen, longest_pilot_run(asked));
    if (unseen / 2 > affordable) return std::nullopt;
    return std::clamp(unseen, seen, affordable);
  }

  Experiment run_;
  Experiment flows_alone_;
  bool is_finding_;
  double wait_ = wait_before_forgetting(run_.point);
};

void conclude(PointRun& run, Verdict verdict, PilotRounds rounds) {
  if (run.relaxation == Relaxation::finding) {
    run.plan.schedule.warmup = run.schedule.warmup = run.course.found_warmup = verdict.warmup;
  } else if (verdict.relaxation == Relaxation::capped) {
    verdict.relaxation = Relaxation::missed;
  }
  run.relaxation = verdict.relaxation;
  if (verdict.relaxation == Relaxation::reached) run.excursions = excursions_in(rounds);
  if (verdict.relaxation != Relaxation::partial || run.point.is_forward_ring()) return;
  for (const Basic flow : {car_flow, truck_flow}) {
    for (const PilotGroup& group : rounds.back().groups)
      run.excursions[flow].bias = std::fmax(run.excursions[flow].bias, group.basics[flow].error);
  }
}

}  // namespace

std::optional<u64> advance_warmup_search(PointRun& run, RunState& pilots) {
  if (!run.awaits_pilots()) return std::nullopt;
  const Search search(run);
  std::vector<PilotRound> rounds;
  std::optional<Verdict> verdict = search.without_pilots();
  for (u64 time = search.first_round(); !verdict; time *= 2) {
    std::optional<PilotRound> round = pilot_round(run, time, pilots);
    if (!round) return time;
    rounds.push_back(std::move(*round));
    verdict = search.after(rounds);
    if (!verdict && 2 * time > search.last_round()) verdict = search.after_the_last(rounds);
  }
  conclude(run, *verdict, rounds);
  return std::nullopt;
}

SearchOutlook outlook_after(const PointRun& run, u64 time) {
  constexpr u64 widest_margin = 8;
  const auto work = [&](u64 replicas, u64 sweeps) {
    return Workload{&run.plan, replicas, sweeps}.site_updates();
  };
  SearchOutlook outlook;
  u64 last = time;
  for (const u64 cap = Search(run).last_round(); 2 * last <= cap;)
    outlook.most += work(pilots_in_a_group * pilot_starts(run).size(), last *= 2);
  if (run.relaxation != Relaxation::finding) return outlook;
  const u64 unseen = std::min(unseen_warmup(run.point, run.observation), longest_pilot_run(run));
  outlook.least = work(run.goal, std::max(unseen, time / 2));
  outlook.most += work(run.goal, std::max(unseen, widest_margin * last));
  return outlook;
}

}  // namespace contraflow
