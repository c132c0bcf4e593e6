#include "src/io/ledger_storage.hpp"

#include <cmath>
#include <nlohmann/json.hpp>

namespace contraflow {
namespace {

using nlohmann::json;

template <class Names>
std::size_t index_in(const Names& names, const json& name) {
  const auto found = std::ranges::find(names, name.get<std::string>());
  if (found == names.end()) throw std::runtime_error("unknown name " + name.dump());
  return found - names.begin();
}

json describe_point(const Point& point) {
  json description{{"scheme", name_of(point.scheme)},
                   {"lanes", point.lanes},
                   {"sites", point.sites},
                   {"cars", point.cars},
                   {"trucks", point.trucks},
                   {"gamma", point.gamma},
                   {"eta", point.eta}};
  if (std::isfinite(point.beta)) description["beta"] = point.beta;
  if (point.asked_density) description["density"] = *point.asked_density;
  if (point.asked_truck_density) description["truck_density"] = *point.asked_truck_density;
  return description;
}

Point read_point(const json& description) {
  Point point{static_cast<Scheme>(index_in(scheme_names, description.at("scheme"))),
              description.at("lanes"),
              description.at("sites"),
              description.at("cars"),
              description.at("trucks"),
              description.value("beta", std::numeric_limits<double>::infinity()),
              description.at("gamma"),
              description.at("eta")};
  if (description.contains("density"))
    point.asked_density = description.at("density").get<double>();
  if (description.contains("truck_density"))
    point.asked_truck_density = description.at("truck_density").get<double>();
  if (point.sites < 3 || point.sites > max_sites || point.lanes < 1 || point.lanes > 2)
    throw std::runtime_error("impossible ring");
  check_point(point);
  return point;
}

json describe_protocol(const Protocol& protocol) {
  return {{"start", start_names[static_cast<u32>(protocol.start)]},
          {"warmup", protocol.schedule.warmup},
          {"sweeps", protocol.schedule.sweeps},
          {"sample_every", protocol.schedule.sample_every},
          {"frame_every", protocol.schedule.frame_every},
          {"observe", protocol.observation.names()},
          {"bin_width", protocol.observation.bin_width},
          {"pair_x", protocol.observation.pair_x},
          {"snapshot_replicas", protocol.snapshot_replicas}};
}

Protocol read_protocol(const json& description, const Point& point) {
  Protocol protocol{static_cast<Start>(index_in(start_names, description.at("start"))),
                    {0, description.at("warmup"), description.at("sweeps"),
                     description.at("sample_every"), description.at("frame_every")},
                    {{}, description.at("bin_width"), description.at("pair_x")},
                    description.at("snapshot_replicas")};
  Observation& observation = protocol.observation;
  for (const json& name : description.at("observe"))
    observation.chosen.set(index_in(observable_names, name));
  if (protocol.schedule.sweeps == 0 || protocol.schedule.sample_every == 0 ||
      observation.bin_width == 0 || observation.pair_x.size() > max_pair_positions ||
      std::ranges::any_of(observation.pair_x, [&](u32 x) { return x >= point.profile_length(); })) {
    throw std::runtime_error("impossible settings");
  }
  return protocol;
}

template <class Element>
void write_array(const hdf5::Object& group, const std::string& name,
                 const std::vector<Element>& values) {
  group.create_dataset(name, {values.size()}, values).make_scale(name);
}

json describe_ledger(const Ledger& ledger, std::vector<u64>& words) {
  json description{{"entries", json::array()},
                   {"rows", json::array()},
                   {"searches", ledger.searches},
                   {"streams", ledger.streams}};
  for (const Entry& entry : ledger.entries) {
    description["entries"].push_back(
        {{"point", describe_point(entry.point)},
         {"protocol", describe_protocol(entry.protocol)},
         {"seed", entry.seed},
         {"goal", entry.goal},
         {"relaxation", relaxation_names[static_cast<u32>(entry.relaxation)]},
         {"pooled_seeds", entry.pooled_seeds},
         {"pooled_replicas", entry.pooled_replicas}});
    encode(entry.account, words);
  }
  for (const LedgerRow& row : ledger.rows)
    description["rows"].push_back({{"point", describe_point(row.point)}, {"entry", row.entry}});
  return description;
}

Ledger read_described_ledger(const json& description, std::span<const u64>& words) {
  Ledger ledger;
  ledger.streams = description.value("streams", std::set<u32>{1});
  if (ledger.streams.empty() || *ledger.streams.begin() < 1 || ledger.stream() > newest_stream)
    throw std::runtime_error("an unknown random stream");
  for (const json& stored : description.at("entries")) {
    const Point point = read_point(stored.at("point"));
    Entry& entry = ledger.entries[ledger.enter(point, read_protocol(stored.at("protocol"), point),
                                               stored.at("seed"))];
    entry.goal = stored.at("goal");
    if (stored.contains("relaxation"))
      entry.relaxation =
          static_cast<Relaxation>(index_in(relaxation_names, stored.at("relaxation")));
    stored.at("pooled_seeds").get_to(entry.pooled_seeds);
    entry.pooled_replicas = stored.at("pooled_replicas");
    entry.account = decode_account(entry.workload, words);
    if (entry.replicas() > 0 && entry.account.moments.empty())
      throw std::runtime_error("replicas without sums");
    if (entry.relaxation == Relaxation::finding && entry.account.begun().size() > 0)
      throw std::runtime_error("replicas without a warm-up");
  }
  for (const json& row : description.at("rows")) {
    ledger.rows.push_back({read_point(row.at("point")), row.at("entry")});
    if (ledger.rows.back().entry >= ledger.entries.size())
      throw std::runtime_error("a row without an entry");
  }
  description.at("searches").get_to(ledger.searches);
  return ledger;
}

}  // namespace

void write_ledger(const hdf5::Object& group, const Ledger& ledger) {
  std::vector<u64> words;
  json description = describe_ledger(ledger, words);
  if (ledger.pilots && std::ranges::any_of(ledger.entries, &Entry::awaits_pilots))
    description["pilots"] = describe_ledger(*ledger.pilots, words);
  const std::string text = description.dump();
  write_array(group, "description", std::vector<u8>(text.begin(), text.end()));
  write_array(group, "accounts", words);
}

Ledger read_ledger(const hdf5::Object& group) {
  const json description = json::parse(group.open("description").values<u8>());
  const std::vector<u64> all_words = group.open("accounts").values<u64>();
  std::span<const u64> words(all_words);
  Ledger ledger = read_described_ledger(description, words);
  if (description.contains("pilots"))
    ledger.pilots =
        std::make_unique<Ledger>(read_described_ledger(description.at("pilots"), words));
  return ledger;
}

}  // namespace contraflow
