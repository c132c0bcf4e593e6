// Sweeps on the CPU.
#include <utility>

#include "kernels/cpu/steppers.hpp"
#include "kernels/shared/host_philox.hpp"
#include "kernels/shared/sampling.hpp"
#include "kernels/shared/sweep_rules.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/sweep_stepper.cpp"
#include <hwy/foreach_target.h>

#include "kernels/cpu/word_runs-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace contraflow::HWY_NAMESPACE {
namespace {

/// The sum of the numbers of a plane's set bits, modulo 2^64.
HWY_NOINLINE u64 sum_of_positions(const u64* plane, u32 words) {
  constexpr std::array<u64, 6> has_digit{0xaaaaaaaaaaaaaaaa, 0xcccccccccccccccc,
                                         0xf0f0f0f0f0f0f0f0, 0xff00ff00ff00ff00,
                                         0xffff0000ffff0000, 0xffffffff00000000};
  u64 sum = 0;
  for (u64 word = 0; word < words; ++word) {
    if (plane[word] == 0) continue;
    sum += word * word_bits * count_bits(plane[word]);
    for (u32 digit = 0; digit < has_digit.size(); ++digit) {
      sum += u64{count_bits(plane[word] & has_digit[digit])} << digit;
    }
  }
  return sum;
}

/// With `FewTrucks`, the vector code decides only the cars' hops, and the rare words that a truck
/// touches are drawn again one by one.
template <class Order, bool FewTrucks>
class SweepStepper final : public Stepper {
 public:
  explicit SweepStepper(Batch& batch)
      : masks_(batch.plan(), batch.first_replica, batch.count),
        batch_(batch),
        plan_(batch.plan()),
        words_(plan_.words() * batch.count),
        storage_(divide_up(words_, line_words) * 2 + 3),
        laps_(batch.count),
        odometers_(batch.count) {
    for (u32 level = 0; level < link_levels; ++level) {
      digits_[level] = LevelDigits::of(plan_.chances, level);
    }
    for (u32 index = 0; index < batch.count; ++index) {
      copy_planes(batch.ring(index), ring(index));
      odometers_[index] = read_odometer(index);
    }
  }

  void run(u64 clock, u64 until) override { follow_schedule(plan_.schedule, clock, until, *this); }

  void store() override {
    for (u32 index = 0; index < batch_.count; ++index) copy_planes(ring(index), batch_.ring(index));
  }

  void advance(u64 sweep, u64 last_sweep) {
    for (; sweep != last_sweep; ++sweep) {
      masks_.draw_closing(sweep, batch_.count, closing_uniforms_);
      Carries carries{};
      for (u32 first = 0; first < words_; first += block_words) {
        const u32 count = std::min(block_words, words_ - first);
        masks_.draw(sweep, first, count, cars() + first, trucks() + first);
        move_vehicles(sweep, first, count, carries);
      }
      close_rings();
    }
  }

  HWY_NOINLINE void collect_hops(u64 clock) {
    for (u32 index = 0; index < batch_.count; ++index) {
      const Hops now = read_odometer(index);
      const Hops before = std::exchange(odometers_[index], now);
      Sampler(plan_, ring(index), SoloTeam{})
          .add_hops(clock, {now.cars - before.cars, now.trucks - before.trucks});
    }
  }

  void sample(u64 clock) {
    for (u32 index = 0; index < batch_.count; ++index) {
      sample_alone(plan_, ring(index), clock);
    }
  }

 private:
  static constexpr u32 line_words = 8;
  struct alignas(64) Line : std::array<u64, line_words> {};

  // A spare line in front of each plane takes the first word's (empty) flips, and one behind lets
  // the search for trucks overrun.
  u64* cars() { return reinterpret_cast<u64*>(&storage_[1]); }
  u64* trucks() { return reinterpret_cast<u64*>(&storage_[storage_.size() / 2 + 1]); }

  Ring ring(u32 index) {
    Ring ring = batch_.ring(index);
    ring.cars = cars() + u64{index} * plan_.words();
    ring.trucks = trucks() + u64{index} * plan_.words();
    return ring;
  }

  void copy_planes(const Ring& from, const Ring& to) const {
    std::copy_n(from.cars, plan_.words(), to.cars);
    std::copy_n(from.trucks, plan_.words(), to.trucks);
  }

  /// Hops need no counting in the sweep: they follow from the positions and the laps completed.
  HWY_NOINLINE Hops read_odometer(u32 index) {
    const u64 car_sum = sum_of_positions(ring(index).cars, plan_.words());
    const u64 truck_sum = sum_of_positions(ring(index).trucks, plan_.words());
    return {laps_[index].cars * plan_.sites + (Order::cars_lead ? car_sum : 0 - car_sum),
            laps_[index].trucks * plan_.sites + (Order::cars_lead ? 0 - truck_sum : truck_sum)};
  }

  void move_run(u32 first, u32 slot, u32 count, Carries& carries) {
    mover_.move({cars() + first + slot, trucks() + first + slot, masks_.open(0) + slot,
                 masks_.open(1) + slot, masks_.open(2) + slot, count},
                carries);
  }

  HWY_NOINLINE void move_vehicles(u64 sweep, u32 first, u32 count, Carries& carries) {
    if constexpr (!FewTrucks) return move_run(first, 0, count, carries);
    for (u32 slot = 0; slot < count;) {
      const bool truck_arrives = !Order::cars_lead && carries[0] != 0;
      const u32 free_words = truck_arrives ? 0 : words_before_truck(first + slot, count - slot);
      if (free_words == 0) {
        move_word(first + slot, draw_word(sweep, first, slot), carries);
        ++slot;
        continue;
      }
      move_run(first, slot, free_words, carries);
      slot += free_words;
      // Where cars lead, a truck can hop into a hole that the run leaves on its last site.
      if (Order::cars_lead) carries[1] = 1 - carries[0];
    }
  }

  HWY_INLINE u32 words_before_truck(u32 word, u32 most) {
    const u64* const plane = trucks() + word;
    for (u32 offset = 0; offset < most; offset += lanes) {
      const auto empty = hn::Eq(load(plane + offset), broadcast(0));
      if (hn::AllTrue(WordTag{}, empty)) continue;
      return std::min(most,
                      offset + static_cast<u32>(hn::FindFirstTrue(WordTag{}, hn::Not(empty))));
    }
    return most;
  }

  HWY_INLINE void move_word(u32 word, OpenLinks open, Carries& carries) {
    u64* const car_word = cars() + word;
    u64* const truck_word = trucks() + word;
    const WordUpdate update =
        Order::update({*car_word, *truck_word}, open, [&](int chain, u64 sources, u64 passable) {
          const u64 crossed = crossed_links(sources, passable, carries[chain]);
          carries[chain] = carry_out(sources, crossed);
          return crossed;
        });
    car_word[0] = update.sites.cars;
    truck_word[0] = update.sites.trucks;
    car_word[-1] ^= update.flips_below.cars;
    truck_word[-1] ^= update.flips_below.trucks;
  }

  HWY_NOINLINE OpenLinks draw_word(u64 sweep, u32 first, u32 slot) {
    const u32 word = first + slot;
    const LinkDrawer<Order, HostPhilox> drawer(plan_, batch_.first_replica + word / plan_.words(),
                                               digits_.data());
    return drawer.draw(sweep, word % plan_.words(), {cars()[word], trucks()[word]},
                       masks_.links(slot));
  }

  HWY_NOINLINE void close_rings() {
    const Chances chances = plan_.chances;
    const u32 sites = plan_.sites;
    const u64 words = plan_.words();
    for (u32 index = 0; index < batch_.count; ++index) {
      const Hops hops = close_ring<Order>(chances, sites, cars() + index * words,
                                          trucks() + index * words, closing_uniforms_[index]);
      laps_[index].cars += hops.cars;
      laps_[index].trucks += hops.trucks;
    }
  }

  LinkMasks<Order, FewTrucks ? 1 : 3> masks_;
  RunMover<Order, !FewTrucks> mover_;
  BlockArray closing_uniforms_{};
  Batch& batch_;
  const Plan& plan_;
  u32 words_;
  std::vector<Line> storage_;
  std::vector<Hops> laps_;
  std::vector<Hops> odometers_;
  std::array<LevelDigits, link_levels> digits_{};
};

}  // namespace

std::unique_ptr<Stepper> make_sweep_stepper_here(Batch& batch) {
  // Where drawing the trucks' words twice costs as much as deciding everything for all words.
  constexpr u64 words_per_truck = 48;
  const Plan& plan = batch.plan();
  return with_sweep_order(plan.scheme, [&]<class Order>(Order) -> std::unique_ptr<Stepper> {
    if (plan.trucks * words_per_truck <= plan.words()) {
      return std::make_unique<SweepStepper<Order, true>>(batch);
    }
    return std::make_unique<SweepStepper<Order, false>>(batch);
  });
}

}  // namespace contraflow::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace contraflow {

HWY_EXPORT(make_sweep_stepper_here);

std::unique_ptr<Stepper> make_sweep_stepper(Batch& batch) {
  return HWY_DYNAMIC_DISPATCH(make_sweep_stepper_here)(batch);
}

}  // namespace contraflow
#endif
