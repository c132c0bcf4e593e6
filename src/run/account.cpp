#include "src/run/account.hpp"

#include <stdexcept>

namespace contraflow {
namespace {

void require(bool condition, const char* problem) {
  if (!condition) throw std::logic_error(problem);
}

class WordReader {
 public:
  explicit WordReader(std::span<const u64>& words) : words_(words) {}

  std::vector<u64> take(u64 count) {
    require(count <= words_.size(), "the stored state ends early");
    const auto front = words_.first(count);
    words_ = words_.subspan(count);
    return {front.begin(), front.end()};
  }

  u64 next(u64 most = all_bits) {
    const u64 word = take(1).front();
    require(word <= most, "the stored state holds an impossible number");
    return word;
  }

 private:
  std::span<const u64>& words_;
};

/// Engines index memory by these counts, so a damaged ring must never reach them.
bool is_possible(const Plan& plan, const Ring& ring) {
  u64 cars = 0;
  u64 trucks = 0;
  u64 clashes = 0;
  for (u32 word = 0; word < plan.words(); ++word) {
    cars += count_bits(ring.cars[word]);
    trucks += count_bits(ring.trucks[word]);
    clashes |= (ring.cars[word] | ring.trucks[word]) & ~low_bits(plan.sites - word * word_bits);
    if (plan.lanes == 1) clashes |= ring.cars[word] & ring.trucks[word];
  }
  const bool is_anchored = (*ring.anchor & low_bits(32)) < plan.sites &&
                           *ring.anchor >> 32 < (plan.lanes == 2 ? plan.sites : 1);
  return cars == plan.cars && trucks == plan.trucks && clashes == 0 && is_anchored;
}

Bundle decode_bundle(const Workload& workload, WordReader& reader) {
  const Plan& plan = workload.plan;
  Bundle bundle;
  bundle.workload = &workload;
  bundle.first_replica = static_cast<u32>(reader.next(low_bits(31)));
  bundle.count = static_cast<u32>(reader.next(low_bits(31)));
  bundle.until = plan.schedule.end();
  bundle.clock = reader.next(bundle.until - 1);
  const u64 has_films = reader.next(1);
  bundle.records = reader.take(bundle.count * plan.record_words());
  bundle.films = reader.take(has_films * bundle.count * plan.film_words());
  for (u32 index = 0; index < bundle.count; ++index) {
    require(is_possible(plan, bundle.ring(index)),
            "a stored ring does not hold the point's vehicles");
  }
  return bundle;
}

}  // namespace

void ReplicaSet::insert(ReplicaRange range) {
  require(range.first < range.last, "a range of replicas is empty");
  auto after = last_by_first_.lower_bound(range.first);
  const auto before = after == last_by_first_.begin() ? last_by_first_.end() : std::prev(after);
  require((after == last_by_first_.end() || after->first >= range.last) &&
              (before == last_by_first_.end() || before->second <= range.first),
          "a replica would be counted twice");
  if (after != last_by_first_.end() && after->first == range.last) {
    range.last = after->second;
    last_by_first_.erase(after);
  }
  if (before != last_by_first_.end() && before->second == range.first) range.first = before->first;
  last_by_first_[range.first] = range.last;
}

u64 ReplicaSet::size() const {
  u64 total = 0;
  for (const auto& [first, last] : last_by_first_) total += last - first;
  return total;
}

std::vector<ReplicaRange> ReplicaSet::ranges() const {
  std::vector<ReplicaRange> ranges;
  for (const auto& [first, last] : last_by_first_) ranges.push_back({first, last});
  return ranges;
}

std::vector<ReplicaRange> ReplicaSet::missing_below(u64 goal) const {
  std::vector<ReplicaRange> gaps;
  u64 next = 0;
  for (const auto& [first, last] : last_by_first_) {
    if (next < std::min(first, goal)) gaps.push_back({next, std::min(first, goal)});
    next = last;
  }
  if (next < goal) gaps.push_back({next, goal});
  return gaps;
}

void Account::add_moments(const Moments& more) {
  if (moments.empty()) moments.resize(more.size());
  for (std::size_t index = 0; index < more.size(); ++index) moments[index] += more[index];
}

void Account::absorb(Account other) {
  for (const ReplicaRange range : other.done.ranges()) done.insert(range);
  add_moments(other.moments);
  films.merge(other.films);
  std::ranges::move(other.paused, std::back_inserter(paused));
}

ReplicaSet Account::begun() const {
  ReplicaSet replicas = done;
  for (const Bundle& bundle : paused)
    replicas.insert({bundle.first_replica, u64{bundle.first_replica} + bundle.count});
  return replicas;
}

void encode(const Account& account, std::vector<u64>& words) {
  const auto append = [&words](const std::vector<u64>& more) {
    words.insert(words.end(), more.begin(), more.end());
  };
  const std::vector<ReplicaRange> ranges = account.done.ranges();
  words.push_back(ranges.size());
  for (const ReplicaRange range : ranges) append({range.first, range.last});
  for (const u128 moment : account.moments) {
    words.push_back(static_cast<u64>(moment));
    words.push_back(static_cast<u64>(moment >> 64));
  }
  words.push_back(account.films.size());
  for (const auto& [replica, film] : account.films) {
    words.push_back(replica);
    append(film);
  }
  words.push_back(account.paused.size());
  for (const Bundle& bundle : account.paused) {
    append({bundle.first_replica, bundle.count, bundle.clock, bundle.films.empty() ? 0U : 1U});
    append(bundle.records);
    append(bundle.films);
  }
}

Account decode_account(const Workload& workload, std::span<const u64>& words) {
  WordReader reader(words);
  Account account;
  for (u64 ranges = reader.next(); ranges > 0; --ranges)
    account.done.insert({reader.next(), reader.next(low_bits(32))});
  if (account.done.size() > 0) {
    const std::vector<u64> halves = reader.take(2 * workload.moment_count());
    for (std::size_t low = 0; low < halves.size(); low += 2)
      account.moments.push_back(u128{halves[low + 1]} << 64 | halves[low]);
  }
  for (u64 films = reader.next(); films > 0; --films) {
    const u64 replica = reader.next();
    account.films[replica] = reader.take(workload.plan.film_words());
  }
  for (u64 bundles = reader.next(); bundles > 0; --bundles)
    account.paused.push_back(decode_bundle(workload, reader));
  static_cast<void>(account.begun());  // throws if a replica appears twice
  return account;
}

}  // namespace contraflow
