#include "src/model/protocol.hpp"

#include <fmt/format.h>

namespace contraflow {
namespace {

std::vector<std::pair<std::string_view, std::string>> named_settings(const Protocol& protocol) {
  const Schedule& schedule = protocol.schedule;
  const std::vector<std::string_view> observed = protocol.observation.names();
  return {{"--sweeps", fmt::to_string(schedule.sweeps)},
          {"--start", std::string(start_names[static_cast<u32>(protocol.start)])},
          {"--warmup", fmt::to_string(schedule.warmup)},
          {"--observe", observed.empty() ? "empty" : fmt::to_string(fmt::join(observed, ","))},
          {"--sample-every", fmt::to_string(schedule.sample_every)},
          {"--bin-width", fmt::to_string(protocol.observation.bin_width)},
          {"--pair-x", fmt::to_string(fmt::join(protocol.observation.pair_x, ","))},
          {"--frames", fmt::format("one in {} sweeps", schedule.frame_every)},
          {"--snapshot-replicas", fmt::to_string(protocol.snapshot_replicas)}};
}

}  // namespace

std::vector<std::string_view> Observation::names() const {
  std::vector<std::string_view> observed;
  for (std::size_t index = 0; index < observable_names.size(); ++index) {
    if (chosen[index]) observed.push_back(observable_names[index]);
  }
  return observed;
}

std::vector<std::string> setting_warnings(const Point& point, const Observation& observation) {
  std::vector<std::string> warnings;
  if (const auto rounding = rounding_warning(point)) warnings.push_back(*rounding);
  for (std::size_t index = 0; index < observable_names.size(); ++index) {
    const auto observable = static_cast<Observable>(index);
    if (!observation.wants(observable) || observation.yields(observable, point)) continue;
    warnings.push_back(
        fmt::format("{} is missing: it needs {}", observable_names[index],
                    observable == Observable::truck_distance ? "exactly two trucks" : "a truck"));
  }
  return warnings;
}

std::string first_difference(const Protocol& one, std::string_view where_one, const Protocol& other,
                             std::string_view where_other) {
  const auto ours = named_settings(one);
  const auto theirs = named_settings(other);
  const auto [mine, yours] = std::ranges::mismatch(ours, theirs);
  if (mine == ours.end()) return {};
  return fmt::format("{} is {} {} but {} {}", mine->first, mine->second, where_one, yours->second,
                     where_other);
}

}  // namespace contraflow
