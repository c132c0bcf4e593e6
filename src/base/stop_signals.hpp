// Turns the signals that would end a run into a request to save and stop.
#pragma once

namespace contraflow {

/// While any of these lives, it catches the signals of terminals, batch systems and pipes, unless
/// they are ignored, as SIGHUP is under nohup, or someone else handles them.
class StopSignals {
 public:
  enum class Afterwards : bool {
    go_on,
    raise_it  // for a library: the host process must end as it would have
  };

  explicit StopSignals(Afterwards afterwards);
  StopSignals(const StopSignals&) = delete;
  StopSignals& operator=(const StopSignals&) = delete;
  ~StopSignals();

  static bool have_come();

 private:
  Afterwards afterwards_;
};

}  // namespace contraflow
