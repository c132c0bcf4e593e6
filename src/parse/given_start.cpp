#include "src/parse/given_start.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstring>

#include "contraflow/errors.hpp"
#include "src/base/file_system.hpp"
#include "src/base/text.hpp"
#include "src/model/make_plan.hpp"
#include "src/parse/configuration_text.hpp"
#include "src/parse/request.hpp"

namespace contraflow {
namespace {

constexpr u64 max_start_bytes = u64{1} << 30;

/// Sets the count that the start holds, unless the job has its own, which must then agree.
void take_count(ParsedJob& job, std::string_view name, u32 held, u32 sites) {
  const Parameter& count = *find_parameter(name);
  bool is_given = false;
  for (const Parameter* way : {&count, rival_of(count)}) {
    for (const double value :
         way == nullptr ? std::vector<double>() : way->list.get(job.settings)) {
      is_given = true;
      Point point{.sites = sites};
      way->member.set(point, value);
      if (count.of(point) == held) continue;
      job.request()[flag_of(*way)].refuse(
          fmt::format("the given start has {}, not {}; this flag can be left out",
                      counted(held, name.substr(0, name.size() - 1)), count.of(point)));
    }
  }
  if (!is_given) count.list.set(job.settings, {1.0 * held});
}

}  // namespace

std::shared_ptr<const Configurations> given_configurations(const Settings& settings) {
  if (settings.start != Start::given) return nullptr;
  const bool has_two_lanes = !settings.lanes.empty() && std::ranges::min(settings.lanes) == 2;
  const std::filesystem::path& file = settings.start_from;
  const std::string text =
      file.empty() ? settings.configurations : read_file(file, max_start_bytes);
  try {
    return std::make_shared<Configurations>(read_configurations(
        text, has_two_lanes, is_on(Road::ring, settings) ? Road::ring : Road::open));
  } catch (const InputError& error) {
    throw InputError(fmt::format(
        "{}: {}", file.empty() ? "--start" : "--start-from " + quoted(file), error.what()));
  }
}

void take_given_start(ParsedJob& job, const Configurations& given) {
  job.settings.configurations = given.lines;
  job.settings.start_from.clear();
  take_count(job, "sites", given.sites, given.sites);
  if (is_on(Road::ring, job.settings)) {
    take_count(job, "cars", given.cars, given.sites);
    take_count(job, "trucks", given.trucks, given.sites);
  }
  if (given.count() == 1) return;
  const Request& request = job.request();
  const std::string reason = fmt::format(
      "the given start has {} configurations, one for each replica; only a single one serves any "
      "number",
      given.count());
  if (job.settings.replicas.value_or(given.count()) != given.count())
    request["replicas"].refuse(reason);
  if (job.settings.target_error) request["target-error"].refuse(reason);
  job.settings.replicas = given.count();
}

Configurations configurations_for(const Point& point, u64 replicas, std::span<const u8> occupants) {
  if (occupants.size() != point.sites && occupants.size() != replicas * point.sites) {
    throw InputError(fmt::format(
        "configurations: there are {} sites, but this ensemble takes one ring of {} or {} of them",
        occupants.size(), point.sites, replicas));
  }
  std::string lines;
  for (std::size_t index = 0; index < occupants.size(); ++index) {
    if (occupants[index] > (car | truck))
      throw InputError(
          fmt::format("configurations: a site holds 0, 1, 2 or 3, not {}", occupants[index]));
    lines += static_cast<char>('0' + occupants[index]);
    if ((index + 1) % point.sites == 0) lines += '\n';
  }
  Configurations given = read_configurations(lines, point.lanes == 2, point.road);
  if (!point.is_open() && (given.cars != point.cars || given.trucks != point.trucks)) {
    throw InputError(fmt::format(
        "configurations: they have {} and {}, but this ensemble has {} and "
        "{}; make a new one",
        counted(given.cars, "car"), counted(given.trucks, "truck"), point.cars, point.trucks));
  }
  return given;
}

u64 checksum_of(const Configurations& given) {
  std::vector<u64> words(divide_up(given.lines.size(), sizeof(u64)));
  std::memcpy(words.data(), given.lines.data(), given.lines.size());
  return derive_seed(0, words);
}

}  // namespace contraflow
