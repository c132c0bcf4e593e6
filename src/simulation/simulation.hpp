// A simulating command from its start, or its last checkpoint, to its end or its next stop.
#pragma once

#include "contraflow/control.hpp"
#include "contraflow/report.hpp"
#include "src/base/stopwatch.hpp"
#include "src/results/run_state.hpp"
#include "src/simulation/backend.hpp"
#include "src/storage/output_file.hpp"
#include "src/study/question.hpp"

namespace contraflow {

class WorkQueue;

class Simulation {
 public:
  /// Claims the output file and reads what it holds. Writes nothing yet.
  Simulation(std::string_view command, const Settings& settings, const Control& control);

  [[nodiscard]] RunState& state() { return state_; }
  [[nodiscard]] u64 seed() const { return seed_; }
  /// The resumed file's job, as TOML.
  [[nodiscard]] const std::optional<std::string>& stored_job() const { return stored_job_; }

  /// Throws InputError: the output file holds another job.
  [[noreturn]] void refuse_resume(const std::string& difference) const;

  /// For a job that asks for nothing new: the results as an earlier version finished them, if one
  /// did. Today's estimators would give other numbers from the same sums.
  std::optional<Report> earlier_report();

  /// Starts the engine and writes the first checkpoint. `describe` gives the results so far.
  /// A GPU's rings leave `result_bytes` of the host's memory alone.
  void begin(std::function<Report()> describe, double result_bytes = 0);

  /// Works until every run of `part`, the state or its pilots, has its replicas. False if it was
  /// stopped before.
  bool reach_goals(RunState& part);

  /// In site updates, for the progress: what will be added to the state's plan.
  void expect_more(double least, double most) { least_more_ = least, most_more_ = most; }

  void notify(const std::string& text);
  void warn(const std::string& text);

  /// Whether the results should do without what is slow to compute, since it is time to stop.
  bool is_overdue();

  /// Writes the file. Throws SaveError.
  Report finish(bool complete);

 private:
  struct Pause {
    bool stop;
    bool checkpoint;
  };

  void resume(std::string_view command);
  void take_over_earlier_file();
  Pause work_until_pause(RunState& part);
  Pause supervise(WorkQueue& queue, const std::function<bool()>& engine_is_done,
                  double done_before);
  [[nodiscard]] double seconds_to_end(const WorkQueue& queue) const;
  bool must_stop(double seconds_ahead);
  void call_back(const std::function<void()>& call);
  [[nodiscard]] Report report(bool complete) const;
  [[nodiscard]] std::string save(const Report& report);

  Settings settings_;
  const Control& control_;
  Cluster& cluster_ = *process_cluster();
  u64 seed_;
  std::optional<OutputFile> output_;  // on the first rank
  std::optional<std::string> stored_job_;
  std::optional<Report> earlier_report_;
  bool is_migrated_ = false;
  RunState state_;
  Backend backend_;
  std::function<Report()> describe_;
  Stopwatch since_start_;
  Stopwatch since_checkpoint_;
  std::optional<Stopwatch> since_due_;
  double save_seconds_ = 0;
  std::exception_ptr callers_failure_;
  double work_resumed_ = 0;
  double least_more_ = 0;
  double most_more_ = 0;
  bool stopped_ = false;
};

}  // namespace contraflow
