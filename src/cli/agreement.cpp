#include "src/cli/agreement.hpp"

#include <fmt/format.h>

#include "contraflow/contraflow.hpp"
#include "src/base/text.hpp"
#include "src/parse/options.hpp"

namespace contraflow {
namespace {

/// The same names on every rank of one version, each with its value.
std::vector<std::pair<std::string, std::string>> terms_of(const Invocation& invocation) {
  std::string files;
  for (const std::filesystem::path& file : invocation.files) files += file.string() + ' ';
  std::vector<std::pair<std::string, std::string>> terms{{"the program's version", version()},
                                                         {"the command", invocation.command},
                                                         {"the list of files", files}};
  for (const Option& option : all_options()) {
    if (option.name == "backend" || option.name == "threads" || option.name == "device") continue;
    const std::string absent = option.fallback.empty() ? "not given" : option.fallback;
    terms.emplace_back("--" + option.name, invocation.job.get(option.name).value_or(absent));
  }
  return terms;
}

}  // namespace

void require_agreement(const std::optional<Invocation>& invocation, Cluster& cluster) {
  std::vector<std::pair<std::string, std::string>> terms;
  cluster.on_each_rank(
      [&] { terms = terms_of(invocation.value_or(Invocation{{}, "--help", {}})); });
  for (const auto& term : terms) {
    std::string first = term.second;
    cluster.broadcast(first);
    cluster.on_each_rank([&] {
      if (term.second == first) return;
      throw InputError(fmt::format(
          "{} is {} but on rank 0 it is {}; all ranks share one job, so give several values as a "
          "list",
          term.first, printable(term.second), printable(first)));
    });
  }
}

}  // namespace contraflow
