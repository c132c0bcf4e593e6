// The commands of the program as functions. Bad input throws InputError.
#pragma once

#include "contraflow/control.hpp"
#include "contraflow/ensemble.hpp"
#include "contraflow/errors.hpp"
#include "contraflow/job.hpp"
#include "contraflow/report.hpp"

namespace contraflow {

/// Simulates every point of the job. With `output` it checkpoints, and resumes what it finds there.
CONTRAFLOW_API Report run(const Job& job, const Control& control = {});

/// The theory for every point of the job.
CONTRAFLOW_API Report exact(const Job& job, const Control& control = {});

/// Locates the jamming transition by simulation.
CONTRAFLOW_API Report cusp(const Job& job, const Control& control = {});

/// Measures the densities of the two phases of a jammed ring.
CONTRAFLOW_API Report coexistence(const Job& job, const Control& control = {});

/// Compares update schemes and back ends at one point.
CONTRAFLOW_API Report bench(const Job& job, const Control& control = {});

/// Checks every back end. The column `result` says "passed", "FAILED" or "skipped".
CONTRAFLOW_API Report selftest(const Job& job = {}, const Control& control = {});

/// Adds up result files of run() and writes the job's `output`.
CONTRAFLOW_API Report merge(const std::vector<std::filesystem::path>& files, const Job& job,
                            const Control& control = {});

/// Reads a result file, finished or not.
CONTRAFLOW_API Report load(const std::filesystem::path& file);

CONTRAFLOW_API std::string version();

}  // namespace contraflow
