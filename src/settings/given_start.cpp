#include "src/settings/given_start.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstring>

#include "contraflow/errors.hpp"
#include "src/base/encodings.hpp"
#include "src/base/file_system.hpp"
#include "src/model/make_plan.hpp"
#include "src/settings/configuration_text.hpp"
#include "src/settings/experiment_settings.hpp"
#include "src/settings/grid.hpp"

namespace contraflow {
namespace {

constexpr u64 max_start_bytes = u64{1} << 30;

void check_agreement(const Request& request, const Configurations& given) {
  for (const Point& point : expand_grid(request).points) {
    const auto check = [&](std::string_view name, u32 asked, u32 held) {
      if (asked == held) return;
      request[request.has(name) ? name : find_option(name).rival].refuse(fmt::format(
          "the given start has {} {}, not {}; this flag can be left out", held, name, asked));
    };
    check("sites", point.sites, given.sites);
    check("cars", point.cars, given.cars);
    check("trucks", point.trucks, given.trucks);
  }
  if (given.count() == 1) return;
  const std::string reason = fmt::format(
      "the given start has {} configurations, one for each replica; only a single one serves any "
      "number",
      given.count());
  if (request["replicas"].count({1, max_replicas}) != given.count())
    request["replicas"].refuse(reason);
  if (request.has("target-error")) request["target-error"].refuse(reason);
}

}  // namespace

std::shared_ptr<const Configurations> given_configurations(const Request& request) {
  if (chosen_start(request) != Start::given) return nullptr;
  const bool has_two_lanes = std::ranges::min(request["lanes"].counts({1, 2})) == 2;
  const std::optional<Setting> file = request.find("start-from");
  std::string text = file ? read_file(file->text(), max_start_bytes) : request["start"].text();
  try {
    return std::make_shared<Configurations>(
        read_configurations(to_utf8(std::move(text)), has_two_lanes));
  } catch (const InputError& error) {
    throw InputError(
        fmt::format("{}: {}", file ? "--start-from " + contraflow::quoted(file->text()) : "--start",
                    error.what()));
  }
}

Job with_given_start(Job job, std::string_view command, const Configurations& given) {
  Job implied{{"sites", given.sites}, {"cars", given.cars}, {"trucks", given.trucks}};
  if (given.count() > 1) implied.set("replicas", given.count());
  implied.override_with(job.override_with({{"start", given.lines}}));
  check_agreement(Request(implied, command), given);
  return implied;
}

u64 checksum_of(const Configurations& given) {
  std::vector<u64> words(divide_up(given.lines.size(), sizeof(u64)));
  std::memcpy(words.data(), given.lines.data(), given.lines.size());
  return derive_seed(0, words);
}

}  // namespace contraflow
