// Corners of the parameters where something never moves, or the start is never forgotten.
#pragma once

#include "src/model/point.hpp"

namespace contraflow {

inline constexpr const char* no_steady_state =
    "there is no unique stationary state, so results depend on the start";

inline constexpr const char* sure_swaps =
    "cars and trucks are sure to pass each other, so results may depend on the start";

inline constexpr const char* no_theory =
    "nothing is known exactly here: the theory does not cover these parameters";
inline constexpr const char* rigid_pattern =
    "the cars keep their pattern for ever, so profiles and jams depend on the start; exact values "
    "are the limit of eta towards 1";

/// True where so little is left to chance that many rings have several steady states. Not even a
/// limit picks out one of them.
bool remembers_its_start(const Point& point);

/// Whether every car ends in the row before a truck, and stays there.
bool ends_in_jams(const Point& point);

/// Whether a ring under RSU reaches every order of its cars, trucks and holes.
bool mixes_all_orders(const Point& point);

/// Why the results depend on the start. Empty where they do not.
std::string_view start_dependence(const Point& point);

/// Whether the start of an open road may hold vehicles of a species that does not enter, which then
/// cannot leave either. The theory knows only the species that enter.
bool may_strand_vehicles(const Point& point, Start start);

/// Why the results of a run from this start depend on it.
std::string_view start_dependence(const Point& point, Start start);

/// Whether some of the road may repeat itself for ever, in a rhythm that no chance disturbs.
bool may_be_periodic(const Point& point);

/// Whether an open road's mirror image, with cars for trucks, has the same moves.
bool is_symmetric_bridge(const Point& point);

/// True if the species makes no hop in any steady state.
bool stands_still(const Point& point, Occupant species);

}  // namespace contraflow
