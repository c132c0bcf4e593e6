#include "src/commands/run_start.hpp"

#include <fmt/format.h>

#include "src/base/control_calls.hpp"
#include "src/base/file_system.hpp"
#include "src/base/text.hpp"
#include "src/parse/configuration_text.hpp"
#include "src/simulation/cluster.hpp"

namespace contraflow {
namespace {

bool is_present(const std::filesystem::path& path) {
  std::error_code unreachable;
  return std::filesystem::exists(path, unreachable);
}

std::shared_ptr<const Configurations> read_start(const Settings& settings, const Settings& stored,
                                                 const Control& control) {
  if (settings.start_from.empty() || stored.start != Start::given ||
      is_present(settings.start_from))
    return given_configurations(settings);
  notify(control, fmt::format("{} is gone, so the start comes from {}", quoted(settings.start_from),
                              quoted(settings.output)));
  return given_configurations(stored);
}

}  // namespace

std::shared_ptr<const Configurations> share_given_start(const Settings& settings,
                                                        const Settings& stored,
                                                        const Control& control) {
  if (settings.start != Start::given) return nullptr;
  Cluster& cluster = *process_cluster();
  std::shared_ptr<const Configurations> given;
  cluster.on_first_rank([&] {
    given = read_start(settings, stored, control);
    if (settings.start_from.empty()) return;
    // A column's heading, such as the 0 that pandas writes, would pass for one more site.
    if (!is_on(Road::ring, settings))
      return notify(control, fmt::format("the start has {} sites", given->sites));
    notify(control,
           fmt::format(
               "the start has {} sites, {} and {}{}", given->sites, counted(given->cars, "car"),
               counted(given->trucks, "truck"),
               given->count() == 1 ? "" : fmt::format(", in each of {} rings", given->count())));
  });
  if (cluster.place().size == 1) return given;
  std::string lines = given ? given->lines : "";
  cluster.broadcast(lines);
  return std::make_shared<Configurations>(read_configurations(lines, true, Road::open));
}

std::vector<double> share_link_rates(const Settings& settings, const Settings& stored,
                                     const Control& control) {
  const std::filesystem::path& file = settings.link_rates_from;
  if (file.empty()) return settings.link_rates;
  std::vector<double> factors;
  process_cluster()->on_first_rank([&] {
    const bool is_gone = !stored.link_rates.empty() && !is_present(file);
    if (is_gone)
      notify(control, fmt::format("{} is gone, so the link rates come from {}", quoted(file),
                                  quoted(settings.output)));
    factors = given_link_rates(is_gone ? stored : settings);
    notify(control, fmt::format("there are {} link rates, from {:g} to {:g}", factors.size(),
                                std::ranges::min(factors), std::ranges::max(factors)));
  });
  process_cluster()->broadcast(factors);
  return factors;
}

}  // namespace contraflow
