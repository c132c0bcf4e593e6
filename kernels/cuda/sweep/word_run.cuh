// One thread's part of a sweep: a run of consecutive words. It first decides all their links, which
// needs nothing from other threads, then says what it will hand on, and then moves the vehicles.
#pragma once

#include <type_traits>

#include "kernels/cuda/block.cuh"

namespace contraflow {

/// What a word hands to the next: nothing, a traveller of the first chain, or one of the second.
/// Only a simultaneous sweep hands on both, and what it hands on never depends on what it gets.
using Carry = u32;

/// The carry out of some words, as a function of the carry into them.
class CarryLookAhead {
 public:
  template <class Function>
  __device__ __forceinline__ static CarryLookAhead of(Function function) {
    return CarryLookAhead(function(0) | function(1) << 2 | function(2) * 0b0101 << 4);
  }
  __device__ static CarryLookAhead always(Carry carry) { return CarryLookAhead(carry * to_all); }

  __device__ Carry operator()(Carry carry) const { return table_ >> 2 * carry & 3; }
  [[nodiscard]] __device__ bool is_constant() const { return table_ == (table_ & 3) * to_all; }
  [[nodiscard]] __device__ CarryLookAhead after(CarryLookAhead earlier) const {
    return of([&](Carry carry) { return (*this)(earlier(carry)); });
  }

 private:
  static constexpr u32 to_all = 0b01010101;

  __device__ explicit CarryLookAhead(u32 table) : table_(static_cast<u8>(table)) {}

  u8 table_;
};

template <class Order>
class WordRun {
 public:
  __device__ WordRun(const SweepHeader& header, u32 replica, LinkRow* links, u32 length)
      : stream_{header.keys, replica},
        digits_(header.digits.data()),
        certain_{static_cast<u32>(header.plan.probabilities.car.certain),
                 static_cast<u32>(header.plan.probabilities.truck.certain),
                 static_cast<u32>(header.plan.probabilities.swap.certain)},
        car_digit_pairs_(digit_pairs_needed(header.plan.probabilities.car.digits)),
        links_(links),
        length_(length),
        element_(threadIdx.x % warp_threads) {}

  [[nodiscard]] __device__ const FastStream& stream() const { return stream_; }

  /// The run lies in `rows`, and begins at `first_word` with `sites` of its ring still to come.
  /// The whole warp must call this together.
  __device__ __forceinline__ void decide_links(u64 sweep, SiteRow* rows, u32 first_word,
                                               u32 sites) {
    rows_ = rows;
    // Runs of one word are chosen where waiting costs more than working, and further calls of
    // Philox at once take much less time than one after another.
    if (length_ == 1 && car_digit_pairs_ > usual_digit_pairs) {
      draw_for_run<2 * usual_digit_pairs>(sweep, first_word, 1);
    } else {
      draw_for_run<usual_digit_pairs>(sweep, first_word, length_);
    }
    if (first_word == 0) keep_links(0, ~u64{1});
    if (sites / word_bits < length_) keep_links(sites / word_bits, low_bits(sites % word_bits));
  }

  /// After decide_links(). Rows that it did not write only make a few gates seem to matter.
  __device__ __forceinline__ void shut_gates(const LinkGates& gates, u64 sweep,
                                             u32 first_word) const {
    assume_global(gates.table);
#pragma unroll 1
    for (u32 step = 0; step < length_; ++step) {
      if (!gates.covers((first_word + step) * word_bits)) continue;
      const LinkRow& row = links_[step];
      const OpenLinks open{row.car[element_], row.truck[element_], row.swap[element_]};
      const u64 in_play = open_to_any(open) & Order::links_in_play(sites_at<true>(step), open);
      keep_links(step, ~gates.shut_among(in_play, stream_, sweep, first_word + step));
    }
  }

  /// Seldom does a traveller cross a whole word, so the last one mostly settles this.
  [[nodiscard]] __device__ __forceinline__ CarryLookAhead look_ahead() const {
    CarryLookAhead look_ahead = look_ahead_of(length_ - 1);
#pragma unroll 1
    for (u32 step = length_ - 1; step > 0 && !look_ahead.is_constant();)
      look_ahead = look_ahead.after(look_ahead_of(--step));
    return look_ahead;
  }

  /// Returns the flips of the word below the run.
  __device__ __forceinline__ Sites move(Carry carry, Hops& hops) const {
    Carries carries{carry & 1, carry >> 1};
    u32 car_hops = 0;
    u32 truck_hops = 0;
    const auto update_step = [&](u32 step, auto with_trucks, auto flip_below) {
      const WordUpdate update = updated<decltype(with_trucks)::value>(step, carries);
      car_hops += static_cast<u32>(update.hops.cars);
      truck_hops += static_cast<u32>(update.hops.trucks);
      if (with_trucks) rows_[step].trucks[element_] = update.sites.trucks;
      flip_below(update.flips_below);
      return update.sites.cars;
    };
    Sites below_run{};
    u64 cars = with_kinds(0, [&](auto with_trucks) {
      return update_step(0, with_trucks, [&](Sites flips) { below_run = flips; });
    });
#pragma unroll 1
    for (u32 step = 1; step < length_; ++step) {
      cars = with_kinds(step, [&](auto with_trucks) {
        return update_step(step, with_trucks, [&](Sites flips) {
          rows_[step - 1].cars[element_] = cars ^ flips.cars;
          if (flips.trucks != 0) rows_[step - 1].trucks[element_] ^= flips.trucks;
        });
      });
    }
    rows_[length_ - 1].cars[element_] = cars;
    hops.cars += static_cast<std::int64_t>(static_cast<std::int32_t>(car_hops));  // may be -1
    hops.trucks += truck_hops;
    return below_run;
  }

 private:
  using Carries = std::array<u32, 2>;

  /// After three digit pairs about one word in four has a link left that matters.
  static constexpr u32 usual_digit_pairs = 3;

  template <bool WithTrucks>
  [[nodiscard]] __device__ __forceinline__ Sites sites_at(u32 step) const {
    return {rows_[step].cars[element_], WithTrucks ? rows_[step].trucks[element_] : 0};
  }

  __device__ __forceinline__ static u64 car_or_contest(u64 trucks, u64 car, u64 contest) {
    return Order::is_simultaneous ? (trucks & contest) | (~trucks & car) : car;
  }

  /// Where no thread of the warp can meet a truck, most of the rules fold away.
  template <class Use>
  __device__ __forceinline__ auto with_kinds(u32 step, Use use) const {
    if ((steps_with_trucks_ >> step & 1) != 0) return use(std::true_type{});
    return use(std::false_type{});
  }

  /// Every link gets `CommonPairs` digit pairs, and only those that still matter get more.
  template <u32 CommonPairs>
  __device__ __forceinline__ void draw_for_run(u64 sweep, u32 first_word, u32 length) {
    steps_with_trucks_ = 0;
    u32 undecided_steps = 0;
    u32 undecided_truck_steps = 0;
    bool truck_may_arrive = !Order::cars_lead && first_word != 0;
#pragma unroll 1
    for (u32 step = 0, step_bit = 1; step < length; ++step, step_bit *= 2) {
      const Sites here = sites_at<true>(step);
      LinkRow& row = links_[step];
      u64 undecided = 0;
      if (__any_sync(whole_warp, here.trucks != 0 || truck_may_arrive) != 0) {
        const OpenLinks open = draw_for_all<CommonPairs>(sweep, first_word + step, undecided);
        const OpenLinks at_most = open_at_most(
            open, undecided,
            {car_digit_pairs_ > CommonPairs ? all_bits : 0, all_bits, all_bits, all_bits});
        undecided &= Order::links_in_play(here, at_most);
        const u64 truck_links = Order::truck_links(here, at_most);
        truck_may_arrive = !Order::cars_lead && carry_out(here.trucks, truck_links) != 0;
        if ((undecided & truck_links) != 0) undecided_truck_steps += step_bit;
        steps_with_trucks_ += step_bit;
        row.car[element_] = car_or_contest(here.trucks, open.car, open.contest);
        row.truck[element_] = open.truck;
        row.swap[element_] = open.swap;
      } else if (car_digit_pairs_ > 1) {
        const u64 open = draw_for_all<CommonPairs>(sweep, first_word + step, undecided).car;
        undecided &= Order::links_in_play({here.cars, 0}, {open | undecided, 0, 0});
        row.car[element_] = open;
      } else {
        row.car[element_] = draw_for_all<1>(sweep, first_word + step, undecided).car;
        continue;
      }
      row.undecided[element_] = undecided;
      if (undecided != 0) undecided_steps += step_bit;
    }
    if (car_digit_pairs_ <= CommonPairs) undecided_steps &= steps_with_trucks_;
    draw_late(sweep, first_word, CommonPairs, undecided_steps, undecided_truck_steps);
  }

  /// From the last digit to the first, each costs one instruction for each kind of move.
  template <u32 DigitPairs>
  __device__ __forceinline__ OpenLinks draw_for_all(u64 sweep, u32 word, u64& undecided) const {
    const auto widen = [](u32 half) { return u64{half} << 32 | half; };
    OpenLinks open{widen(certain_[0]), widen(certain_[1]), widen(certain_[2])};
    undecided = all_bits;
#pragma unroll
    for (u32 done = 0; done < DigitPairs; ++done) {
      const u32 digit_pair = DigitPairs - 1 - done;
      const RandomBits heads = stream_.link_bits(sweep, word, digit_pair);
      open = {digit_at_first_head(heads, digits_[digit_pair].car, open.car),
              digit_at_first_head(heads, digits_[digit_pair].truck, open.truck),
              digit_at_first_head(heads, digits_[digit_pair].swap, open.swap),
              digit_at_first_head(heads, digits_[digit_pair].contest, open.contest)};
      undecided &= ~heads.first & ~heads.second;
    }
    return open;
  }

  /// Closes the ring's ends. Words further on hold no vehicles, and none can reach them.
  __device__ __forceinline__ void keep_links(u32 step, u64 links) const {
    links_[step].car[element_] &= links;
    links_[step].truck[element_] &= links;
    links_[step].swap[element_] &= links;
  }

  /// Each thread goes through its own undecided words, so the warp waits only for the longest sum.
  __device__ __forceinline__ void draw_late(u64 sweep, u32 first_word, u32 first_digit_pair,
                                            u32 steps, u32 truck_steps) const {
    for (u32 digit_pair = first_digit_pair; steps != 0;) {
      const u32 step = highest_bit(steps);
      LinkRow& row = links_[step];
      const RandomBits heads = stream_.link_bits(sweep, first_word + step, digit_pair);
      const u64 before = row.undecided[element_];
      u64 car = digit_at_first_head(heads, digits_[digit_pair].car, 0);
      if ((truck_steps >> step & 1) != 0) {
        car = car_or_contest(rows_[step].trucks[element_], car,
                             digit_at_first_head(heads, digits_[digit_pair].contest, 0));
        row.truck[element_] |= before & digit_at_first_head(heads, digits_[digit_pair].truck, 0);
        row.swap[element_] |= before & digit_at_first_head(heads, digits_[digit_pair].swap, 0);
      }
      row.car[element_] |= before & car;
      const u64 undecided = row.undecided[element_] = before & ~heads.first & ~heads.second;
      const bool settled = ++digit_pair == max_digit_pairs || undecided == 0;
      steps ^= settled ? 1U << step : 0;
      digit_pair = settled ? first_digit_pair : digit_pair;
    }
  }

  template <bool WithTrucks>
  __device__ __forceinline__ WordUpdate updated(u32 step, Carries& carries) const {
    const LinkRow& row = links_[step];
    const OpenLinks open{row.car[element_], WithTrucks ? row.truck[element_] : 0,
                         WithTrucks ? row.swap[element_] : 0, row.car[element_]};
    return Order::update(sites_at<WithTrucks>(step), open,
                         [&](int chain, u64 sources, u64 passable) {
                           const u64 crossed = crossed_links(sources, passable, carries[chain]);
                           carries[chain] = static_cast<u32>(carry_out(sources, crossed));
                           return crossed;
                         });
  }

  [[nodiscard]] __device__ __forceinline__ CarryLookAhead look_ahead_of(u32 step) const {
    return with_kinds(step, [&](auto with_trucks) {
      return CarryLookAhead::of([&](Carry carry) {
        Carries carries{carry & 1, carry >> 1};
        updated<decltype(with_trucks)::value>(step, carries);
        return carries[0] | carries[1] << 1;
      });
    });
  }

  FastStream stream_;
  const DigitPairMasks* digits_;
  std::array<u32, 3> certain_;
  u32 car_digit_pairs_;
  LinkRow* links_;
  u32 length_;
  u32 element_;
  SiteRow* rows_ = nullptr;
  u32 steps_with_trucks_ = 0;
};

}  // namespace contraflow
