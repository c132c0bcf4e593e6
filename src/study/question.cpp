#include "src/study/question.hpp"

#include <fmt/format.h>

#include <random>

#include "contraflow/errors.hpp"
#include "src/base/text.hpp"
#include "src/model/same_values.hpp"

namespace contraflow {

void Question::refuse(std::string_view setting, std::string_view reason) const {
  const Argument* const given = spellings.find(setting);
  throw InputError(fmt::format(
      "--{}{}: {}", setting, given == nullptr ? "" : ' ' + printable(trim(given->text())), reason));
}

void Question::take_values_of(const Settings& stored) {
  for (const Parameter& parameter : parameters) {
    if (parameter.member.kind != Parameter::Kind::real || parameter.name == "narrowness") continue;
    const auto values_in = [&](const Settings& some) {
      return parameter.name == "beta" ? betas_of(some) : values_of(parameter, some);
    };
    KnownValues known(parameter.name);
    for (const double value : values_in(stored)) known.add(value);
    std::vector<double> matched = values_in(settings);
    for (double& value : matched) value = known.match(value);
    if (matched == values_in(settings)) continue;
    if (const Parameter* rival = rival_of(parameter)) rival->list.set(settings, {});
    parameter.list.set(settings, matched);
  }
}

u64 seed_for(const Settings& settings) {
  if (settings.seed) return *settings.seed;
  std::random_device entropy;
  // R and jq read numbers as doubles, and would change a larger one.
  return std::uniform_int_distribution<u64>(0, low_bits(53))(entropy);
}

std::vector<double> values_of(const Parameter& parameter, const Settings& settings) {
  std::vector<double> values = parameter.list.get(settings);
  if (values.empty() && parameter.fallback) values.push_back(*parameter.fallback);
  return values;
}

bool is_on(Road road, const Settings& settings) {
  return settings.road.empty() ? road == Road::ring : std::ranges::count(settings.road, road) > 0;
}

std::vector<double> betas_of(const Settings& settings) {
  std::vector<double> betas = settings.beta;
  for (const double narrowness : settings.narrowness) betas.push_back(beta_of(narrowness));
  return betas;
}

}  // namespace contraflow
