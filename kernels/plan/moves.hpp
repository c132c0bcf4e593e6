// The moves of the model, as a table. General code reads it, and a fast path says which of its rows
// it can make. The reference engine and the master equation have rules of their own, to check it.
#pragma once

#include "kernels/base/portable.hpp"

namespace contraflow {

/// What stands on a site. With two lanes a site can hold `car | truck`.
enum Occupant : u8 { hole = 0, car = 1, truck = 2 };

/// What lies beyond the ends of an open road, which has one lane.
inline constexpr u32 outside = 3;

/// At an end of an open road one species enters, and the other leaves.
template <class Rate>
struct AtEnd {
  Rate car{};
  Rate truck{};
};

/// Those of a point are numbers, and those of a plan are probabilities.
template <class Rate>
struct EachRate {
  Rate car{};
  Rate truck{};
  Rate swap{};          // with two lanes: a car hops to a site beside a truck
  Rate truck_beside{};  // two lanes only: a truck hops to a site beside a car
  AtEnd<Rate> left_end{};
  AtEnd<Rate> right_end{};
  // RSU on one lane only: the first three, backward.
  Rate car_back{};
  Rate truck_back{};
  Rate swap_back{};
};

/// Calls `inside(to, from)` for each rate of a link, and `at_end(to, from)` for those of the ends.
template <class To, class From, class Inside, class End>
CF_SHARED EachRate<To> map_rates(const EachRate<From>& from, const Inside& inside,
                                 const End& at_end) {
  EachRate<To> to;
  inside(to.car, from.car);
  inside(to.truck, from.truck);
  inside(to.swap, from.swap);
  inside(to.truck_beside, from.truck_beside);
  at_end(to.left_end.car, from.left_end.car);
  at_end(to.left_end.truck, from.left_end.truck);
  at_end(to.right_end.car, from.right_end.car);
  at_end(to.right_end.truck, from.right_end.truck);
  inside(to.car_back, from.car_back);
  inside(to.truck_back, from.truck_back);
  inside(to.swap_back, from.swap_back);
  return to;
}

template <class To, class From, class Map>
CF_SHARED EachRate<To> map_rates(const EachRate<From>& from, const Map& map) {
  return map_rates<To>(from, map, map);
}

struct SitePair {
  u32 left;
  u32 right;
};

template <class Rate>
struct MoveRule {
  SitePair before;
  SitePair after;
  Rate rate;
  // Hops are net: a car's to the right, and a truck's to the left.
  int car_hops;
  int truck_hops;

  [[nodiscard]] CF_SHARED bool takes(u32 occupant) const {
    return before.left == occupant || before.right == occupant;
  }
  [[nodiscard]] CF_SHARED bool is_backward() const { return car_hops < 0 || truck_hops < 0; }
  /// Only there does a vehicle come or go.
  [[nodiscard]] CF_SHARED bool is_at_an_end() const {
    return before.left + before.right != after.left + after.right;
  }
};

template <class Rate, class Visit>
CF_SHARED void for_each_move(u32 lanes, const EachRate<Rate>& rates, Visit visit) {
  using Row = MoveRule<Rate>;
  constexpr u32 both = car | truck;
  // clang-format off
  //          the pair          becomes           at the rate            hops: car, truck
  visit(Row  {{car, hole},      {hole, car},      rates.car,             1, 0});
  visit(Row  {{hole, truck},    {truck, hole},    rates.truck,           0, 1});
  if (lanes == 1) {
    visit(Row{{car, truck},     {truck, car},     rates.swap,            1, 1});
    visit(Row{{hole, car},      {car, hole},      rates.car_back,       -1, 0});
    visit(Row{{truck, hole},    {hole, truck},    rates.truck_back,      0, -1});
    visit(Row{{truck, car},     {car, truck},     rates.swap_back,      -1, -1});
    visit(Row{{outside, hole},  {outside, car},   rates.left_end.car,    1, 0});
    visit(Row{{outside, truck}, {outside, hole},  rates.left_end.truck,  0, 1});
    visit(Row{{car, outside},   {hole, outside},  rates.right_end.car,   1, 0});
    visit(Row{{hole, outside},  {truck, outside}, rates.right_end.truck, 0, 1});
  } else {
    visit(Row{{both, hole},     {truck, car},     rates.car,             1, 0});
    visit(Row{{hole, both},     {truck, car},     rates.truck,           0, 1});
    visit(Row{{car, truck},     {hole, both},     rates.swap,            1, 0});
    visit(Row{{both, truck},    {truck, both},    rates.swap,            1, 0});
    visit(Row{{car, truck},     {both, hole},     rates.truck_beside,    0, 1});
    visit(Row{{car, both},      {both, car},      rates.truck_beside,    0, 1});
  }
  // clang-format on
}

}  // namespace contraflow
