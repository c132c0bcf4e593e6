// Rings under RSU on which most picks are cars that hop for certain if they have room.
#include "kernels/cpu/rsu/vehicle_positions-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace contraflow::HWY_NAMESPACE {

template <class Rule>
class FewTrucks;

/// The trucks are the flagged vehicles among all VehiclePositions.
template <>
class FewTrucks<OneLane> {
 public:
  FewTrucks(const Plan& plan, const Ring& ring)
      : transitions_(plan),
        positions_(
            plan, [&](u32 word) { return ring.cars[word] | ring.trucks[word]; },
            static_cast<u32>(*ring.anchor), plan.choices(), 0),
        odometer_(positions_.odometer()) {
    for (u32 vehicle = 0; vehicle < plan.choices(); ++vehicle) {
      if (bit_at(ring.trucks, positions_.site(vehicle)) != 0) positions_.set_flag(vehicle, true);
    }
  }

  VehiclePositions& positions() { return positions_; }

  HWY_INLINE void make(const HostStream& stream, u64 attempt, u32 pick) {
    if (pick == 0 && !positions_.is_flagged(0)) return positions_.hop_if_room(0);
    const u32 behind = positions_.behind(pick);
    const u32 cell_behind = cell(behind);
    const u32 own = cell(pick);
    const Move made = transitions_.decide(stream, attempt, cell_behind, own, 0);
    positions_.set_flag(behind, ((cell_behind + made.amount) & OneLane::truck_flag) != 0);
    positions_.set_flag(pick, ((own - made.amount) & OneLane::truck_flag) != 0);
    positions_.move(pick, made.amount / int{OneLane::one_hole});
    truck_hops_ += made.hops / Transition::truck_hop;
  }

  /// A truck's hop lowers the odometer by one. A swap leaves it, and counts for both.
  Hops take_hops() {
    const u64 now = positions_.odometer();
    const u64 trucks = std::exchange(truck_hops_, 0);
    return {now - std::exchange(odometer_, now) + trucks, trucks};
  }

  HWY_INLINE void pack(const Plan& plan, const Ring& ring) const {
    positions_.pack(ring.cars, [&](u32 site) { flip_bit_if(ring.trucks, site, 1); });
    for (std::size_t word = 0; word < plan.words(); ++word) ring.cars[word] ^= ring.trucks[word];
    *ring.anchor = positions_.site(0);
  }

 private:
  [[nodiscard]] HWY_INLINE u32 cell(u32 vehicle) const {
    return positions_.holes_ahead(vehicle) * OneLane::one_hole +
           (positions_.is_flagged(vehicle) ? OneLane::truck_flag : 0);
  }

  Transitions<OneLane> transitions_;
  VehiclePositions positions_;
  u64 odometer_;
  u64 truck_hops_ = 0;
};

/// The cars are VehiclePositions. Only the last car on the left of a truck, its follower, can come
/// to stand beside it, and so the followers are flagged.
template <>
class FewTrucks<TwoLanes> {
 public:
  FewTrucks(const Plan& plan, const Ring& ring)
      : transitions_(plan),
        positions_(
            plan, [&](u32 word) { return ring.cars[word]; }, static_cast<u32>(*ring.anchor),
            plan.cars, plan.trucks),
        odometer_(positions_.odometer()),
        sites_(plan.sites),
        cars_(plan.cars),
        trucks_(plan.trucks),
        truck_ahead_(cars_, no_truck) {
    number_bits(
        plan, [&](u32 word) { return ring.trucks[word]; }, static_cast<u32>(*ring.anchor >> 32),
        plan.trucks, [&](u32 number, u32 site) { trucks_[number].site = site; });
    for (u32 number = 0; number < plan.trucks; ++number) find_follower(number);
    positions_.set_flag(0, true);
  }

  VehiclePositions& positions() { return positions_; }

  HWY_INLINE void make(const HostStream& stream, u64 attempt, u32 pick) {
    pick < cars_ ? move_car(stream, attempt, pick) : move_truck(stream, attempt, pick - cars_);
  }

  Hops take_hops() {
    const u64 now = positions_.odometer();
    return {now - std::exchange(odometer_, now), std::exchange(truck_hops_, 0)};
  }

  HWY_INLINE void pack(const Plan& /*plan*/, const Ring& ring) const {
    positions_.pack(ring.cars, [](u32 /*site*/) {});
    for (const Truck& each : trucks_) flip_bit_if(ring.trucks, each.site, 1);
    *ring.anchor = positions_.site(0) | (trucks_.empty() ? 0 : u64{trucks_[0].site} << 32);
  }

 private:
  static constexpr u32 no_truck = ~0U;

  struct Truck {
    u32 site = 0;
    u32 follower = 0;
  };

  /// From 1 to N: a truck beside the car is a whole lap ahead.
  [[nodiscard]] HWY_INLINE u32 lead(u32 truck_number, u32 car_number) const {
    const u32 truck_site = trucks_[truck_number].site;
    const u32 car_site = positions_.site(car_number);
    return truck_site - car_site + (truck_site > car_site ? 0 : sites_);
  }

  void find_follower(u32 number) {
    const u32 lead_over_first = lead(number, 0);
    const u32 follower = *std::ranges::partition_point(std::views::iota(1U, cars_), [&](u32 other) {
      return lead(number, other) < lead_over_first;
    }) - 1;
    trucks_[number].follower = follower;
    const u32 known = truck_ahead_[follower];
    if (known == no_truck || lead(number, follower) < lead(known, follower))
      set_truck_ahead(follower, number);
  }

  HWY_INLINE void set_truck_ahead(u32 car_number, u32 truck_number) {
    truck_ahead_[car_number] = truck_number;
    positions_.set_flag(car_number, truck_number != no_truck || car_number == 0);
  }

  HWY_INLINE void move_car(const HostStream& stream, u64 attempt, u32 number) {
    const u32 ahead = truck_ahead_[number];
    if (ahead == no_truck || lead(ahead, number) != 1) return positions_.hop_if_room(number);
    const u32 there = truck | (positions_.holes_ahead(number) == 0 ? car : hole);
    if (transitions_.decide(stream, attempt, car, there, 0).hops == 0) return;
    positions_.move(number, 1);
    pass(ahead);
  }

  HWY_INLINE void move_truck(const HostStream& stream, u64 attempt, u32 number) {
    Truck& own = trucks_[number];
    const u32 target = cell_behind(own.site, sites_);
    const bool is_blocked = trucks_[cell_behind(number, trucks_.size())].site == target;
    const bool meets = positions_.site(own.follower) == target;
    const u32 there = (meets ? car : hole) | (is_blocked ? truck : hole);
    const bool hops = transitions_.decide(stream, attempt, there, truck, 1).hops != 0;
    own.site = hops ? target : own.site;
    truck_hops_ += hops ? 1 : 0;
    if (meets && hops) pass(number);
  }

  /// The truck has come to stand beside its follower, so the next car takes that place.
  HWY_INLINE void pass(u32 number) {
    const u32 passed = trucks_[number].follower;
    const u32 follower = trucks_[number].follower = positions_.behind(passed);
    const u32 next = number + 1 == trucks_.size() ? 0 : number + 1;
    set_truck_ahead(passed, trucks_[next].follower == passed ? next : no_truck);
    if (truck_ahead_[follower] == no_truck) set_truck_ahead(follower, number);
  }

  Transitions<TwoLanes> transitions_;
  VehiclePositions positions_;
  u64 odometer_;
  u64 truck_hops_ = 0;
  u32 sites_;
  u32 cars_;
  std::vector<Truck> trucks_;
  std::vector<u32> truck_ahead_;  // the nearest of those that a car follows
};

template <class Rule>
class FewTruckAttempts {
 public:
  static constexpr bool leaves_room_for_philox = true;

  /// Of the forward moves, the cars' hop must be certain.
  /// A truck's mispredicted branches and lone Philox calls cost as much as the table look-ups of so
  /// many cars.
  static bool suits(const Plan& plan) {
    const u64 cars_per_truck = plan.lanes == 1 ? 50 : 30;
    return plan.probabilities.car.certain != 0 && plan.cars > plan.trucks * cars_per_truck;
  }

  FewTruckAttempts(const Plan& plan, const Ring& ring, const HostStream& stream)
      : ring_(plan, ring), stream_(stream) {}

  void turn_to(const VectorPhilox& /*philox*/, u64 page, const AttemptPage& /*picks*/) {
    page_ = page;
  }

  template <bool Prefetch, class Loop>
  HWY_NOINLINE void make(const AttemptPage& picks, Loop loop) {
    ring_.positions().template make<Prefetch>(
        picks, loop,
        [&](std::size_t index) __attribute__((always_inline)) { make_with_care(picks, index); });
  }

  Hops take_hops() { return ring_.take_hops(); }
  HWY_INLINE void pack(const Plan& plan, const Ring& ring) const { ring_.pack(plan, ring); }

 private:
  HWY_NOINLINE void make_with_care(const AttemptPage& picks, std::size_t index) {
    ring_.make(stream_, page_ + index, picks[index]);
  }

  FewTrucks<Rule> ring_;
  HostStream stream_;
  u64 page_ = 0;
};

}  // namespace contraflow::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
