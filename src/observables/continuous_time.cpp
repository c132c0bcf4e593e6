#include "src/observables/continuous_time.hpp"

#include <fmt/format.h>

namespace contraflow {

std::optional<std::string> bend_warning(const Measurements& measured, std::string_view name,
                                        const std::vector<Estimate>& means) {
  const Experiment& experiment = measured.experiment();
  if (!experiment.point.is_random() || experiment.start == Start::stationary) return {};
  std::vector<double> times;
  for (u64 frame = 1; frame <= means.size(); ++frame)
    times.push_back(
        static_cast<double>(experiment.schedule.warmup + experiment.schedule.elapsed_after(frame)));
  // The errors of a few replicas can be far too small.
  const double by_chance = 4 + 60 / static_cast<double>(measured.statistics().replicas());
  double most = 0;
  for (std::size_t step = 1; 2 * step < means.size(); step *= 2) {
    for (std::size_t frame = step; frame + step < means.size(); ++frame) {
      const double early = times[frame] - times[frame - step];
      const double late = times[frame + step] - times[frame];
      Estimate bend{0, 0};  // f'' times both intervals
      bend.add(2 * late / (early + late), means[frame - step]);
      bend.add(-2, means[frame]);
      bend.add(2 * early / (early + late), means[frame + step]);
      const double blur =
          times[frame] / static_cast<double>(measured.plan().attempts_per_sweep) / (early * late);
      if (means[frame].error > 0 && std::abs(bend.value) > by_chance * bend.error)
        most = std::max(most, std::min(blur, 1.0) / 2 * std::abs(bend.value) / means[frame].error);
    }
  }
  if (most <= 1) return {};
  return fmt::format(
      "{} bends so fast that continuous time would differ by about {:.2g} errors: {}", name, most,
      lack_of_scatter(measured));
}

std::string lack_of_scatter(const Measurements& measured) {
  return fmt::format(
      "a time unit is exactly {} attempts here, and in continuous time their number scatters",
      measured.plan().attempts_per_sweep);
}

}  // namespace contraflow
