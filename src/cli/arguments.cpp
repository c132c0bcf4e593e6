#include "src/cli/arguments.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <CLI/CLI.hpp>

#include "contraflow/contraflow.hpp"
#include "src/base/text.hpp"
#include "src/settings/options.hpp"

namespace contraflow {
namespace {

constexpr std::array<std::string_view, 8> command_names{"run",   "exact", "cusp",  "coexistence",
                                                        "bench", "show",  "merge", "selftest"};
constexpr std::array<const char*, 8> command_help{
    "Simulate a grid of points",
    "The theory for the same flags; --sites inf gives the limit",
    "Locate the jamming transition by simulation",
    "Measure the densities of the free and the jammed phase",
    "Compare update schemes and back ends",
    "Print a result file, finished or not",
    "Add up independent runs",
    "Check every back end against the reference engine and the theory"};

void add_flags(CLI::App& command, Job& flags) {
  for (const Option& option : all_options()) {
    if (!option.serves(command.get_name())) continue;
    const std::string spelling =
        fmt::format("{}--{}", option.name == "output" ? "-o," : "", option.name);
    const auto set = [&flags, &option](const std::string& text) { flags.set(option.name, text); };
    if (option.value.empty()) {
      command.add_flag_callback(spelling, [set] { set("true"); }, std::string(option.help));
      continue;
    }
    const bool shows_default =
        !option.fallback.empty() && !(command.get_name() == "bench" && option.name == "scheme");
    const std::string help = fmt::format(
        "{}{}", option.help, shows_default ? fmt::format(" [{}]", option.fallback) : "");
    command.add_option_function<std::string>(spelling, set, help)
        ->type_name(std::string(option.value));
  }
}

/// An unquoted `1, 2, 3` reaches us in pieces.
std::vector<std::string> rejoin_lists(int count, const char* const* arguments) {
  std::vector<std::string> words;
  for (int index = 1; index < count; ++index) {
    const std::string word = arguments[index];
    if (!words.empty() && !word.starts_with('-') &&
        (words.back().ends_with(',') || word.starts_with(','))) {
      words.back() += " " + word;
    } else {
      words.push_back(word);
    }
  }
  return words;
}

/// CLI11 would only say that the word was not expected.
void refuse_unknown_flags(const std::string& command, const std::vector<std::string>& words) {
  for (const std::string& word : words) {
    if (word == "--") return;
    if (!word.starts_with("--") || word == "--help") continue;
    const std::string name = word.substr(2, word.find('=') - 2);
    const Request checked(Job{{name, ""}}, command);
    if (find_option(name).name != name)
      throw InputError(fmt::format("--{} is spelt --{}", name, find_option(name).name));
  }
}

}  // namespace

bool asks_to_simulate(int count, const char* const* arguments) {
  return count > 1 && takes_checkpoints(arguments[1]) &&
         std::none_of(arguments, arguments + count,
                      [](const char* word) { return is_among(word, "-h --help"); });
}

std::optional<Invocation> parse_arguments(int count, const char* const* arguments) {
  std::vector<std::string> words = rejoin_lists(count, arguments);
  if (words.empty())
    throw InputError(
        fmt::format("name a command: {}; --help tells more", fmt::join(command_names, ", ")));
  Invocation invocation{words.front(), {}, {}};
  if (!invocation.command.starts_with('-')) {
    if (std::ranges::find(command_names, invocation.command) == command_names.end()) {
      throw InputError(fmt::format("there is no command '{}'; the nearest is {}",
                                   printable(invocation.command),
                                   nearest(invocation.command, command_names)));
    }
    refuse_unknown_flags(invocation.command, words);
  }

  CLI::App program("Ensembles of two-way traffic on a ring.", "contraflow");
  program.set_version_flag("--version", "contraflow " + version());
  program.require_subcommand(1, 1);
  program.footer(
      "Model flags take a value, a list a,b,c or a range first:last:count.\n"
      "Exit status: 0 done, 2 bad input, 3 stopped early, 1 any other failure.");
  Job flags;
  std::string job_file;
  std::vector<std::string> files;
  for (std::size_t index = 0; index < command_names.size(); ++index) {
    const std::string name(command_names[index]);
    CLI::App& command = *program.add_subcommand(name, command_help[index]);
    if (takes_checkpoints(name))
      command.add_option("JOB", job_file, "A TOML file of settings, which flags override");
    if (name == "show" || name == "merge")
      command.add_option("FILE", files, "Result file")->required();
    add_flags(command, flags);
  }
  try {
    std::ranges::reverse(words);
    program.parse(words);
  } catch (const CLI::Success& request) {
    program.exit(request);
    return std::nullopt;
  } catch (const CLI::ParseError& error) {
    throw InputError(printable(error.what()));
  }
  if (invocation.command == "show" && files.size() != 1)
    throw InputError(fmt::format("show takes one file, not {}", files.size()));
  if (!job_file.empty()) invocation.job = Job::from_file(job_file);
  invocation.job.override_with(flags);
  invocation.files.assign(files.begin(), files.end());
  return invocation;
}

}  // namespace contraflow
