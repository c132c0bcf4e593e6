// What follows from the list of observables as a whole.
#pragma once

#include "src/observables/definition.hpp"

namespace contraflow {

using Definitions = std::vector<const Definition*>;

// Always in the order of `Observable`.
Definitions all_observables();
Definitions wanted(const Observation& observation);
/// Wanted or needed, and defined at the point.
Definitions yielded(const Point& point, const Observation& observation);

Definitions having(bool ObservableTraits::* trait, Definitions observables = all_observables());
inline Definitions offered_observables() { return having(&ObservableTraits::is_offered); }
inline bool wants_any(bool ObservableTraits::* trait, const Observation& observation) {
  return !having(trait, wanted(observation)).empty();
}

std::vector<std::string_view> names_of(const Definitions& observables);

/// The arrays that label a dimension, like `profile_x`, and are no results.
std::vector<std::string> axis_names();

/// Throws InputError if the tallies would not fit.
TallyLayout lay_out_tallies(const Experiment& experiment);
std::vector<SlotPair> products_for(const Plan& plan);

/// Those that look at each replica's own counters, and what they take from a complete batch.
Definitions readers_of(const TallyLayout& layout);
ReplicaReadings read_replicas(Batch& batch);

/// About how many values a row of results holds.
double count_cells(const Experiment& experiment);

/// What is amiss with the settings alone: a rounded density, or observables that are not defined.
Warnings setting_warnings(const Point& point, const Observation& observation);

}  // namespace contraflow
