#include "tests/machine_code/profile.hpp"

#include <cxxabi.h>

#include <cinttypes>
#include <cstdio>

#include "tests/machine_code/device.hpp"
#include "tests/pretended_gpu/machine.hpp"

namespace sass {
namespace {

struct Totals : Counts {
  std::array<u64, unit_count> by_unit{};

  void add(const Instruction& in) {
    executed += in.counts.executed;
    active_lanes += in.counts.active_lanes;
    enabled_lanes += in.counts.enabled_lanes;
    wavefronts += in.counts.wavefronts;
    conflicts += in.counts.conflicts;
    sectors += in.counts.sectors;
    by_unit[static_cast<u32>(in.unit)] += in.counts.executed;
  }

  [[nodiscard]] u64 of(Unit unit) const { return by_unit[static_cast<u32>(unit)]; }
  [[nodiscard]] double mean(u64 lanes) const {
    return static_cast<double>(lanes) / static_cast<double>(executed);
  }
};

Totals totals_of(const Kernel& kernel) {
  Totals totals;
  for (const Instruction& in : kernel.code) totals.add(in);
  return totals;
}

struct Demand {
  const char* resource;
  double cycles;
};

/// The rates are threads per cycle and multiprocessor, from the CUDA programming guide's table
/// for compute capability 8.0 unless marked.
std::array<Demand, 10> demands_of(const Totals& totals, double latency) {
  const auto at_rate = [](u64 instructions, double rate) {
    return static_cast<double>(instructions) * (warp_size / rate);
  };
  return {{
      {"issue", at_rate(totals.executed, a100::schedulers * warp_size)},
      {"ALU", at_rate(totals.of(Unit::alu), 64)},
      {"FMA", at_rate(totals.of(Unit::fma) + totals.of(Unit::wide_fma), 64)},  // wide: assumed
      {"XU", at_rate(totals.of(Unit::xu), 16)},
      {"load/store", at_rate(totals.of(Unit::load_store), 32)},  // all but SHFL: assumed
      {"reduction", at_rate(totals.of(Unit::reduction), 16)},    // MATCH: assumed
      {"uniform", at_rate(totals.of(Unit::uniform), 64)},        // assumed
      {"barrier", at_rate(totals.of(Unit::barrier), 16)},
      {"shared port", at_rate(totals.wavefronts, 32)},
      {"latency", latency},
  }};
}

Demand limit_of(const Totals& totals, double latency) {
  return std::ranges::max(demands_of(totals, latency), {}, &Demand::cycles);
}

/// Without namespaces and arguments, and cut short, since Thrust's names fill a screen.
std::string short_name(const std::string& mangled) {
  const std::unique_ptr<char, void (*)(void*)> plain(
      abi::__cxa_demangle(mangled.c_str(), nullptr, nullptr, nullptr), std::free);
  std::string name = plain ? plain.get() : mangled;
  for (std::size_t end = 0; (end = name.find("::")) != std::string::npos;) {
    const bool anonymous = end > 0 && name[end - 1] == ')';
    const auto begin = anonymous ? name.rfind('(', end) : name.find_last_of(" <>(,", end) + 1;
    name.erase(begin, end + 2 - begin);
  }
  if (name.starts_with("void ")) name.erase(0, 5);
  return name.substr(0, std::min<std::size_t>(name.find('('), 90));
}

void print_hottest(const Kernel& kernel, const char* variable, bool by_line) {
  const char* wanted = pretended_gpu::setting(variable);
  if (wanted == nullptr) return;
  std::map<std::string, Totals> places;
  for (u32 index = 0; index < kernel.code.size(); ++index) {
    if (kernel.code[index].counts.executed == 0) continue;
    const auto& [text, line] = kernel.origins[index];
    std::array<char, 16> offset;
    std::snprintf(offset.data(), offset.size(), "/*%05x*/ ", index * instruction_bytes);
    places[by_line ? line : (offset.data() + text).append("  ").append(line)].add(
        kernel.code[index]);
  }
  std::vector<std::pair<std::string, Totals>> hottest(places.begin(), places.end());
  std::ranges::sort(hottest, std::greater{},
                    [](const auto& place) { return place.second.executed; });
  hottest.resize(std::min<std::size_t>(hottest.size(), std::strtoul(wanted, nullptr, 10)));
  const double percent = 100.0 / static_cast<double>(totals_of(kernel).executed);
  std::fprintf(stderr, "   share     executed          ALU  lanes  conflicts\n");
  for (const auto& [place, totals] : hottest) {
    std::fprintf(stderr, "  %5.1f%% %12" PRIu64 " %12" PRIu64 " %6.1f %10" PRIu64 "  %s\n",
                 static_cast<double>(totals.executed) * percent, totals.executed,
                 totals.of(Unit::alu), totals.mean(totals.enabled_lanes), totals.conflicts,
                 place.c_str());
  }
}

u32 shared_bytes(const Kernel& kernel, const Launch& launch) {
  return kernel.static_shared + launch.dynamic_shared;
}

u32 resident_warps(const Kernel& kernel, const Launch& launch) {
  return a100::resident_blocks(launch.threads(), kernel.registers, shared_bytes(kernel, launch)) *
         (round_up(launch.threads(), warp_size) / warp_size);
}

using Figures = std::vector<std::pair<const char*, u64>>;

Figures pipe_figures(const Totals& totals) {
  return {{"ALU", totals.of(Unit::alu)},
          {"FMA", totals.of(Unit::fma) + totals.of(Unit::wide_fma)},
          {"XU", totals.of(Unit::xu)},
          {"load/store", totals.of(Unit::load_store)},
          {"uniform", totals.of(Unit::uniform)},
          {"control", totals.of(Unit::control) + totals.of(Unit::barrier)},
          {"other", totals.of(Unit::other) + totals.of(Unit::reduction)}};
}

Figures event_figures(const Totals& totals) {
  return {{"wide multiplies", totals.of(Unit::wide_fma)},
          {"shared wavefronts", totals.wavefronts},
          {"bank conflicts", totals.conflicts},
          {"global sectors", totals.sectors},
          {"barriers", totals.of(Unit::barrier)}};
}

void print_figures(const char* title, const Figures& figures) {
  std::fprintf(stderr, "  %s:", title);
  for (const auto& [name, count] : figures) {
    std::fprintf(stderr, " %s %" PRIu64 "%s", name, count,
                 name == figures.back().first ? "\n" : ",");
  }
}

}  // namespace

void Profile::record(const Kernel& kernel, const Launch& launch, double latency) {
  auto entry = std::ranges::find(entries_, &kernel, &Entry::kernel);
  if (entry == entries_.end()) entry = entries_.insert(entry, {&kernel});
  ++entry->launches;
  entry->blocks += launch.blocks();
  entry->threads += launch.blocks() * launch.threads();
  entry->latency += latency;
  const double added = limit_of(totals_of(kernel), entry->latency).cycles - entry->cycles;
  entry->cycles += added;
  least_ns_ += added / (a100::multiprocessors * a100::cycles_per_ns);
  if (added > entry->heaviest_cycles) {
    entry->heaviest_cycles = added;
    entry->heaviest = launch;
  }
}

void Profile::print(const Entry& entry) {
  const Kernel& kernel = *entry.kernel;
  const Totals totals = totals_of(kernel);
  std::fprintf(stderr, "\n%s\n", short_name(kernel.name).c_str());
  print_figures("in total", {{"launches", entry.launches},
                             {"blocks", entry.blocks},
                             {"threads", entry.threads},
                             {"warp instructions", totals.executed}});
  print_figures("heaviest launch", {{"block threads", entry.heaviest.threads()},
                                    {"registers", kernel.registers},
                                    {"stack bytes", kernel.stack_bytes},
                                    {"shared bytes", shared_bytes(kernel, entry.heaviest)},
                                    {"resident warps", resident_warps(kernel, entry.heaviest)}});
  print_figures("by pipe", pipe_figures(totals));
  print_figures("events", event_figures(totals));
  std::fprintf(stderr, "  mean lanes: %.1f active, %.1f not predicated off\n  cycles asked of:",
               totals.mean(totals.active_lanes), totals.mean(totals.enabled_lanes));
  for (const auto& [resource, cycles] : demands_of(totals, entry.latency)) {
    std::fprintf(stderr, " %s %.0f;", resource, cycles);
  }
  const Demand limit = limit_of(totals, entry.latency);
  std::fprintf(stderr, "\n  bound: at least %.0f multiprocessor cycles, limited by %s\n",
               limit.cycles, limit.resource);
  if (kernel.not_understood != 0) {
    std::fprintf(stderr, "  %u unknown instructions were never reached\n", kernel.not_understood);
  }
  print_hottest(kernel, "SASS_HOT_LINES", true);
  print_hottest(kernel, "SASS_HOT_INSTRUCTIONS", false);
}

/// One figure to a line: kernel, kind, name and value, between tabs.
void Profile::write_counts(const char* path) const {
  std::FILE* file = std::fopen(path, "w");
  if (file == nullptr) return std::perror(path);
  for (const Entry& entry : entries_) {
    const Kernel& kernel = *entry.kernel;
    const Totals totals = totals_of(kernel);
    const auto write = [&](const char* kind, const char* name, auto value) {
      std::fprintf(file, "%s\t%s\t%s\t%.2f\n", short_name(kernel.name).c_str(), kind, name,
                   static_cast<double>(value));
    };
    write("shape", "block threads", entry.heaviest.threads());
    write("shape", "registers", kernel.registers);
    write("shape", "resident warps", resident_warps(kernel, entry.heaviest));
    write("count", "launches", entry.launches);
    write("count", "warp instructions", totals.executed);
    write("count", "enabled lanes", totals.enabled_lanes);
    for (const auto& [name, count] : event_figures(totals)) write("count", name, count);
    for (const auto& [resource, cycles] : demands_of(totals, entry.latency))
      write("cycles", resource, cycles);
  }
  std::fclose(file);
}

void Profile::report() const {
  for (const Entry& entry : entries_) print(entry);
  if (const char* path = pretended_gpu::setting("SASS_COUNTS")) write_counts(path);
}

}  // namespace sass
