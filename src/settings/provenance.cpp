#include "src/settings/provenance.hpp"

#include "contraflow/contraflow.hpp"
#include "src/settings/job_file.hpp"

namespace contraflow {

std::string version() { return CONTRAFLOW_VERSION; }

void add_provenance(const Request& request, std::optional<u64> seed, Report& report,
                    std::optional<u32> stream) {
  Job job = request.full_job();
  if (stream) job.set("stream", std::to_string(*stream));
  if (seed) {
    job.set("seed", std::to_string(*seed));
    report.seeds = {*seed};
  }
  report.command = request.command();
  report.attributes["program_version"] = version();
  report.attributes["job"] = to_toml(job);
}

}  // namespace contraflow
