// A simulating command from its start, or its last checkpoint, to its end or its next stop.
#pragma once

#include "contraflow/report.hpp"
#include "src/base/stopwatch.hpp"
#include "src/io/output_file.hpp"
#include "src/results/run_state.hpp"
#include "src/simulation/backend.hpp"

namespace contraflow {

class WorkQueue;

class Simulation {
 public:
  /// Claims the output file and reads what it holds. Writes nothing yet. A GPU's rings leave
  /// `result_bytes` of the host's memory alone.
  Simulation(const Request& request, const Control& control, double result_bytes = 0);

  [[nodiscard]] RunState& state() { return state_; }
  [[nodiscard]] u64 seed() const { return seed_; }
  /// With the resumed file's values in place of those that differ from them only by rounding.
  [[nodiscard]] const Request& request() const { return request_; }
  /// Settings that the file's job needs beyond the request's, if it is to repeat the run.
  void record(Job settings) { recorded_ = std::move(settings); }
  /// As the resumed file has it; empty in a fresh run.
  [[nodiscard]] const Job& stored_job() const { return stored_job_; }

  /// Throws InputError: the output file holds another job.
  [[noreturn]] void refuse_resume(const std::string& difference) const;

  /// Gives up the resumed runs. Only before begin().
  void start_afresh(RunState state) {
    state_ = std::move(state);
    work_resumed_ = 0;
  }

  /// Starts the engine and writes the first checkpoint. `describe` gives the results so far.
  void begin(std::function<Report()> describe);

  /// Works until every run of `part`, the state or its pilots, has its replicas. False if it was
  /// stopped before.
  bool reach_goals(RunState& part);

  void notify(const std::string& text);

  /// Whether the results should do without what is slow to compute, since it is time to stop.
  bool is_overdue();

  /// Writes the file. Throws SaveError.
  Report finish(bool complete);

 private:
  struct Pause {
    bool stop;
    bool checkpoint;
  };

  void resume();
  Pause work_until_pause(RunState& part);
  Pause supervise(WorkQueue& queue, const std::function<bool()>& engine_is_done,
                  double done_before);
  [[nodiscard]] double seconds_to_end(const WorkQueue& queue) const;
  bool must_stop(double seconds_ahead);
  template <class Function, class... Arguments>
  void call_back(const Function& function, const Arguments&... arguments);
  [[nodiscard]] Report report(bool complete) const;
  [[nodiscard]] std::string save(const Report& report);

  Request request_;
  Job recorded_;
  const Control& control_;
  Cluster& cluster_;
  std::function<Backend(bool picks_links)> make_backend_;
  double checkpoint_every_;
  double max_time_;
  u64 seed_;
  std::optional<OutputFile> output_;  // on the first rank
  Job stored_job_;
  RunState state_;
  Backend backend_;
  std::function<Report()> describe_;
  Stopwatch since_start_;
  Stopwatch since_checkpoint_;
  std::optional<Stopwatch> since_due_;
  double save_seconds_ = 0;
  std::exception_ptr callers_failure_;
  double work_resumed_ = 0;
  bool resumed_ = false;
  bool stopped_ = false;
};

}  // namespace contraflow
