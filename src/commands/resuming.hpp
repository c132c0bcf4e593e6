// What the commands with checkpoints do first: read the job, and the file that they go on with.
#pragma once

#include "src/parse/read_study.hpp"
#include "src/simulation/simulation.hpp"

namespace contraflow {

class Resumed {
 public:
  /// Every rank must make it. Throws InputError.
  Resumed(const Job& job, std::string_view command, const Control& control);

  /// For a study that asks for nothing new: what an earlier version finished, if one did.
  std::optional<Report> earlier_report();

  Simulation simulation;
  const std::optional<Study> stored;  // that of the file, if there is one
  const Study study;                  // with the file's seed, and its last digits of each value

 private:
  Resumed(Question question, const Control& control);
};

}  // namespace contraflow
