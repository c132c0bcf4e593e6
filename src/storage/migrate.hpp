// Brings what earlier versions stored to today's format. No other file knows an earlier one.
#pragma once

#include "contraflow/report.hpp"
#include "src/results/run_state.hpp"

namespace contraflow {

struct StoredState;

inline constexpr std::int64_t format_version = 4;
inline constexpr std::string_view ensemble_heading = "contraflow ensemble 3\n";

/// For a file of an earlier format. It changes no number.
void migrate_report(Report& report);

/// For a file of an earlier format. Its runs name the sums that new ones cannot join as `outdated`
/// or `superseded`.
RunState migrate_state(StoredState stored);

/// For a message, such as "its sums of diffusion cannot be pooled ...".
std::string why_outdated(ObservableSet observables);

/// Any bytes but those of an earlier version's saved ensemble stay as they are.
std::string migrate_ensemble(std::string bytes);

/// Whether a job file may hold this key only because an earlier version wrote it.
bool is_retired_setting(std::string_view name);

}  // namespace contraflow
