#include "tests/support/reports.hpp"

#include <fstream>
#include <nlohmann/json.hpp>
#include <sstream>

namespace contraflow::testing {
namespace {

void flatten(const nlohmann::json& value, std::vector<double>& flat) {
  if (value.is_number()) flat.push_back(value.get<double>());
  if (!value.is_array()) return;
  for (const nlohmann::json& item : value) flatten(item, flat);
}

}  // namespace

Job unseeded_job_of(const std::string& settings) {
  Job job;
  std::istringstream words(settings);
  for (std::string word; words >> word;) {
    job.set(word.substr(0, word.find('=')), word.substr(word.find('=') + 1));
  }
  return job;
}

Job job_of(const std::string& settings) { return unseeded_job_of("seed=1 " + settings); }

// CTest gives each core a test of its own.
Report run_of(const std::string& settings) {
  return run(job_of("backend=cpu threads=1 " + settings));
}

std::vector<double> numbers(const Table& table, const std::string& name, std::size_t row) {
  const Value& value = table.at(row, name);
  if (const auto* array = std::get_if<Array>(&value)) return array->values;
  if (std::holds_alternative<std::monostate>(value)) return {};
  return {table.number(row, name)};
}

std::string warnings_of(const Table& table, std::size_t row) {
  std::string all;
  for (const std::string& text : std::get<std::vector<std::string>>(table.at(row, "warnings"))) {
    all += text + '\n';
  }
  return all;
}

void expect_close(const std::vector<double>& found, const std::vector<double>& wanted,
                  double tolerance) {
  ASSERT_EQ(found.size(), wanted.size());
  for (std::size_t index = 0; index < found.size(); ++index) {
    if (std::isnan(found[index]) && std::isnan(wanted[index])) continue;
    ASSERT_NEAR(found[index], wanted[index], tolerance * std::max(1.0, std::abs(wanted[index])))
        << "at " << index;
  }
}

std::vector<Reference> read_references(const std::string& name) {
  const nlohmann::json file =
      nlohmann::json::parse(std::ifstream(CONTRAFLOW_DATA "/reference/" + name + ".json"));
  const std::string parameters =
      " scheme lanes sites cars trucks density truck_density beta gamma eta road car_entry "
      "car_exit truck_entry truck_exit bottleneck link_rates car_back truck_back swap_back ";
  std::vector<Reference> references;
  for (const nlohmann::json& point : file.at("points")) {
    Reference& reference = references.emplace_back();
    for (const auto& [key, value] : point.items()) {
      if (parameters.find(' ' + key + ' ') != std::string::npos) {
        std::string text = value.dump();
        std::erase_if(text, [](char mark) { return mark == '"' || mark == '[' || mark == ']'; });
        reference.settings.append(reference.settings.empty() ? "" : " ")
            .append(key + '=')
            .append(text);
      } else {
        flatten(value, reference.values[key]);
      }
    }
  }
  return references;
}

}  // namespace contraflow::testing
