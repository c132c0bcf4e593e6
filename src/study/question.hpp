// What a command is asked, in types. A Study adds what follows from it.
#pragma once

#include "contraflow/job.hpp"
#include "src/model/point.hpp"

namespace contraflow {

inline constexpr u64 max_points = 100'000;

/// A parameter that the command can scan.
struct Axis {
  const Parameter* parameter;
  std::vector<double> values;  // as they were asked; empty if it was not given
  bool is_scan;                // given as a list or a range, even of one value
};

/// What a run that has grown holds at one point, and a fresh one would not.
struct PointEntry {
  u64 replicas;
  std::optional<u64> sweeps;
  Start start;
  std::optional<u64> warmup;  // unless it is yet to be found
  std::vector<u32> pair_x;
  bool is_multispin = false;
};

struct Question {
  std::string command;
  Settings settings;
  Job spellings{};           // the user's own, for messages
  std::vector<Axis> axes{};  // each followed by any other way to give it
  std::vector<PointEntry> per_point{};

  /// Throws InputError, and quotes the setting as the user gave it.
  [[noreturn]] void refuse(std::string_view setting, std::string_view reason) const;

  /// Values that differ from those of `stored` only by rounding become those, to the last bit.
  void take_values_of(const Settings& stored);
};

/// The one given, or a fresh one.
u64 seed_for(const Settings& settings);

/// Those given, or else the default.
std::vector<double> values_of(const Parameter& parameter, const Settings& settings);
/// Whether any point has this road.
bool is_on(Road road, const Settings& settings);
/// From beta or the narrowness.
std::vector<double> betas_of(const Settings& settings);

}  // namespace contraflow
