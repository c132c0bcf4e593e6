// The rules of the model, one site and one link at a time. Indices are site numbers minus one.
#pragma once

#include <stdexcept>
#include <utility>
#include <vector>

#include "kernels/base/host_philox.hpp"
#include "kernels/rules/group_rules.hpp"

namespace contraflow {

class PlainRing {
 public:
  PlainRing(const Plan& plan, u32 replica, u32 member, const Ring& stored)
      : plan_(plan), stream_{plan.key, replica}, member_(member), sites_(plan.sites) {
    for (u32 index = 0; index < plan.sites; ++index) {
      sites_[index] = stored.occupant(plan.bit_of(index));
    }
    if (plan.scheme != Scheme::rsu || plan.picks_links()) return;
    if (plan.lanes == 1) {
      number_vehicles(*stored.anchor, car | truck);
    } else {
      number_vehicles(*stored.anchor & low_bits(32), car);
      number_vehicles(*stored.anchor >> 32, truck);
    }
  }

  [[nodiscard]] const std::vector<u8>& sites() const { return sites_; }

  [[nodiscard]] u64 anchor() const {
    if (vehicles_.empty()) return 0;
    if (plan_.lanes == 1) return vehicles_.front();
    return (plan_.cars == 0 ? 0 : vehicles_.front()) +
           (plan_.trucks == 0 ? 0 : u64{vehicles_[plan_.cars]} << 32);
  }

  Hops take_hops() { return std::exchange(hops_, {}); }

  /// Under RSU: the one with this number, which falls into the sweep `time`.
  void make_attempt(u64 attempt, u64 time) {
    if (plan_.is_group()) return attempt_with_group(attempt, time);
    if (plan_.picks_links()) return attempt_on_a_link(attempt);
    plan_.lanes == 1 ? attempt_on_one_lane(attempt) : attempt_on_two_lanes(attempt);
  }

  void sweep(u64 time) {
    const u32 last = plan_.sites - 1;
    switch (plan_.scheme) {
      case Scheme::rsu:
        throw std::logic_error("RSU has attempts, and no order of the links");
      case Scheme::bsu:
        if (plan_.is_open) update_end(last, sites_[last], time);
        for (u32 left = last; left-- > 0;) update_link(left, time);
        plan_.is_open ? update_end(0, sites_[0], time) : update_link(last, time);
        break;
      case Scheme::fsu:
        plan_.is_open ? update_end(0, sites_[0], time) : update_link(last, time);
        for (u32 left = 0; left < last; ++left) update_link(left, time);
        if (plan_.is_open) update_end(last, sites_[last], time);
        break;
      case Scheme::sublattice:
        for (u32 left = 0; left <= last; left += 2) update_link(left, time);
        for (u32 left = 1; left < last; left += 2) update_link(left, time);
        if (plan_.is_open) update_end(0, sites_[0], time);
        plan_.is_open ? update_end(last, sites_[last], time) : update_link(last, time);
        break;
      case Scheme::parallel:
        update_all_at_once(time);
        break;
    }
  }

 private:
  void number_vehicles(u64 anchor, u32 kinds) {
    for (u32 step = 0; step < plan_.sites; ++step) {
      const auto index = static_cast<u32>((anchor + step) % plan_.sites);
      if ((sites_[index] & kinds) != 0) vehicles_.push_back(index);
    }
  }

  [[nodiscard]] u32 right_of(u32 index) const { return (index + 1) % plan_.sites; }
  [[nodiscard]] u32 left_of(u32 index) const { return (index + plan_.sites - 1) % plan_.sites; }

  /// Null if the pair cannot move.
  [[nodiscard]] const Probability* probability_of(u8 left, u8 right,
                                                  bool closes_sweep = false) const {
    const Probabilities& probabilities = closes_sweep ? closing_ : plan_.probabilities;
    if (left == car && right == hole) return &probabilities.car;
    if (left == hole && right == truck) return &probabilities.truck;
    if (left == car && right == truck) return &probabilities.swap;
    if (!plan_.goes_back) return nullptr;
    if (left == hole && right == car) return &probabilities.car_back;
    if (left == truck && right == hole) return &probabilities.truck_back;
    if (left == truck && right == car) return &probabilities.swap_back;
    return nullptr;
  }

  void exchange(u32 left, u32 right) {
    hops_.cars += u64{sites_[left] == car} - u64{sites_[right] == car};
    hops_.trucks += u64{sites_[right] == truck} - u64{sites_[left] == truck};
    std::swap(sites_[left], sites_[right]);
  }

  void update_link(u32 left, u64 time) {
    const u32 right = right_of(left);
    const u32 link = plan_.bit_of(plan_.planes_run_backward() ? left : right);
    const Probability* probability = probability_of(sites_[left], sites_[right], link == 0);
    if (probability != nullptr && link_passes(*probability, link, time)) exchange(left, right);
  }

  /// Of the move at the end with this `index`. Null if there is none.
  [[nodiscard]] const Probability* probability_at_end(u32 index, u8 occupant) const {
    if (occupant == hole)
      return index == 0 ? &plan_.probabilities.left_end.car : &plan_.probabilities.right_end.truck;
    if (occupant == truck && index == 0) return &plan_.probabilities.left_end.truck;
    if (occupant == car && index != 0) return &plan_.probabilities.right_end.car;
    return nullptr;
  }

  void cross_end(u32 index) {
    const u8 before = sites_[index];
    sites_[index] = before != hole ? hole : index == 0 ? car : truck;
    ++((before | sites_[index]) == car ? hops_.cars : hops_.trucks);
  }

  /// The site has changed since it was `seen` only if all links move at once.
  void update_end(u32 index, u8 seen, u64 time) {
    const Probability* probability = probability_at_end(index, seen);
    if (probability == nullptr) return;
    const bool is_taken = sites_[index] != seen;
    const RandomBits uniforms = stream_.end_uniforms(time);
    if (!(is_taken ? probability->halved() : *probability)
             .covers(index == 0 ? uniforms.first : uniforms.second))
      return;
    if (is_taken) {
      --(sites_[index] == car ? hops_.cars : hops_.trucks);
      std::swap(sites_[index], sites_[index == 0 ? 1 : index - 1]);
    }
    cross_end(index);
  }

  /// A hole that another vehicle has just taken goes to this one with half its probability, which
  /// is a fair coin between two that want it.
  void update_all_at_once(u64 time) {
    const std::vector<u8> old = sites_;
    for (u32 left = 0; left < plan_.sites - (plan_.is_open ? 1 : 0); ++left) {
      const u32 right = right_of(left);
      const Probability* probability = probability_of(old[left], old[right], right == 0);
      if (probability == nullptr) continue;
      const bool car_came = sites_[left] != old[left];
      const bool truck_came = sites_[right] != old[right];
      if (!link_passes(car_came || truck_came ? probability->halved() : *probability, right, time))
        continue;
      if (car_came) std::swap(sites_[left_of(left)], sites_[left]);
      if (truck_came) std::swap(sites_[right], sites_[right_of(right)]);
      hops_.cars -= car_came ? 1 : 0;
      hops_.trucks -= truck_came ? 1 : 0;
      exchange(left, right);
    }
    if (!plan_.is_open) return;
    update_end(0, old.front(), time);
    update_end(plan_.sites - 1, old.back(), time);
  }

  [[nodiscard]] bool gate_is_open(u32 link, u64 time) const {
    const u32 word = link / word_bits;
    if ((plan_.gates.uncertain(word) >> link % word_bits & 1) == 0) return true;
    for (u32 digit = 0; digit < 2 * max_digit_pairs; ++digit) {
      const RandomBits bits = stream_.gate_bits(time, word, digit / 2);
      const u64 heads = digit % 2 == 0 ? bits.first : bits.second;
      if ((heads >> link % word_bits & 1) != 0)
        return (plan_.gates.at(1 + digit, word) >> link % word_bits & 1) != 0;
    }
    return true;
  }

  [[nodiscard]] bool link_passes(const Probability& probability, u32 link, u64 time) const {
    if (link == 0) return probability.covers(stream_.closing_uniform(time));
    if (!gate_is_open(link, time)) return false;
    if (probability.certain != 0) return true;
    for (u32 digit = 0; digit < 2 * max_digit_pairs; ++digit) {
      const RandomBits bits = stream_.link_bits(time, link / word_bits, digit / 2);
      const u64 heads = digit % 2 == 0 ? bits.first : bits.second;
      if ((heads >> link % word_bits & 1) != 0) return probability.digit(digit) != 0;
    }
    return false;
  }

  [[nodiscard]] bool accepts(const Probability& probability, u64 attempt,
                             bool mirrored = false) const {
    const u32 high_half = stream_.attempt_bits(Purpose::accept, attempt);
    const u64 uniform = stream_.accept_uniform(high_half, attempt);
    return probability.covers(mirrored ? ~uniform : uniform);
  }

  /// Vehicles are numbered round the ring. A swap is the truck's move and exchanges the numbers.
  void attempt_on_one_lane(u64 attempt) {
    u32& index = vehicles_[stream_.pick(attempt, plan_.choices())];
    const bool is_car = sites_[index] == car;
    const u32 target = is_car ? right_of(index) : left_of(index);
    const bool into_hole = sites_[target] == hole;
    if (is_car && !into_hole) return;
    const auto [left, right] = is_car ? std::pair{index, target} : std::pair{target, index};
    const Probability* probability = probability_of(sites_[left], sites_[right]);
    if (probability == nullptr || !accepts(*probability, attempt)) return;
    exchange(left, right);
    if (into_hole) index = target;
  }

  void attempt_on_a_link(u64 attempt) {
    const u32 link = Plan::link_picked(stream_.pick(attempt, plan_.choices()), plan_.sites);
    const u64 uniform = stream_.long_uniform(stream_.short_uniform(attempt), attempt);
    if (plan_.is_open && link % plan_.sites == 0) {
      const u32 index = link == 0 ? 0 : link - 1;
      const Probability* probability = probability_at_end(index, sites_[index]);
      if (probability != nullptr && probability->covers(uniform)) cross_end(index);
      return;
    }
    const Probability* probability = probability_of(sites_[left_of(link)], sites_[link]);
    if (probability != nullptr && probability->through(plan_.gates.of_link(link)).covers(uniform))
      exchange(left_of(link), link);
  }

  void attempt_on_two_lanes(u64 attempt) {
    const u32 pick = stream_.pick(attempt, plan_.choices());
    u32& index = vehicles_[pick];
    const bool is_car = pick < plan_.cars;
    const u32 target = is_car ? right_of(index) : left_of(index);
    if (cross_link(is_car ? target : index, is_car, attempt)) index = target;
  }

  bool cross_link(u32 right, bool is_car, u64 attempt) {
    u8& from = sites_[is_car ? left_of(right) : right];
    u8& target = sites_[is_car ? right : left_of(right)];
    const u8 mover = is_car ? car : truck;
    if ((from & mover) == 0 || (target & mover) != 0) return false;
    const Probabilities& probabilities = plan_.probabilities;
    const Probability& free = is_car ? probabilities.car : probabilities.truck;
    const Probability& hindered = is_car ? probabilities.swap : probabilities.truck_beside;
    // In a group one attempt serves both lanes, so the truck takes the other end of the uniform.
    if (!accepts(target == hole ? free : hindered, attempt, plan_.is_group() && !is_car))
      return false;
    from ^= mover;
    target ^= mover;
    ++(is_car ? hops_.cars : hops_.trucks);
    return true;
  }

  /// The links of an open road follow its last site: the right end, and then the left one.
  void attempt_with_group(u64 attempt, u64 time) {
    const u32 links = plan_.links();
    const u32 angle =
        angle_from(stream_.attempt_bits(Purpose::turn, angle_number(time, member_)), links);
    const u32 left = (stream_.pick(attempt, links) + angle) % links;
    if (plan_.is_open && left + 1 >= plan_.sites) {
      const u32 index = left % plan_.sites;
      const Probability* probability = probability_at_end(index, sites_[index]);
      if (probability != nullptr && accepts(*probability, attempt)) cross_end(index);
      return;
    }
    const u32 right = right_of(left);
    if (plan_.lanes == 2) {
      if (!cross_link(right, true, attempt)) cross_link(right, false, attempt);
      return;
    }
    const Probability* probability = probability_of(sites_[left], sites_[right]);
    if (probability != nullptr && accepts(*probability, attempt)) exchange(left, right);
  }

  const Plan& plan_;
  Probabilities closing_ = plan_.closing();
  HostStream stream_;
  u32 member_;  // of its group
  std::vector<u8> sites_;
  std::vector<u32> vehicles_;
  Hops hops_;
};

}  // namespace contraflow
