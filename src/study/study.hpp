// A question with all that follows from it. A command makes one, and from then on only reads it.
#pragma once

#include "src/model/configurations.hpp"
#include "src/study/experiments.hpp"
#include "src/study/grid.hpp"

namespace contraflow {

/// What the user gave in files or spelt out, once it is read.
struct GivenData {
  std::shared_ptr<const Configurations> start{};
  std::vector<double> link_rates{};
};

struct Study : Question {
  /// The settings take in the data, so that they need no other file, and what the data imply.
  /// Throws InputError.
  explicit Study(Question question, GivenData data = {});

  std::shared_ptr<const Configurations> given_start;  // null if there is none
  Grid grid;
  std::vector<Experiment> experiments;  // one for each point of the grid, in `run` and `exact`
};

/// Adds the sites and the vehicles of a start. Throws InputError if the question has others.
void take_given_start(Question& question, const Configurations& given);

u64 checksum_of(const Configurations& given);

}  // namespace contraflow
