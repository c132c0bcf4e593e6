#include "src/parse/given_rates.hpp"

#include <fmt/format.h>

#include "contraflow/errors.hpp"
#include "src/base/file_system.hpp"
#include "src/parse/link_rates_text.hpp"

namespace contraflow {

std::vector<double> given_link_rates(const Settings& settings) {
  constexpr u64 max_rates_bytes = u64{1} << 30;
  const std::filesystem::path& file = settings.link_rates_from;
  if (file.empty()) return settings.link_rates;
  const std::string text = read_file(file, max_rates_bytes);
  try {
    return read_link_rates(text);
  } catch (const InputError& error) {
    throw InputError(fmt::format("--link-rates {}: {}", quoted(file), error.what()));
  }
}

void take_link_rates(ParsedJob& job, std::vector<double> factors) {
  Settings& settings = job.settings;
  if (factors.empty()) return;
  const auto sites = static_cast<u32>(factors.size() + (is_on(Road::open, settings) ? 1 : 0));
  if (sites < 3) throw InputError("--link-rates has 2 factors, and a ring has 3 links or more");
  if (settings.sites.empty()) settings.sites = {sites};
  settings.link_rates = std::move(factors);
  settings.link_rates_from.clear();
}

}  // namespace contraflow
