#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "contraflow/control.hpp"
#include "contraflow/job.hpp"

namespace contraflow {

/// The replicas of one point, advanced step by step. They follow a run() of single rings with
/// the same seed and start.
class CONTRAFLOW_API Ensemble {
 public:
  /// Takes the model settings, `replicas`, `start` or `start-from`, `seed`, `backend`,
  /// `threads` and `device`. There is no warm-up but what the caller makes.
  explicit Ensemble(const Job& job);
  Ensemble(const Ensemble& other);
  Ensemble(Ensemble&&) noexcept;
  Ensemble& operator=(const Ensemble& other);
  Ensemble& operator=(Ensemble&&) noexcept;
  ~Ensemble();

  /// If `control` stops it, all replicas stand at one time() short of the goal.
  void advance(std::uint64_t sweeps, const Control& control = {});

  /// A quench: goes on from the present state and time with another `beta` or `narrowness`,
  /// `gamma`, `eta`, `bottleneck`, or rate of a backward move or an open end. Throws InputError,
  /// and changes nothing, for any other setting or a bad value.
  void change(const Job& changes);

  /// Puts the vehicles elsewhere: one row of sites as in configurations(), or one for each replica.
  /// The time, the hops and the random numbers go on. Throws InputError, and changes nothing, for
  /// another number of sites, or on a ring of cars or trucks.
  void set_configurations(std::span<const std::uint8_t> occupants);

  /// Goes on from the present state and time with other random numbers. Ensembles of one point that
  /// are given the same seed share them, whatever their starts were.
  void reseed(std::uint64_t seed);

  /// The present ones, with the defaults and the seed spelt out.
  [[nodiscard]] Job settings() const;

  /// What may be amiss with the job that made it, such as a density that rounding has moved.
  [[nodiscard]] const std::vector<std::string>& warnings() const;

  /// For each replica, the net hops of all its cars and of all its trucks since time zero.
  [[nodiscard]] std::vector<std::array<std::int64_t, 2>> hops() const;

  /// Bytes from which restore() goes on along the same trajectory, on any machine.
  [[nodiscard]] std::string save() const;
  /// Throws InputError if they are not what save() gave.
  static Ensemble restore(std::string_view bytes);

  /// One row of sites for each replica: 0 hole, 1 car, 2 truck, 3 both (two lanes).
  [[nodiscard]] std::vector<std::uint8_t> configurations() const;

  [[nodiscard]] std::uint64_t time() const;
  [[nodiscard]] std::uint64_t replicas() const;
  [[nodiscard]] std::uint64_t sites() const;
  [[nodiscard]] std::uint64_t seed() const;

 private:
  struct State;
  explicit Ensemble(std::unique_ptr<State> state);

  std::unique_ptr<State> state_;
};

}  // namespace contraflow
