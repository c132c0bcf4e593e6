#include "src/model/dynamics.hpp"

#include <fmt/format.h>

#include <cmath>

#include "contraflow/errors.hpp"

namespace contraflow {
namespace {

Probability binary_digits_of(double probability) {
  if (probability >= 1) return {0, all_bits};
  return {static_cast<u64>(std::ldexp(probability, 64)), 0};
}

bool has_one_gate(const Point& point) { return !point.has_link_rates() && point.bottleneck < 1; }

/// The mean number of attempts in a time unit is whole, and at least as many as its fastest inner
/// rate needs. In a group one attempt serves both lanes, where two hindered vehicles may wait at
/// the same link. Returns the probability that goes with a rate of 1.
double count_attempts(const Point& point, Plan& plan) {
  const Rates rates = point.rates();
  const double both_lanes =
      plan.is_group() && point.lanes == 2 ? rates.swap + rates.truck_beside : 0;
  // The ends of a group's roads are turned with them, and so are picked like any other link.
  const double fastest = std::max({point.fastest_plain_rate(), both_lanes,
                                   plan.is_group() ? point.fastest_rate() : 0}) *
                         std::max(1.0, point.largest_factor());
  if (plan.is_open)
    plan.end_picks = static_cast<u32>(std::max(1.0, std::ceil(point.fastest_rate() / fastest)));
  if (plan.choices() == 0) return 1;
  const double attempts = std::ceil(plan.choices() * fastest);
  constexpr double most_attempts = 0x1p29 * PoissonTable::largest_mean;  // by the stream's counter
  if (attempts > most_attempts) {
    throw InputError(
        fmt::format("one time unit would take {:.3g} attempts, and {:.3g} are the most ({})",
                    attempts, most_attempts, describe(point)));
  }
  plan.attempts_per_sweep = static_cast<u64>(attempts);
  plan.clock_tables[0] = PoissonTable::of(
      static_cast<u32>((plan.attempts_per_sweep - 1) % PoissonTable::largest_mean + 1));
  if (plan.clock_parts() > 1) plan.clock_tables[1] = PoissonTable::of(PoissonTable::largest_mean);
  return plan.choices() / attempts;
}

/// The number that the engines give to the link after this index.
u32 engines_link(const Plan& plan, u32 index) {
  return plan.bit_of(plan.planes_run_backward() ? index : (index + 1) % plan.sites);
}

/// Before the table exists.
LinkGates links_with_gates(const Point& point, const Plan& plan) {
  const u32 step = point.is_random() ? 1 : word_bits;
  if (!point.has_slow_links()) return {};
  if (!has_one_gate(point)) return {nullptr, 0, divide_up(plan.sites, step) * step};
  const u32 link = engines_link(plan, point.bottleneck_link());
  return link == 0 && !point.is_random() ? LinkGates{}
                                         : LinkGates{nullptr, link / step * step, step};
}

/// A link's gate is its factor times `scale`.
void set_gates(const Point& point, double scale, OwnedPlan& plan) {
  const bool is_sweep = !point.is_random();
  LinkGates& gates = plan.gates;
  std::vector<u64> table(gates.table_words(is_sweep), is_sweep ? 0 : all_bits);
  const u32 first = has_one_gate(point) ? point.bottleneck_link() : 0;
  const u32 last = has_one_gate(point) ? first + 1 : point.inner_links();
  for (u32 index = first; index < last; ++index) {
    const Probability gate = binary_digits_of(point.factor_of(index) * scale);
    const u32 link = engines_link(plan, index);
    if (gate.certain != 0) continue;
    if (!is_sweep) {
      table[link - gates.first] = gate.digits;
    } else if (link == 0) {
      plan.closing_gate = gate.digits;
    } else {
      const u32 row_bits = gates.count;
      const auto set_in_row = [&](u64 row) {
        flip_bit_if(&table[row * (row_bits / word_bits)], link - gates.first, 1);
      };
      set_in_row(0);
      for_each_bit(reverse_bits(gate.digits), [&](u32 digit) { set_in_row(1 + digit); });
    }
  }
  plan.gate_table = std::make_shared<const std::vector<u64>>(std::move(table));
  gates.table = plan.gate_table->data();
}

}  // namespace

void set_dynamics(const Point& point, OwnedPlan& plan) {
  plan.goes_back = point.goes_back();
  plan.gates = links_with_gates(point, plan);
  const double share = point.is_random() ? count_attempts(point, plan) : 1;
  const double at_ends = share / std::max(1U, plan.end_picks);
  // Where all links have gates, these also take the probability of the fastest move. That move is
  // then certain, and needs no random bits of its own.
  const double fastest = point.effective_eta() * point.fastest_plain_rate();
  const bool gates_take_it = point.has_slow_links() && !has_one_gate(point);
  plan.probabilities = map_rates<Probability>(
      point.rates(),
      [&](Probability& inside, double rate) {
        inside = binary_digits_of(gates_take_it ? rate / fastest : rate * share);
      },
      [&](Probability& at_end, double rate) { at_end = binary_digits_of(rate * at_ends); });
  if (point.has_slow_links()) set_gates(point, gates_take_it ? fastest * share : 1, plan);
}

double gate_bytes(const Point& point) {
  return point.has_slow_links() && !has_one_gate(point) ? 8.2 * point.sites : 0;
}

}  // namespace contraflow
