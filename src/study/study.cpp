#include "src/study/study.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstring>

#include "contraflow/errors.hpp"
#include "src/base/text.hpp"
#include "src/model/make_plan.hpp"

namespace contraflow {
namespace {

/// Sets the count that the start holds, unless the question has its own, which must then agree.
void take_count(Question& question, std::string_view name, u32 held, u32 sites) {
  const Parameter& count = *find_parameter(name);
  bool is_given = false;
  for (const Parameter* way : {&count, rival_of(count)}) {
    for (const double value :
         way == nullptr ? std::vector<double>() : way->list.get(question.settings)) {
      is_given = true;
      Point point{.sites = sites};
      way->member.set(point, value);
      if (count.of(point) == held) continue;
      question.refuse(flag_of(*way),
                      fmt::format("the given start has {}, not {}; this flag can be left out",
                                  counted(held, name.substr(0, name.size() - 1)), count.of(point)));
    }
  }
  if (!is_given) count.list.set(question.settings, {1.0 * held});
}

void take_link_rates(Settings& settings, std::vector<double> factors) {
  const auto sites = static_cast<u32>(factors.size() + (is_on(Road::open, settings) ? 1 : 0));
  if (sites < 3) {
    throw InputError(fmt::format("--link-rates has only {}, and a road has 3 sites or more",
                                 counted(factors.size(), "factor")));
  }
  if (settings.sites.empty()) settings.sites = {sites};
  settings.link_rates = std::move(factors);
  settings.link_rates_from.clear();
}

}  // namespace

Study::Study(Question question, GivenData data)
    : Question(std::move(question)), given_start(std::move(data.start)) {
  if (given_start) take_given_start(*this, *given_start);
  if (!data.link_rates.empty()) take_link_rates(settings, std::move(data.link_rates));
  grid = expand_grid(*this);
  if (command == "exact") {
    for (const Point& point : grid.points) experiments.push_back(exact_experiment(*this, point));
  }
  if (command != "run") return;
  experiments = experiments_of_run(*this, grid.points);
  const u64 checksum = given_start ? checksum_of(*given_start) : 0;
  for (Experiment& experiment : experiments) experiment.start_checksum = checksum;
}

void take_given_start(Question& question, const Configurations& given) {
  question.settings.configurations = given.lines;
  question.settings.start_from.clear();
  take_count(question, "sites", given.sites, given.sites);
  if (is_on(Road::ring, question.settings)) {
    take_count(question, "cars", given.cars, given.sites);
    take_count(question, "trucks", given.trucks, given.sites);
  }
  if (given.count() == 1) return;
  const std::string reason = fmt::format(
      "the given start has {} configurations, one for each replica; only a single one serves any "
      "number",
      given.count());
  if (question.settings.replicas.value_or(given.count()) != given.count())
    question.refuse("replicas", reason);
  if (question.settings.target_error) question.refuse("target-error", reason);
  question.settings.replicas = given.count();
}

u64 checksum_of(const Configurations& given) {
  std::vector<u64> words(divide_up(given.lines.size(), sizeof(u64)));
  std::memcpy(words.data(), given.lines.data(), given.lines.size());
  return derive_seed(0, words);
}

}  // namespace contraflow
