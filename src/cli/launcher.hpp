// What an MPI launcher or a batch system has left in the environment.
#pragma once

#include <memory>
#include <optional>

#include "src/simulation/cluster.hpp"

namespace contraflow {

inline constexpr const char* way_to_run_alone = "with CONTRAFLOW_MPI=off each process runs alone";

/// Joins the other ranks if an MPI launcher started the program. Throws InputError if this build
/// cannot, rather than let several copies do the same work.
std::unique_ptr<Cluster> join_cluster();

/// Zero for a process that runs alone.
long launched_rank();

/// Of standard output. Open MPI hands its ranks a terminal, wherever their output then goes.
std::size_t output_width();

/// Some launchers tell the rank but not the number of ranks, which only MPI then knows.
enum class Company : u8 { none, possible, certain };
Company launched_company();

/// If Open MPI has bound the ranks to fewer cores than the job may use.
std::optional<std::string> idle_cores_warning();

}  // namespace contraflow
