#include "src/settings/per_point.hpp"

#include <fmt/format.h>

#include "src/base/text.hpp"
#include "src/settings/values.hpp"
#include "src/theory/starts/stationary_start.hpp"

namespace contraflow {
namespace {

bool apply_entry(std::string_view entry, Experiment& experiment) {
  const std::vector<std::string_view> words = split(entry, ' ');
  const auto word = [&](std::size_t index) { return Setting("per-point", words[index]); };
  std::vector<u32>& distances = experiment.observation.pair_x;
  if (words.size() < 3 || words.size() > 3 + max_pair_positions ||
      (words.size() == 3) != distances.empty()) {
    Setting("per-point", entry)
        .refuse("an entry is the replicas, the start, the warm-up and, with pair, its distances");
  }
  experiment.goal = word(0).count({1, max_replicas});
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
  if (words[2] == "auto") return false;
  experiment.schedule.warmup = word(2).count({0, all_bits / 4});
  return true;
}

}  // namespace

std::string per_point_entry(const Experiment& experiment, bool knows_warmup) {
  std::string entry =
      fmt::format("{} {} {}", experiment.goal, start_names[static_cast<u32>(experiment.start)],
                  knows_warmup ? fmt::to_string(experiment.schedule.warmup) : "auto");
  for (const u32 distance : experiment.observation.pair_x) entry += fmt::format(" {}", distance);
  return entry;
}

std::vector<bool> apply_per_point(std::string_view entries, std::vector<Experiment>& experiments) {
  const std::vector<std::string_view> each = split(entries, ';');
  if (each.size() != experiments.size()) {
    Setting("per-point", entries)
        .refuse(fmt::format("has {} entries for {} points; leave it out of a job that you change",
                            each.size(), experiments.size()));
  }
  std::vector<bool> has_warmup;
  for (Experiment& experiment : experiments)
    has_warmup.push_back(apply_entry(each[has_warmup.size()], experiment));
  return has_warmup;
}

}  // namespace contraflow
