// From the model's settings to points.
#pragma once

#include "contraflow/control.hpp"
#include "contraflow/report.hpp"
#include "src/study/question.hpp"

namespace contraflow {

struct Grid {
  std::vector<Point> points;                // the last axis varies fastest
  std::map<std::size_t, Point> overfull{};  // left out, by their place in the whole grid
  std::size_t etas = 1;                     // the length of that axis
  std::map<std::size_t, std::size_t> repeats{};

  /// An earlier one of the `points`, from which this differs only in an eta that it ignores.
  [[nodiscard]] std::optional<std::size_t> repeated_by(std::size_t index) const {
    return repeats.contains(index) ? std::optional(repeats.at(index)) : std::nullopt;
  }
};

/// The points of `cusp` and `coexistence` leave open the size, and beta or the density.
Grid expand_grid(const Question& question);

/// The points that repeat others, and those that are overfull.
void announce_left_out(const Grid& grid, const Control& control);

/// Makes a table of the grid's `points` whole, with rows of missing values.
void insert_overfull(const Grid& grid, Table& table);

}  // namespace contraflow
