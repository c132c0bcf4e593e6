#include "src/base/stop_signals.hpp"

#include <array>
#include <atomic>
#include <csignal>
#include <mutex>

namespace contraflow {
namespace {

constexpr std::array stopping_signals{SIGHUP, SIGINT, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU, SIGPIPE};

std::atomic<int> caught_signal = 0;
std::mutex catchers_mutex;
int catchers = 0;

void catch_signal(int number) { caught_signal = number; }

void replace_handlers(void (*old_handler)(int), void (*new_handler)(int)) {
  for (const int number : stopping_signals) {
    struct sigaction action{};
    sigaction(number, nullptr, &action);
    if (action.sa_handler != old_handler) continue;
    action = {};
    action.sa_handler = new_handler;
    action.sa_flags = SA_RESTART;
    sigaction(number, &action, nullptr);
  }
}

}  // namespace

StopSignals::StopSignals(Afterwards afterwards) : afterwards_(afterwards) {
  const std::scoped_lock lock(catchers_mutex);
  if (catchers++ == 0) replace_handlers(SIG_DFL, catch_signal);
}

StopSignals::~StopSignals() {
  const std::scoped_lock lock(catchers_mutex);
  if (--catchers > 0) return;
  replace_handlers(catch_signal, SIG_DFL);
  const int number = caught_signal.exchange(0);
  if (number != 0 && afterwards_ == Afterwards::raise_it) std::raise(number);
}

bool StopSignals::have_come() { return caught_signal != 0; }

}  // namespace contraflow
