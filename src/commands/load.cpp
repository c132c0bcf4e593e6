// The command `show`.
#include "contraflow/contraflow.hpp"
#include "src/storage/result_file.hpp"
#include "src/parse/parsed_job.hpp"

namespace contraflow {

Report load(const std::filesystem::path& file) {
  Report report = ResultFile(file).report();
  complete_description(report);
  return report;
}

}  // namespace contraflow
