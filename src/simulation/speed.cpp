#include "src/simulation/speed.hpp"

#include <cmath>
#include <fstream>

#include "src/base/cores.hpp"
#include "src/base/stopwatch.hpp"
#include "src/base/text.hpp"
#include "src/simulation/starter.hpp"
#include "src/theory/starts/stationary_start.hpp"

namespace contraflow {

Experiment timing_trial(const Point& point, u64 sweeps, u64 replicas, bool is_multispin) {
  const Start start =
      !point.is_open() && has_stationary_start(point) ? Start::stationary : Start::random;
  Experiment trial{point, start, {.sweeps = sweeps, .sample_every = 32}, {}, replicas, 1};
  if (is_multispin) trial.take_groups();
  return trial;
}

Speedometer::Speedometer(Engine& engine, const Point& point, bool is_multispin,
                         std::optional<u64> replicas)
    : run_(timing_trial(point, u64{1} << 48, 0, is_multispin)),
      rings_(run_.batch({0, replicas.value_or(engine.replicas_to_fill(run_.plan))})) {
  Starter(point, run_.start).fill(rings_, std::max(1, bound_cores()));
  kept_ = engine.keep(rings_);
}

double Speedometer::measure(double seconds) {
  for (;;) {
    const Stopwatch stopwatch;
    kept_->advance(rings_.clock + sweeps_, [](double /*sweeps*/) { return true; });
    const double took = stopwatch.seconds();
    if (took >= seconds) return Workload{&run_.plan, rings_.count, sweeps_}.site_updates() / took;
    const double factor = std::min(1.25 * seconds / took, 16.0);
    sweeps_ = static_cast<u64>(std::ceil(factor * static_cast<double>(sweeps_)));
  }
}

TextbookRun textbook_run(const Point& point, u64 site_updates) {
  const Point filled = busy_filling(point);
  TextbookRun run{point.scheme,
                  point.lanes,
                  point.sites,
                  filled.cars,
                  filled.trucks,
                  point.rates(),
                  divide_up<u64>(site_updates, point.sites),
                  point.is_open()};
  if (!point.has_slow_links()) return run;
  run.factors.assign(point.links(), 1);
  for (u32 link = 0; link < point.inner_links(); ++link)
    run.factors[link + (point.is_open() ? 1 : 0)] = point.factor_of(link);
  return run;
}

std::string processor_name() {
  std::ifstream information("/proc/cpuinfo");
  for (std::string line; std::getline(information, line);) {
    if (line.starts_with("model name")) return std::string(split(line, ':').back());
  }
  return "unknown processor";
}

}  // namespace contraflow
