#include "src/settings/options.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>

#include "contraflow/errors.hpp"
#include "src/base/text.hpp"
#include "src/observables/list.hpp"

namespace contraflow {
namespace {

constexpr std::string_view model = "run exact cusp coexistence bench ensemble";
constexpr std::string_view fixed_model = "run exact bench ensemble";
constexpr std::string_view simulating = "run cusp coexistence bench ensemble selftest";
constexpr std::string_view writing = "run exact cusp coexistence bench merge";

}  // namespace

std::span<const Option> all_options() {
  static const std::string scheme_help = fmt::format(
      "Update scheme: {} or {}", fmt::join(scheme_names.begin(), scheme_names.end() - 1, ", "),
      scheme_names.back());
  static const std::string observe_help =
      fmt::to_string(fmt::join(names_of(offered_observables()), ", "));
  static const auto options = std::to_array<Option>({
      {"scheme", "NAMES", traits_of(random_scheme).name, model, scheme_help},
      {"lanes", "COUNTS", "1", model, "1, or 2 for the two-lane model (rsu only)"},
      {"sites", "COUNTS", "", model,
       "Ring size N, 3 to 2^30; exact also takes inf; for cusp and coexistence, the largest size, "
       "640 to 2^20"},
      {"cars", "COUNTS", "", fixed_model, "Number of cars M", "density"},
      {"density", "VALUES", "", "run exact cusp bench ensemble",
       "Cars per site, rounded to the nearest count", "cars"},
      {"trucks", "COUNTS", "1", fixed_model, "Number of trucks K", "truck-density"},
      {"truck-density", "VALUES", "", fixed_model, "Trucks per site, rounded to the nearest count",
       "trucks"},
      {"beta", "VALUES", "", model,
       "How slow passing is: 1 to 1e9, or inf; for cusp, the ends of the search", "narrowness"},
      {"narrowness", "VALUES", "", model, "1 - 1/beta, from 0 to 1", "beta"},
      {"gamma", "VALUES", "1", model, "The trucks' hop rate, relative to the cars'"},
      {"eta", "VALUES", "0.5", model, "The cars' hop probability in a sweep; rsu ignores it"},
      {"replicas", "COUNT", "64", "run ensemble", "Independent rings for each point"},
      {"sweeps", "COUNT", "10000", "run", "Measured time units"},
      {"warmup", "COUNT", "", "run",
       "Time units before measuring [0 after a stationary start, else found by pilot rings]"},
      {"start", "NAME", "auto", "run ensemble",
       "auto, random, jam, even, stationary, or a ring as digits", "start-from"},
      {"start-from", "FILE", "", "run ensemble",
       "One ring, or one for each replica, as lines of 0 hole, 1 car, 2 truck, 3 both; gives the "
       "sites, cars and trucks",
       "start"},
      {"seed", "COUNT", "", simulating, "Any 64-bit number [fresh, and recorded]"},
      {"stream", "COUNT", "", "run cusp coexistence ensemble",
       "Version of the random stream, 1 or 2 [2; a resumed job takes its file's]"},
      {"observe", "NAMES", "", "run exact", observe_help},
      {"sample-every", "COUNT", "", "run",
       "Sweeps between samples of the state [32; less in short runs, more for costly profiles]"},
      {"bin-width", "COUNT", "1", "run exact", "Sites per bin of profiles and distributions"},
      {"pair-x", "COUNTS", "", "run exact",
       "Up to 64 distances for pair [all up to N = 64, else a spread and the shock]"},
      {"frames", "COUNT", "256", "run", "The most time points of series, snapshots and diffusion"},
      {"snapshot-replicas", "COUNT", "2", "run", "How many replicas take snapshots"},
      {"target-error", "VALUE", "", "run cusp coexistence bench",
       "The relative standard error to reach"},
      {"max-replicas", "COUNT", "100000", "run", "Where --target-error gives up"},
      {"per-point", "TEXT", "", "run",
       "Each point's replicas, start, warm-up and pair distances; the job of a grown run has it"},
      {"backend", "NAME", "auto", simulating, "auto, cpu, cuda or reference; bench takes a list"},
      {"threads", "COUNT", "", simulating, "CPU threads [all cores]"},
      {"device", "COUNT", "", simulating, "Which GPU [0; under MPI, one for each rank of a node]"},
      {"output", "FILE", "", writing, "HDF5 file for results and checkpoints"},
      {"overwrite", "", "false", writing, "Replace an existing file and start afresh"},
      {"checkpoint-every", "SECONDS", "60", "run cusp coexistence", "Time between checkpoints"},
      {"max-time", "SECONDS", "inf", "run cusp coexistence",
       "Stop with a checkpoint after this long; also 15m, 2h, 1d, HH:MM:SS or D-HH[:MM[:SS]]"},
      {"format", "NAME", "table", "run exact cusp coexistence bench merge show selftest",
       "table, csv or json"},
  });
  return options;
}

bool Option::serves(std::string_view command) const { return is_among(command, commands); }

const Option& find_option(std::string_view name) {
  std::string spelling = lower_case(trim(name));
  std::ranges::replace(spelling, '_', '-');
  std::vector<std::string_view> names;
  for (const Option& option : all_options()) {
    if (option.name == spelling) return option;
    names.push_back(option.name);
  }
  throw InputError(fmt::format("there is no setting '{}'; the nearest is --{}", printable(name),
                               nearest(spelling, names)));
}

Request::Request(Job job, std::string_view command) : job_(std::move(job)), command_(command) {
  for (const auto& [name, text] : job_.settings()) {
    const Option& option = find_option(name);
    if (!option.serves(command)) {
      throw InputError(fmt::format("--{} does not apply to {}; it is for {}", name, command,
                                   fmt::join(split(option.commands, ' '), ", ")));
    }
    if (!option.rival.empty() && has(option.rival)) {
      throw InputError(
          fmt::format("both --{} and --{} are given; use one of them", name, option.rival));
    }
  }
}

std::optional<Setting> Request::find(std::string_view name) const {
  if (const auto text = job_.get(name)) return Setting(name, *text);
  const Option& option = find_option(name);
  if (option.fallback.empty() || (!option.rival.empty() && has(option.rival))) return std::nullopt;
  return Setting(name, option.fallback);
}

Setting Request::operator[](std::string_view name) const {
  if (const auto setting = find(name)) return *setting;
  const Option& option = find_option(name);
  const bool has_rival = !option.rival.empty() && find_option(option.rival).serves(command_);
  throw InputError(fmt::format("{} needs --{}{}", command_, name,
                               has_rival ? fmt::format(" or --{}", option.rival) : ""));
}

Job Request::full_job() const {
  Job job;
  for (const Option& option : all_options()) {
    if (!option.serves(command_) || is_among(option.name, "output overwrite format max-time"))
      continue;
    if (const auto setting = find(option.name)) job.set(option.name, setting->text());
  }
  return job;
}

}  // namespace contraflow
