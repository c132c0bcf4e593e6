#include "src/parse/per_point.hpp"

#include <fmt/format.h>

#include "src/base/text.hpp"
#include "src/study/experiments.hpp"
#include "src/parse/values.hpp"
#include "src/theory/starts/stationary_start.hpp"

namespace contraflow {
namespace {

void apply_entry(std::string_view entry, const ParsedJob& job, Experiment& experiment) {
  const std::vector<std::string_view> words = split(entry, ' ');
  const auto word = [&](std::size_t index) { return Setting("per-point", words[index]); };
  std::vector<u32>& distances = experiment.observation.pair_x;
  if (words.size() < 3 || words.size() > 3 + max_pair_positions ||
      (words.size() == 3) != distances.empty()) {
    Setting("per-point", entry)
        .refuse("an entry is the replicas, the start, the warm-up and, with pair, its distances");
  }
  const std::vector<std::string_view> size = split(words[0], 'x');
  if (size.size() > 2) word(0).refuse("must be the replicas, or like 64x10000 with the sweeps");
  experiment.goal = Setting("per-point", size.front()).count({1, max_replicas});
  if (size.size() == 2) {
    const u64 sweeps = Setting("per-point", size.back())
                           .count({job.settings.sample_every.value_or(1), all_bits / 4});
    experiment.schedule = schedule_for(job, experiment.point, experiment.observation, sweeps);
  }
  const auto start = static_cast<Start>(word(1).choice(start_names));
  if ((start == Start::given) != (experiment.start == Start::given) ||
      !suits_road(start, experiment.point) ||
      (start == Start::stationary && !has_stationary_start(experiment.point))) {
    word(1).refuse(fmt::format("cannot be the start of {}", describe(experiment.point)));
  }
  experiment.start = start;
  experiment.is_watched = start != Start::stationary;
  distances.clear();
  for (std::size_t index = 3; index < words.size(); ++index)
    distances.push_back(
        static_cast<u32>(word(index).count({0, experiment.point.profile_length() - 1})));
  const bool finds_warmup = words[2] == "auto";
  experiment.freedom = {.start = experiment.freedom.start, .warmup = finds_warmup};
  experiment.schedule.warmup = finds_warmup ? 0 : word(2).count({0, all_bits / 4});
}

}  // namespace

std::string per_point_entry(const Experiment& experiment, bool knows_warmup) {
  std::string entry =
      fmt::format("{}x{} {} {}", std::max<u64>(1, experiment.goal), experiment.schedule.sweeps,
                  start_names[static_cast<u32>(experiment.start)],
                  knows_warmup ? fmt::to_string(experiment.schedule.warmup) : "auto");
  for (const u32 distance : experiment.observation.pair_x) entry += fmt::format(" {}", distance);
  return entry;
}

void apply_per_point(const ParsedJob& job, std::vector<Experiment>& experiments) {
  const std::string& entries = job.settings.per_point;
  const std::vector<std::string_view> each = split(entries, ';');
  if (each.size() != experiments.size()) {
    Setting("per-point", entries)
        .refuse(fmt::format("has {} entries for {} points; leave it out of a job that you change",
                            each.size(), experiments.size()));
  }
  for (std::size_t index = 0; index < each.size(); ++index)
    apply_entry(each[index], job, experiments[index]);
}

}  // namespace contraflow
