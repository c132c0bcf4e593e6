// What `cusp` and `coexistence` share: a search for each point of a grid, within one simulation.
#pragma once

#include "contraflow/contraflow.hpp"
#include "src/results/run_state.hpp"
#include "src/searches/search_settings.hpp"
#include "src/tables/row.hpp"

namespace contraflow {

struct SearchProgress {
  bool is_over = false;
  Warnings warnings{};
};

/// Goes as far as the runs allow, orders the next ones, and adds what it knows to the row.
using Search = SearchProgress(RunState& state, const Point& family, const SearchSettings& settings,
                              Row& row);

/// A stored job may grow by families and by precision.
Report run_searches(const Job& job, std::string_view command, const Control& control,
                    Search search);

}  // namespace contraflow
