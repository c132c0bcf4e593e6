#include "src/parse/fields.hpp"

#include <fmt/format.h>

#include "contraflow/errors.hpp"
#include "src/observables/list.hpp"
#include "src/parse/link_rates_text.hpp"
#include "src/simulation/backend.hpp"

namespace contraflow {
namespace {

std::optional<Argument> unless_empty(const auto& values) {
  return values.empty() ? std::nullopt : std::optional<Argument>(values);
}

/// A caller of the library can cast any number to an enum.
std::string name_at(std::span<const std::string_view> names, auto choice) {
  const auto index = static_cast<std::size_t>(choice);
  return index < names.size() ? std::string(names[index]) : fmt::format("number {}", index);
}

}  // namespace

Argument argument_of(const Parameter& parameter, const std::vector<double>& values) {
  std::vector<Argument> items;
  for (const double value : values) {
    if (parameter.member.kind == Parameter::Kind::name) {
      items.emplace_back(name_at(parameter.names, value));
    } else if (parameter.name == "sites" && value == infinite_sites) {
      items.emplace_back(infinity);
    } else {
      parameter.member.kind == Parameter::Kind::real ? items.emplace_back(value)
                                                     : items.emplace_back(static_cast<u64>(value));
    }
  }
  return items.size() == 1 ? items.front() : Argument(items);
}

/// An infinite count is stored as zero.
Field parameter_field(const Parameter& parameter, RealRange range, bool takes_one) {
  const auto read = [&parameter, range, takes_one](const Setting& text) {
    if (parameter.member.kind == Parameter::Kind::real) return text.reals(range);
    if (!parameter.names.empty()) return each_as<double>(text.choices(parameter.names));
    const CountRange counts{static_cast<u64>(range.least), static_cast<u64>(range.most),
                            range.also == infinity};
    return each_as<double>(takes_one ? std::vector{text.count(counts)} : text.counts(counts));
  };
  return {[&parameter, read](const Setting& text, Settings& settings) {
            parameter.list.set(settings, read(text));
          },
          [&parameter](const Settings& settings) {
            const std::vector<double> values = parameter.list.get(settings);
            return values.empty() ? std::nullopt : std::optional(argument_of(parameter, values));
          }};
}

Field file_field(std::filesystem::path Settings::* member) {
  return {[member](const Setting& text, Settings& settings) {
            if (text.text().empty()) text.refuse("must name a file");
            settings.*member = text.text();
          },
          [member](const Settings& settings) { return unless_empty(settings.*member); }};
}

Field counts_field(std::vector<u32> Settings::* member, CountRange range, u32 most,
                   std::string_view noun) {
  return {[=](const Setting& text, Settings& settings) {
            settings.*member = each_as<u32>(text.counts(range));
            if ((settings.*member).size() > most)
              text.refuse(fmt::format("takes 1 to {} {}", most, noun));
          },
          [member](const Settings& settings) { return unless_empty(settings.*member); }};
}

Field backend_field(bool takes_several) {
  return {[takes_several](const Setting& text, Settings& settings) {
            settings.backend =
                each_as<BackendKind>(takes_several ? text.choices(backend_names)
                                                   : std::vector{text.choice(backend_names)});
          },
          [](const Settings& settings) {
            std::vector<std::string> names;
            for (const BackendKind kind : settings.backend)
              names.push_back(name_at(backend_names, kind));
            return unless_empty(names);
          }};
}

/// Only a spelling of the other one, so a stored job never names it.
Field no_multispin_field() {
  return {[](const Setting& text, Settings& settings) {
            if (text.is_on()) settings.multispin = false;
          },
          [](const Settings&) { return std::nullopt; }};
}

/// A list has commas, and no letters but those of numbers. Anything else names a file.
Field link_rates_field() {
  return {[](const Setting& setting, Settings& settings) {
            const std::string& text = setting.text();
            if (setting.has_numbers()) {
              settings.link_rates = setting.reals(rate_range, most_links);
              return;
            }
            if (text.find(',') == std::string::npos ||
                text.find_first_not_of("0123456789+-.,eE naif\n") != std::string::npos)
              return file_field(&Settings::link_rates_from).read(setting, settings);
            try {
              settings.link_rates = read_link_rates(text);
            } catch (const InputError& error) {
              throw InputError(fmt::format("--link-rates: {}", error.what()));
            }
          },
          [](const Settings& settings) {
            return settings.link_rates.empty() ? unless_empty(settings.link_rates_from)
                                               : unless_empty(settings.link_rates);
          }};
}

Field start_field() {
  static constexpr auto names = [] {
    std::array words = start_names;
    words[static_cast<u32>(Start::given)] = "auto";  // configurations are not named, but spelt out
    return words;
  }();
  return {[](const Setting& text, Settings& settings) {
            if (is_spelt_out(text.text())) {
              settings.configurations = text.text();
            } else if (const auto start = static_cast<Start>(text.choice(names));
                       start != Start::given) {
              settings.start = start;
            }
          },
          [](const Settings& settings) {
            return unless_empty(settings.configurations)
                .value_or(name_at(names, settings.start.value_or(Start::given)));
          }};
}

Field per_point_field() {
  return {[](const Setting& text, Settings& settings) { settings.per_point = text.text(); },
          [](const Settings& settings) { return unless_empty(settings.per_point); }};
}

Field observe_field() {
  return value_field(&Settings::observe, [](const Setting& text) {
    const std::vector<std::string_view> names = names_of(offered_observables());
    std::vector<std::string> chosen;
    if (text.text().empty()) return chosen;
    for (const std::size_t index : text.choices(names)) chosen.emplace_back(names[index]);
    return chosen;
  });
}

Field sample_every_field() {
  return {[](const Setting& text, Settings& settings) {
            settings.sample_every = text.count({1, settings.sweeps.value_or(default_sweeps)});
          },
          count_field(&Settings::sample_every, {}).write};
}

Field frame_spacing_field() {
  static constexpr std::array<std::string_view, 2> names{"linear", "log"};
  return {[](const Setting& text, Settings& settings) {
            settings.frame_spacing = static_cast<FrameSpacing>(text.choice(names));
          },
          [](const Settings& settings) { return name_at(names, settings.frame_spacing); }};
}

Field overwrite_field() {
  return {[](const Setting& text, Settings& settings) {
            settings.overwrite = !settings.output.empty() && text.is_on();
          },
          value_field(&Settings::overwrite, &Setting::is_on).write};
}

}  // namespace contraflow
