#include "src/parse/options.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>

#include "contraflow/errors.hpp"
#include "src/base/text.hpp"
#include "src/observables/list.hpp"
#include "src/parse/fields.hpp"

namespace contraflow {
namespace {

/// Where an option means something else in some commands. Empty fields stay as they are.
struct Variant {
  std::string_view commands;
  std::string_view name;
  std::string help;
  std::string fallback{};
  std::string_view value{};  // in place of the values of an axis
  Field field{};
};

std::span<const Variant> variants() {
  const auto steady_observables = [] {
    Definitions offered = offered_observables();
    std::erase_if(offered, [](const Definition* observable) { return observable->needs_run; });
    return fmt::to_string(fmt::join(names_of(offered), ", "));
  };
  const auto within = [](std::string_view name, RealRange range, bool takes_one = false) {
    return parameter_field(*find_parameter(name), range, takes_one);
  };
  static const auto all = std::to_array<Variant>({
      {"exact", "sites", "Number of sites N, 3 to 2^30, or inf", "", "",
       within("sites", {3, max_sites, infinity})},
      {"exact", "observe", "Further results: " + steady_observables()},
      {"exact", "sweeps", "The time over which dynamic_structure is followed [10000]"},
      {"ensemble", "replicas", "Independent rings [64]"},
      {"exact", "frames", "The most time points of dynamic_structure"},
      {"cusp coexistence", "sites", "The largest ring size, 640 to 2^20 [what the error needs]", "",
       "COUNT", within("sites", {640, 1 << 20}, true)},
      {"cusp", "density", "Cars per site, 0.01 to 0.99", "", "", within("density", {0.01, 0.99})},
      {"cusp", "beta", "The two ends of the search, within 1 to 1e9 [1,1000]", "", "LOW,HIGH",
       within("beta", narrow_road)},
      {"cusp", "narrowness", "The two ends of the search as 1 - 1/beta, below 1", "", "LOW,HIGH",
       within("narrowness", {0, 1 - 1e-9, 1})},
      {"coexistence", "beta",
       "How slow passing is: a car and a truck swap at the rate 1/beta; 1 to 1e9, or inf", "", "",
       within("beta", narrow_road)},
      {"coexistence", "narrowness", "1 - 1/beta, from 0 to 1, in place of beta", "", "",
       within("narrowness", {0, 1 - 1e-9, 1})},
      {"bench", "scheme", "Update schemes", fmt::to_string(fmt::join(scheme_names, ","))},
      {"bench", "sites", "", "1024"},
      {"bench", "density", "", "0.3"},
      {"bench", "beta", "", "2.5"},
      {"bench", "target-error", "The relative standard error whose cost is given", "0.001"},
      {"bench", "backend", "cpu, cuda, reference, or auto for all fast ones", "", "NAMES",
       backend_field(true)},
      {"selftest", "seed", "Any 64-bit number", "1"},
      {"selftest", "backend", "reference, cpu, cuda, or auto for all"},
      {"exact bench merge", "output", "HDF5 file for the results"},
      {"exact bench merge", "overwrite", "Replace an existing file"},
  });
  return all;
}

Option option_for(const Parameter& parameter) {
  constexpr std::array<std::string_view, 3> hints{"NAMES", "COUNTS", "VALUES"};
  std::string help(parameter.help);
  if (const auto names = parameter.names; !names.empty())
    help +=
        fmt::format(": {} or {}", fmt::join(names.begin(), names.end() - 1, ", "), names.back());
  const Parameter* const rival = rival_of(parameter);
  if (!parameter.follows.empty()) help += fmt::format(" [{}]", parameter.follows);
  return {parameter.commands == road_commands ? "Road" : "Model",
          flag_of(parameter),
          hints[static_cast<u32>(parameter.member.kind)],
          parameter_field(parameter, parameter.range),
          parameter.commands,
          help,
          rival == nullptr ? "" : flag_of(*rival),
          parameter.fallback && parameter.follows.empty() ? text_of(parameter, *parameter.fallback)
                                                          : "",
          &parameter};
}

/// They are read in this order, so a field may depend on those before it.
std::vector<Option> options_beside_the_model() {
  constexpr std::string_view simulating = "run cusp coexistence bench ensemble selftest";
  constexpr std::string_view writing = "run exact cusp coexistence bench merge";
  constexpr std::string_view resuming = "run cusp coexistence";
  constexpr u64 most_sweeps = u64{1} << 62;
  const auto relative_error = [](const Setting& text) { return text.real({1e-9, 1}); };
  // clang-format off
  return {
      {"Road", "link-rates", "FILE", link_rates_field(), road_commands,
       "A file or a list with a factor on the rates of each link; --sites can then be left out"},

      {"Effort", "replicas", "COUNT", count_field(&Settings::replicas, {1, max_replicas}),
       "run ensemble", "Independent rings, open roads or groups for each point, whose scatter gives the errors [64, or more if needed]"},
      {"Effort", "sweeps", "COUNT", count_field(&Settings::sweeps, {1, most_sweeps}),
       "run exact", "Time units to measure for [10000, or more if needed]"},
      {"Effort", "target-error", "VALUE", value_field(&Settings::target_error, relative_error),
       "run cusp coexistence bench", "Work on until the relative standard error is this small"},
      {"Effort", "max-replicas", "COUNT", count_field(&Settings::max_replicas, {1, max_replicas}),
       "run", "The most replicas that a run may take; --target-error does no more work than so many would"},
      {"Effort", "multispin", "", value_field(&Settings::multispin, &Setting::is_on), "run",
       "For rsu, make each replica a group of 256 rings [where a run goes on, if that is cheaper]", "no-multispin"},
      {"Effort", "no-multispin", "", no_multispin_field(), "run", "Keep to single rings", "multispin"},

      {"Start", "warmup", "COUNT", count_field(&Settings::warmup, {0, most_sweeps}), "run",
       "Time units before measuring [0 after a stationary start, else found by trial runs]"},
      {"Start", "start", "NAME", start_field(),
       "run ensemble",
       "The first state: auto, random, jam, reverse_jam, even, stationary, or digits such as 110200; on an open "
       "road empty, cars, trucks or facing", "start-from"},
      {"Start", "start-from", "FILE", file_field(&Settings::start_from), "run ensemble",
       "A file with the first state as a line of digits (0 hole, 1 car, 2 truck, 3 both), or with "
       "a line for each replica", "start"},
      {"", "per-point", "TEXT", per_point_field(), "run",
       "Each point's replicas, sweeps, start, warm-up and pair distances; the job of a grown run has it"},

      {"Random numbers", "seed", "COUNT", count_field(&Settings::seed, {0, all_bits}),
       simulating, "Any 64-bit number [fresh, and recorded]"},

      {"Observables", "observe", "NAMES", observe_field(),
       "run exact", fmt::format("Further results: {}", fmt::join(names_of(offered_observables()), ", "))},
      {"Observables", "sample-every", "COUNT", sample_every_field(), "run",
       "Sweeps between samples [32; closer in short runs, further apart for costly observables]"},
      {"Observables", "bin-width", "COUNT", count_field(&Settings::bin_width, {1, max_sites}),
       "run exact", "Sites per bin of profiles and distributions"},
      {"Observables", "pair-x", "COUNTS",
       counts_field(&Settings::pair_x, {0, max_sites - 1}, max_pair_positions, "distances"),
       "run exact", "Up to 64 distances from the truck at which pair is measured [all, or a selection]"},
      {"Observables", "modes", "COUNTS",
       counts_field(&Settings::modes, {0, max_sites}, max_modes, "modes"),
       "run exact", "Up to 64 modes m of the structure factors [1 to 8, 16, 32 and so on, and N/2]"},
      {"Observables", "frames", "COUNT", count_field(&Settings::frames, {1, max_frames}),
       "run exact", "The most time points of series, snapshots, diffusion and dynamic_structure"},
      {"Observables", "frame-spacing", "NAME", frame_spacing_field(),
       "run exact", "How those time points are spaced: linear or log"},
      {"Observables", "snapshot-replicas", "COUNT",
       count_field(&Settings::snapshot_replicas, {1, 1024}),
       "run", "How many replicas take snapshots"},

      {"Hardware", "backend", "NAME", backend_field(false),
       simulating, "cpu, cuda, auto for the faster of them, or the slow reference"},
      {"Hardware", "threads", "COUNT", count_field(&Settings::threads, {1, 1024}),
       simulating, "CPU threads [all cores]"},
      {"Hardware", "device", "COUNT", count_field(&Settings::device, {0, 1023}),
       simulating, "Which GPU [0; under MPI, one for each rank of a node]"},

      {"Output", "output", "FILE", file_field(&Settings::output),
       writing, "HDF5 file for results and checkpoints"},
      {"Output", "overwrite", "", overwrite_field(),
       writing, "Replace an existing file and start afresh"},
      {"Output", "checkpoint-every", "SECONDS",
       value_field(&Settings::checkpoint_every, &Setting::seconds),
       resuming, "Time between checkpoints"},
      {"Output", "max-time", "SECONDS", value_field(&Settings::max_time, &Setting::seconds), resuming,
       "Stop with a checkpoint after this long; also 15m, 2h, 1d, HH:MM:SS or D-HH[:MM[:SS]]"},
      // Only the program prints, so this has no field.
      {"Output", "format", "NAME", {[](auto&, auto&) {}, [](auto&) { return "table"; }},
       "run exact cusp coexistence bench merge show selftest", "table, csv, json, or long for a CSV with a row for each bin of the arrays"},
  };
  // clang-format on
}

std::string as_flag(std::string_view name) {
  std::string spelling = lower_case(trim(name));
  std::ranges::replace(spelling, '_', '-');
  return spelling;
}

}  // namespace

std::span<const Option> all_options() {
  static const std::vector<Option> all = [] {
    std::vector<Option> options;
    // The help has one heading for each group.
    for (const bool is_of_roads : {false, true}) {
      for (const Parameter* parameter : own_parameters()) {
        if ((parameter->commands == road_commands) != is_of_roads) continue;
        options.push_back(option_for(*parameter));
        if (const Parameter* rival = rival_of(*parameter)) options.push_back(option_for(*rival));
      }
    }
    for (Option& option : options_beside_the_model()) {
      option.fallback = option.field.write({}).value_or("").text();
      options.push_back(std::move(option));
    }
    return options;
  }();
  return all;
}

Option Option::under(std::string_view command) const {
  Option own = *this;
  for (const Variant& variant : variants()) {
    if (variant.name != name || !is_among(command, variant.commands)) continue;
    if (!variant.help.empty()) own.help = variant.help;
    if (!variant.fallback.empty()) own.fallback = variant.fallback;
    if (!variant.value.empty()) own.value = variant.value;
    if (variant.field.read) own.field = variant.field;
    own.is_axis = is_axis && variant.value.empty();
  }
  return own;
}

Job own_defaults(std::string_view command) {
  Job job;
  for (const Variant& variant : variants()) {
    if (!variant.fallback.empty() && is_among(command, variant.commands))
      job.set(variant.name, variant.fallback);
  }
  return job;
}

bool Option::serves(std::string_view command) const { return is_among(command, commands); }

std::string meant_setting(std::string_view name, std::vector<std::string_view> others) {
  // What the literature and other programs call them.
  constexpr auto by_other_names = std::to_array<std::pair<std::string_view, std::string_view>>({
      {"sites", "n l size length"},
      {"cars", "m particles"},
      {"trucks", "k"},
      {"density", "rho"},
      {"eta", "p"},
      {"car-entry", "alpha"},
      {"sweeps", "t time steps"},
      {"scheme", "update"},
      {"observe", "observable observables"},
      {"replicas", "samples runs"},
  });
  const std::string spelling = as_flag(name);
  for (const auto& [own, other_names] : by_other_names) {
    if (is_among(spelling, other_names)) return std::string(own);
  }
  for (const Option& option : all_options()) {
    if (option.name == spelling) return option.name;
    others.push_back(option.name);
  }
  return std::string(nearest(spelling, others));
}

const Option& find_option(std::string_view name) {
  const auto found = std::ranges::find(all_options(), as_flag(name), &Option::name);
  if (found != all_options().end()) return *found;
  const std::string meant = meant_setting(name);
  throw InputError(fmt::format("there is no setting '{}'; {}", printable(name),
                               meant.empty() ? "--help lists them" : "the nearest is --" + meant));
}

void check_names(const Job& job, std::string_view command) {
  for (const auto& [name, text] : job.settings()) {
    const Option& option = find_option(name);
    if (option.commands == road_commands && is_among(command, "cusp coexistence")) {
      throw InputError(
          fmt::format("--{} does not apply to {}: it studies the jam behind one truck, on a ring "
                      "whose links are all alike; scan the road with run",
                      name, command));
    }
    if (name.ends_with("-back") && is_among(command, "cusp coexistence")) {
      throw InputError(
          fmt::format("--{} does not apply to {}: it studies the jam behind one truck, where all "
                      "moves go forward; scan the model with run",
                      name, command));
    }
    if (!option.serves(command)) {
      std::vector<std::string_view> commands = split(option.commands, ' ');
      std::ranges::replace(commands, std::string_view("ensemble"), "the library's Ensemble");
      throw InputError(fmt::format("--{} does not apply to {}; it is for {}", name, command,
                                   fmt::join(commands, ", ")));
    }
    if (!option.rival.empty() && job.get(option.rival)) {
      throw InputError(
          fmt::format("both --{} and --{} are given; use one of them", name, option.rival));
    }
  }
}

}  // namespace contraflow
