#include "src/storage/state_storage.hpp"

#include <cmath>
#include <set>

#include "src/observables/list.hpp"
#include "src/theory/starts/stationary_start.hpp"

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
  json description;
  for (const Parameter* parameter : own_parameters()) {
    const double value = parameter->of(point);
    if (is_original(*parameter) ? std::isinf(value) : value == parameter->fallback) continue;
    json& entry = description[std::string(parameter->name)] = value;  // infinity becomes null
    if (parameter->member.kind == Parameter::Kind::count) entry = static_cast<u32>(value);
    if (parameter->member.kind == Parameter::Kind::name) entry = text_of(*parameter, value);
  }
  if (point.link_rates) description["link_rates"] = point.link_rates->checksum;
  if (point.asked_density) description["density"] = *point.asked_density;
  if (point.asked_truck_density) description["truck_density"] = *point.asked_truck_density;
  return description;
}

/// By their checksums. A state holds each only once.
using KnownRates = std::map<u64, SharedLinkRates>;

KnownRates read_link_rates(const json& description) {
  KnownRates known;
  for (const json& stored : description.value("link_rates", json::array())) {
    if (stored.empty()) throw std::runtime_error("a road without links");
    const auto rates = std::make_shared<const LinkRates>(stored.get<std::vector<double>>());
    known[rates->checksum] = rates;
  }
  return known;
}

Point read_point(const json& description, const KnownRates& rates) {
  Point point{.beta = infinity};
  for (const auto& [name, entry] : description.items()) {
    if (name == "link_rates") {
      point.link_rates = rates.at(entry.get<u64>());
      continue;
    }
    const Parameter* parameter = find_parameter(name);
    if (parameter == nullptr) throw std::runtime_error("unknown parameter " + name);
    if (!parameter->stands_for.empty()) continue;
    const double value = !parameter->names.empty()
                             ? static_cast<double>(index_in(parameter->names, entry))
                         : entry.is_null() ? infinity
                                           : entry.get<double>();
    if (parameter->member.kind == Parameter::Kind::count &&
        (value < parameter->range.least || value > parameter->range.most))
      throw std::runtime_error("impossible ring");
    parameter->member.set(point, value);
  }
  if (description.contains("density"))
    point.asked_density = description.at("density").get<double>();
  if (description.contains("truck_density"))
    point.asked_truck_density = description.at("truck_density").get<double>();
  if (point.is_infinite()) throw std::runtime_error("a ring without sites");
  check_point(point);
  check_filling(point);
  return point;
}

json describe_settings(const Experiment& experiment) {
  json description{{"start", start_names[static_cast<u32>(experiment.start)]},
                   {"warmup", experiment.schedule.warmup},
                   {"sweeps", experiment.schedule.sweeps},
                   {"sample_every", experiment.schedule.sample_every},
                   {"frame_every", experiment.schedule.frame_every},
                   {"observe", names_of(wanted(experiment.observation))},
                   {"bin_width", experiment.observation.bin_width},
                   {"pair_x", experiment.observation.pair_x},
                   {"snapshot_replicas", experiment.observation.recorded_replicas}};
  if (experiment.start == Start::given) description["start_checksum"] = experiment.start_checksum;
  if (!experiment.observation.modes.empty()) description["modes"] = experiment.observation.modes;
  if (experiment.schedule.has_log_frames())
    description["log_frames"] = experiment.schedule.log_frames.most;
  if (experiment.is_watched) description["watched"] = true;
  if (experiment.is_multispin) description["multispin"] = true;
  return description;
}

Experiment read_experiment(const json& stored, const KnownRates& rates) {
  const Point point = read_point(stored.at("point"), rates);
  const json& description = stored.at("protocol");
  Experiment experiment{point,
                        static_cast<Start>(index_in(start_names, description.at("start"))),
                        {0, description.at("warmup"), description.at("sweeps"),
                         description.at("sample_every"), description.at("frame_every")},
                        {{},
                         description.at("bin_width"),
                         description.at("pair_x"),
                         description.at("snapshot_replicas"),
                         description.value("modes", std::vector<u32>{})},
                        stored.at("goal"),
                        stored.at("seed"),
                        description.value("start_checksum", u64{0}),
                        description.value("watched", false),
                        description.value("multispin", false)};
  Observation& observation = experiment.observation;
  for (const json& name : description.at("observe"))
    observation.chosen.set(index_in(names_of(all_observables()), name));
  const u32 log_frames = description.value("log_frames", 0U);
  if ((experiment.is_multispin && !suits_groups(point)) || !suits_road(experiment.start, point) ||
      (experiment.start == Start::stationary && !has_stationary_start(point)) ||
      experiment.schedule.sweeps == 0 || experiment.schedule.sample_every == 0 ||
      log_frames > max_frames || observation.modes.size() > max_modes ||
      observation.modes.empty() == wants_any(&ObservableTraits::takes_modes, observation) ||
      observation.bin_width == 0 || observation.pair_x.size() > max_pair_positions ||
      std::ranges::any_of(observation.pair_x, [&](u32 x) { return x >= point.profile_length(); })) {
    throw std::runtime_error("impossible settings");
  }
  if (log_frames > 0)
    experiment.schedule.log_frames = LogFrames::spanning(experiment.schedule.sweeps, log_frames);
  return experiment;
}

json describe_course(const PointRun& run) {
  const auto [start, warmup, sweeps, replicas] = run.freedom;
  const Course& course = run.course;
  json excursions = json::array();
  for (const auto [shift, time, bias] : run.excursions) excursions.push_back({shift, time, bias});
  return {{"free", {start, warmup, sweeps, replicas}}, {"excursions", excursions},
          {"found_warmup", course.found_warmup},       {"budget", course.budget},
          {"earlier_work", course.earlier_work},       {"has_gone_on", course.has_gone_on}};
}

void read_course(const json& stored, PointRun& run) {
  const json& is_free = stored.at("free");
  run.freedom = {is_free.at(0), is_free.at(1), is_free.at(2), is_free.at(3)};
  for (u32 index = 0; index < basic_count; ++index) {
    const json& own = stored.at("excursions").at(index);
    run.excursions[index] = {own.at(0), own.at(1), own.at(2)};
  }
  run.course = {stored.at("found_warmup"), stored.at("budget"), stored.at("earlier_work"),
                stored.at("has_gone_on")};
}

template <class Element>
void write_array(const hdf5::Object& group, const std::string& name,
                 const std::vector<Element>& values) {
  group.create_dataset(name, {values.size()}, values).make_scale(name);
}

json describe_state(const RunState& state, bool has_courses, std::vector<u64>& words) {
  json description{{"entries", json::array()}, {"rows", json::array()}};
  std::set<u64> written_rates;
  for (const PointRun& run : state.runs) {
    if (const SharedLinkRates& rates = run.point.link_rates;
        rates && written_rates.insert(rates->checksum).second)
      description["link_rates"].push_back(rates->factors);
    description["entries"].push_back(
        {{"point", describe_point(run.point)},
         {"protocol", describe_settings(run)},
         {"seed", run.seed},
         {"goal", run.goal},
         {"relaxation", relaxation_names[static_cast<u32>(run.relaxation)]},
         {"superseded", run.superseded},
         {"pooled_seeds", run.pooled_seeds},
         {"pooled_replicas", run.pooled_replicas}});
    encode(run.plan, run.sums, words);
    if (!has_courses) continue;
    description["entries"].back()["course"] = describe_course(run);
    run.sums.warm.encode(words);
  }
  for (const ResultRow& row : state.rows) {
    description["rows"].push_back({{"entry", row.run}});
    if (const json own = describe_point(row.point); own != description["entries"][row.run]["point"])
      description["rows"].back()["point"] = own;
    if (!row.further_runs.empty()) description["rows"].back()["further_entries"] = row.further_runs;
  }
  return description;
}

RunState read_described_state(const json& description, std::span<const u64>& words) {
  RunState state;
  const KnownRates rates = read_link_rates(description);
  for (const json& stored : description.at("entries")) {
    PointRun& run = state.runs[state.append(read_experiment(stored, rates))];
    run.relaxation = static_cast<Relaxation>(index_in(relaxation_names, stored.at("relaxation")));
    stored.at("superseded").get_to(run.superseded);
    stored.at("pooled_seeds").get_to(run.pooled_seeds);
    run.pooled_replicas = stored.at("pooled_replicas");
    run.sums = decode_sums(run.batch(), words);
    if (stored.contains("course")) {
      read_course(stored.at("course"), run);
      run.sums.warm = WarmRings::decode(run.plan, words);
    }
    if (run.replicas() > 0 && run.sums.moments.empty())
      throw std::runtime_error("replicas without sums");
    if (run.relaxation == Relaxation::finding && run.sums.begun().size() > 0)
      throw std::runtime_error("replicas without a warm-up");
  }
  for (const json& row : description.at("rows")) {
    const json& entry = description.at("entries").at(row.at("entry").get<std::size_t>());
    const ResultRow& line = state.rows.emplace_back(
        ResultRow{read_point(row.value("point", entry.at("point")), rates), row.at("entry"),
                  row.value("further_entries", std::vector<std::size_t>{})});
    const auto is_absent = [&](std::size_t run) { return run >= state.runs.size(); };
    if (std::ranges::any_of(line.further_runs, is_absent))
      throw std::runtime_error("a row without a run");
  }
  return state;
}

}  // namespace

void write_state(const hdf5::Object& group, const RunState& state) {
  std::vector<u64> words;
  json description = describe_state(state, state.has_courses(), words);
  if (state.pilots && std::ranges::any_of(state.runs, &PointRun::awaits_pilots))
    description["pilots"] = describe_state(*state.pilots, false, words);
  if (state.shorter && !state.goals_reached())
    description["shorter"] = describe_state(*state.shorter, true, words);
  const std::string text = description.dump();
  write_array(group, "description", std::vector<u8>(text.begin(), text.end()));
  write_array(group, "accounts", words);
}

StoredState::StoredState(const hdf5::Object& group)
    : description(json::parse(group.open("description").values<u8>())),
      words(group.open("accounts").values<u64>()) {}

std::vector<Experiment> experiments_in(const json& description) {
  const KnownRates rates = read_link_rates(description);
  std::vector<Experiment> experiments;
  for (const json& stored : description.at("entries"))
    experiments.push_back(read_experiment(stored, rates));
  return experiments;
}

RunState read_state(const StoredState& stored) {
  const json& description = stored.description;
  std::span<const u64> words(stored.words);
  RunState state = read_described_state(description, words);
  if (description.contains("pilots"))
    state.pilots =
        std::make_unique<RunState>(read_described_state(description.at("pilots"), words));
  if (description.contains("shorter"))
    state.shorter =
        std::make_unique<RunState>(read_described_state(description.at("shorter"), words));
  return state;
}

}  // namespace contraflow
