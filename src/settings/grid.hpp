// From the model's settings to points.
#pragma once

#include "src/model/point.hpp"
#include "src/settings/options.hpp"

namespace contraflow {

struct Grid {
  std::vector<Point> points;  // the last axis varies fastest
  std::string axes;           // JSON: [[name, [values]], ...] for the settings with several values
};

/// The points of `run`, `exact`, `bench` or an Ensemble.
Grid expand_grid(const Request& request);

/// The points of `cusp` and `coexistence`. They leave open the size, and beta or the density.
Grid expand_families(const Request& request);

/// From --beta or --narrowness.
std::vector<double> requested_betas(const Request& request);

}  // namespace contraflow
