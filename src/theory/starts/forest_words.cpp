// A word is a vehicle with all that hangs on it. The trucks that hang on a car follow it, and the
// cars that hang on a truck stand before it. A word hangs on a hole or on a site, and the holes
// with their words make the spine.
//
// With 1 for a car, 2 for a truck, 0 for a hole and _ for a slot, take 3 cars and 2 trucks on 2
// holes. Two cars and a truck hang on holes, the third car on that truck, and a truck on a car:
//
//     deal the cars' slots to the trucks      _ 2 | 2
//     the cars' words, then the trucks'       _ | _ | _ 2
//     each car with the trucks on it          1 2 | 1 | 1
//     fill the slots with these, in turn      1 2 | 1 | 1 2
//     hang the words on the holes             1 2 0 1 2 | 1 0
//
// Each deal is uniform. The cycle lemma then says how many rotations of a list make whole trees,
// which is why `for_each_root` picks where a list begins. Under RSU the spine is the ring. In a
// sweep some words hang on sites, and `unroll` lets each push back what would stand there.
#include "src/theory/starts/forest_words.hpp"

namespace contraflow {
namespace {

/// Occupants, and the marks below.
using Text = std::vector<u8>;
using Position = Text::const_iterator;

constexpr u8 slot = 3;  // stands for a word yet to be filled in
constexpr u8 word_end = 4;
constexpr u8 origin = 5;

/// Deals `slots` uniformly among `hands`, and writes each hand as its slots and then `closer`.
Text deal(u32 slots, u32 hands, u8 closer, StartRandom& random) {
  if (hands == 0) return {};
  Text text(slots + hands, slot);
  random.for_subset(slots + hands - 1, hands - 1, [&](u32 index) { text[index] = closer; });
  text.back() = closer;
  return text;
}

/// Just after the next `count` of these symbols.
Position after(Position from, u8 symbol, u32 count) {
  while (count > 0) count -= *from++ == symbol ? 1 : 0;
  return from;
}

u32 count_in(Position first, Position last, u8 symbol) {
  return static_cast<u32>(std::count(first, last, symbol));
}

void rotate_to(Text& text, Position first) {
  std::ranges::rotate(text, text.begin() + (first - text.cbegin()));
}

/// Appends what stands before the next `closer`, and steps over that.
void copy_until(u8 closer, Position& from, Text& to) {
  for (; *from != closer; ++from) {
    allow_interruption(to.size());
    to.push_back(*from);
  }
  ++from;
}

/// Steps over a `head`, and stacks what stands before the next one, the first symbol on top.
void stack_next(u8 head, Position& from, Position end, Text& stack) {
  const auto first = ++from;
  while (from != end && *from != head) ++from;
  for (auto place = from; place != first;) stack.push_back(*--place);
}

/// In a cyclic text, each `head` meets one of the needs that the symbols before it have raised.
/// A root is a head that finds none waiting.
template <class IsNeed, class Visit>
void for_each_root(const Text& text, u8 head, IsNeed is_need, Visit visit) {
  u32 needs = 0;
  for (const bool second_lap : {false, true}) {
    for (auto place = text.begin(); place != text.end(); ++place) {
      allow_interruption(place - text.begin());
      if (*place != head) {
        needs += is_need(*place) ? 1 : 0;
      } else if (needs > 0) {
        --needs;
      } else if (second_lap) {
        visit(place);
      }
    }
  }
}

/// Marks a uniform slot, and rotates its truck to a uniform place among the first `leading`.
/// Returns the number of slots before the marked one.
u32 mark_truck_slot(Text& trucks, Supports cars, u32 truck_count, u32 leading,
                    StartRandom& random) {
  const u32 marked = random.below(cars.opponents);
  const u32 owner = count_in(trucks.cbegin(), after(trucks.cbegin(), slot, marked + 1), truck);
  const auto first =
      after(trucks.cbegin(), truck, (owner + truck_count - random.below(leading)) % truck_count);
  const u32 passed = count_in(trucks.cbegin(), first, slot);
  rotate_to(trucks, first);
  return (marked + cars.opponents - passed) % cars.opponents;
}

/// Each car followed by the trucks that hang on it, beginning at a root.
Text list_cars(Supports cars, Supports trucks, Position next_truck, bool by_size,
               StartRandom& random) {
  Text list{car};
  for (const u8 symbol : deal(trucks.opponents, cars.all(), car, random)) {
    if (symbol == slot) copy_until(truck, next_truck, list);
    list.push_back(symbol == slot ? u8{truck} : symbol);
  }
  list.pop_back();

  const auto is_slot = [](u8 symbol) { return symbol == slot; };
  Position start{};
  if (by_size) {
    // The root of a uniform car's tree: the last one up to that car, cyclically.
    rotate_to(list, after(list.cbegin(), car, random.below(cars.all()) + 1) - 1);
    for_each_root(list, car, is_slot, [&, found = false](Position root) mutable {
      if (!found) start = root;
      found = found || root == list.cbegin();
    });
  } else {
    u32 skipped = random.below(cars.all() - count_in(list.cbegin(), list.cend(), slot));
    for_each_root(list, car, is_slot, [&](Position root) {
      if (skipped-- == 0) start = root;
    });
  }
  rotate_to(list, start);
  return list;
}

/// Replaces each slot, from the marked one on and cyclically, by the next car and its trucks.
Text fill_slots(Text words, u32 marked, const Text& car_list) {
  words.push_back(origin);
  rotate_to(words, after(words.cbegin(), slot, marked + 1) - 1);
  Text pending(words.rbegin(), words.rend());
  words.clear();
  auto next_car = car_list.begin();
  while (!pending.empty()) {
    allow_interruption(words.size());
    const u8 symbol = pending.back();
    pending.pop_back();
    words.push_back(symbol == slot ? u8{car} : symbol);
    if (symbol == slot) stack_next(car, next_car, car_list.end(), pending);
  }
  rotate_to(words, after(words.cbegin(), origin, 1));
  words.pop_back();
  return words;
}

/// The cars' words and then the trucks', each closed by `word_end`.
Text build_words(Supports cars, Supports trucks, Marking marking, StartRandom& random) {
  Text words;
  if (cars.all() == 0 || trucks.all() == 0) {
    words.assign(2 * std::size_t{cars.all() + trucks.all()}, word_end);
    for (std::size_t index = 0; index < words.size(); index += 2)
      words[index] = cars.all() > 0 ? car : truck;
    return words;
  }
  Text truck_list = deal(cars.opponents, trucks.all(), truck, random);
  const auto eligible = [&](Supports species) {
    return marking.on_hole ? species.holes : species.words();
  };
  const u32 marked =
      marking.on_truck
          ? cars.words() + mark_truck_slot(truck_list, cars, trucks.all(), eligible(trucks), random)
          : random.below(eligible(cars));
  for (u32 word = 0; word < cars.words(); ++word) {
    words.push_back(slot);
    words.push_back(word_end);
  }
  auto next_truck = truck_list.cbegin();
  for (u32 word = 0; word < trucks.words(); ++word) {
    copy_until(truck, next_truck, words);
    words.push_back(truck);
    words.push_back(word_end);
  }
  return fill_slots(std::move(words), marked,
                    list_cars(cars, trucks, next_truck, marking.on_hole, random));
}

Text build_mirrored_words(Supports cars, Supports trucks, Marking marking, StartRandom& random) {
  Text words = build_words(trucks, cars, marking, random);
  for (auto first = words.begin(); first != words.end();) {
    const auto last = std::find(first, words.end(), word_end);
    std::reverse(first, last);
    for (; first != last; ++first) *first ^= car | truck;
    ++first;
  }
  rotate_to(words, after(words.cbegin(), word_end, trucks.words()));
  return words;
}

struct NextWords {
  Position car;
  Position truck;
};

/// Each hole between its cars' words and its trucks', from a uniform symbol on.
Text hang_on_holes(u32 holes, Supports cars, Supports trucks, NextWords& next,
                   StartRandom& random) {
  const Text car_hands = deal(cars.holes, holes, hole, random);
  const Text truck_hands = deal(trucks.holes, holes, hole, random);
  Text spine;
  auto truck_hand = truck_hands.begin();
  for (const u8 symbol : car_hands) {
    if (symbol == slot) {
      copy_until(word_end, next.car, spine);
      continue;
    }
    spine.push_back(hole);
    while (*truck_hand++ == slot) copy_until(word_end, next.truck, spine);
  }
  rotate_to(spine, spine.cbegin() + random.below(static_cast<u32>(spine.size())));
  return spine;
}

/// For each site `word_end`, and then its word if it has one.
Text hang_on_sites(const Point& point, const Forest& forest, Supports cars, Supports trucks,
                   NextWords& next, StartRandom& random) {
  const auto choose_sites = [&](u32 sites, u32 count) {
    std::vector<bool> taken(sites);
    random.for_subset(sites, count, [&](u32 index) { taken[index] = true; });
    return taken;
  };
  const std::vector<bool> car_sites = choose_sites(forest.car_sites, cars.sites);
  const std::vector<bool> truck_sites = choose_sites(forest.truck_sites, trucks.sites);
  auto car_site = car_sites.begin();
  auto truck_site = truck_sites.begin();
  Text text;
  for (u32 index = 0; index < point.sites; ++index) {
    allow_interruption(index);
    text.push_back(word_end);
    const bool for_car = is_car_site(point, index);
    if (for_car ? *car_site++ : *truck_site++)
      copy_until(word_end, for_car ? next.car : next.truck, text);
  }
  return text;
}

/// Each site shows the first symbol that is waiting. Its own word goes before all that waited.
Text unroll(Text pending, Text site_words, u32 site_count) {
  auto root = site_words.cend();
  for_each_root(
      site_words, word_end, [](u8) { return true; },
      [&](Position place) { root = std::min(root, place); });
  const u32 first_site = count_in(site_words.cbegin(), root, word_end);
  rotate_to(site_words, root);
  std::ranges::reverse(pending);
  Text sites;
  sites.reserve(site_count);
  for (auto next_site = site_words.cbegin(); next_site != site_words.cend();) {
    stack_next(word_end, next_site, site_words.cend(), pending);
    allow_interruption(sites.size());
    sites.push_back(pending.back());
    pending.pop_back();
  }
  rotate_to(sites, sites.cend() - first_site);
  return sites;
}

}  // namespace

std::vector<u8> write_forest(const Point& point, const Forest& forest, Supports cars,
                             Supports trucks, Marking marking, StartRandom& random) {
  const Text words =
      (marking.mirrored ? build_mirrored_words : build_words)(cars, trucks, marking, random);
  NextWords next{words.begin(), after(words.begin(), word_end, cars.words())};
  Text spine = hang_on_holes(forest.holes, cars, trucks, next, random);
  return unroll(std::move(spine), hang_on_sites(point, forest, cars, trucks, next, random),
                point.sites);
}

}  // namespace contraflow
