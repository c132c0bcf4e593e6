// The command `show`.
#include "contraflow/contraflow.hpp"
#include "src/parse/read_study.hpp"
#include "src/storage/result_file.hpp"

namespace contraflow {

Report load(const std::filesystem::path& file) {
  Report report = ResultFile(file).report();
  complete_description(report);
  return report;
}

}  // namespace contraflow
