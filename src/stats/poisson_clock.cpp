// The count at a given time is then that at a random number of attempts, and its cumulants follow
// from the slopes and bends of their own curves. In the steady state only the slopes matter.
#include "src/stats/poisson_clock.hpp"

#include <algorithm>

namespace contraflow {
namespace {

struct Derivatives {
  Estimate slope;
  double bend = 0;
};

/// Of the parabola through three frames `step` apart. Frame 0 is the beginning, where all is zero.
Derivatives derivatives_at(const std::vector<Cumulants>& counts, const std::vector<double>& times,
                           Estimate Cumulants::* member, std::size_t frame, std::size_t step) {
  // What accumulates has nearly independent increments.
  const auto gain_until = [&](std::size_t end) {
    const Estimate last = counts[end - 1].*member;
    const Estimate first = end == step ? Estimate{0, 0} : counts[end - step - 1].*member;
    const double variance = std::max(0.0, last.error * last.error - first.error * first.error);
    return Estimate{last.value - first.value, std::sqrt(variance)}.per(times[end] -
                                                                       times[end - step]);
  };
  if (counts.size() == 1) return {gain_until(1)};
  const std::size_t centre = std::min(frame, counts.size() - step);
  const Estimate before = gain_until(centre);
  const Estimate after = gain_until(centre + step);
  const double early = times[centre] - times[centre - step];
  const double late = times[centre + step] - times[centre];
  const double width = (early + late) / 2;
  const double offset = (times[frame] - times[centre] + (early - late) / 4) / width;
  Derivatives found{{0, 0}, (after.value - before.value) / width};
  found.slope.add(0.5 - offset, before);
  found.slope.add(0.5 + offset, after);
  return found;
}

}  // namespace

std::vector<Cumulants> with_poisson_clock(const std::vector<Cumulants>& counts,
                                          const Schedule& schedule, double attempts_per_sweep) {
  // Time is counted in lengths of the first frame.
  const auto unit = static_cast<double>(schedule.elapsed_after(1));
  const double attempts_per_frame = unit * attempts_per_sweep;
  std::vector<double> times;
  for (u64 frame = 0; frame <= counts.size(); ++frame)
    times.push_back(static_cast<double>(schedule.elapsed_after(frame)) / unit);
  std::vector<Cumulants> blurred = counts;
  for (std::size_t frame = 1; frame <= counts.size(); ++frame) {
    const double blur = times[frame] / attempts_per_frame;  // the clock's variance
    // Closer frames would amplify the noise.
    const auto wanted = static_cast<std::size_t>(std::max(times[frame] / 16, 2 * std::sqrt(blur)) /
                                                 (times[frame] - times[frame - 1]));
    const std::size_t step = std::max<std::size_t>(1, std::min({wanted, frame, counts.size() / 2}));
    const auto of = [&](Estimate Cumulants::* member) {
      return derivatives_at(counts, times, member, frame, step);
    };
    const Derivatives mean = of(&Cumulants::mean);
    const Derivatives variance = of(&Cumulants::variance);
    const double rate = mean.slope.value;
    // The bends give only the first of the further terms, so they count as uncertain.
    const auto roughly = [](double term) { return Estimate{term, std::abs(term)}; };

    Cumulants& result = blurred[frame - 1];
    result.variance.add(blur * rate, {rate, 2 * mean.slope.error});
    result.variance.add(blur / 2, roughly(variance.bend));
    result.variance.add(blur * rate / attempts_per_frame, roughly(mean.bend));
    result.third.add(3 * blur * rate, variance.slope);
    result.third.add(blur * rate * rate / attempts_per_frame, {rate, 3 * mean.slope.error});
    result.third.add(3 * blur * blur * rate * rate, roughly(mean.bend));
    result.third.add(blur / 2, roughly(of(&Cumulants::third).bend));
    result.third.add(1.5 * blur * rate / attempts_per_frame, roughly(variance.bend));
  }
  return blurred;
}

}  // namespace contraflow
