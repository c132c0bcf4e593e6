// What `cusp` and `coexistence` share: a search for each point of a grid, within one simulation.
#pragma once

#include "src/searches/search_settings.hpp"
#include "src/settings/grid.hpp"
#include "src/simulation/simulation.hpp"
#include "src/tables/row.hpp"

namespace contraflow {

/// Without the range of beta and the seed.
SearchSettings search_settings(const Request& request);

struct SearchProgress {
  bool is_over = false;
  std::vector<std::string> warnings{};
};

/// Goes as far as the runs allow, orders the next ones, and writes what it knows into the row.
using Search = std::function<SearchProgress(const Point& family, Row& row)>;

/// A stored job may grow by families and by precision. `flags` is what else must stay the same.
Report run_searches(Simulation& simulation, const Grid& grid, const SearchSettings& settings,
                    const std::function<std::string(const Point&)>& flags, const Search& search);

}  // namespace contraflow
