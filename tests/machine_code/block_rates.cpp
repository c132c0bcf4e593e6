#include "tests/machine_code/block_rates.hpp"

#include <fmt/format.h>

#include <mutex>
#include <thread>

#include "kernels/cpu/cpu_engine.hpp"
#include "kernels/cuda/host/block_shape.hpp"
#include "kernels/rules/group_rules.hpp"
#include "tests/machine_code/device.hpp"
#include "tests/machine_code/launch.hpp"

namespace contraflow {
namespace {

class RingsOfTasks final : public WorkSource {
 public:
  explicit RingsOfTasks(std::span<const BlockTask> tasks) : tasks_(tasks) {}

  std::optional<Batch> take(const BatchLimits& /*limits*/) override {
    const std::scoped_lock lock(mutex_);
    if (tasks_.empty()) return std::nullopt;
    const BlockTask& task = tasks_.front();
    const u32 replica = task.first_replica + ring_;
    u64* const record = task.records + ring_ * task.plan->record_words();
    homes_[{task.plan, replica}] = record;
    if (++ring_ == task.rings) ring_ = 0, tasks_ = tasks_.subspan(1);
    return Batch{task.plan,
                 {},
                 replica,
                 1,
                 task.clock,
                 task.until,
                 {record, record + task.plan->record_words()}};
  }

  void give_back(Batch batch, const Moments& /*moments*/) override {
    const std::scoped_lock lock(mutex_);
    std::ranges::copy(batch.records, homes_.at({batch.shared_plan, batch.first_replica}));
  }

  bool keep_going(double /*site_updates*/) override { return true; }

 private:
  std::mutex mutex_;
  std::span<const BlockTask> tasks_;
  u32 ring_ = 0;
  std::map<std::pair<const Plan*, u32>, u64*> homes_;
};

const sass::Kernel& code_for(const Plan& plan, const BlockShape& shape) {
  return sass::kernel_of(reinterpret_cast<const void*>(kernel_for(plan, shape)));
}

sass::BlockWork simulate(BlockTask task, u64 sweeps, u64 sample_every) {
  std::vector<u64> expected(task.records, task.records + task.rings * task.plan->record_words());
  const auto release = [](u8* bytes) { sass::device_memory().release(bytes); };
  std::vector<std::unique_ptr<u8, decltype(release)>> allocations;
  const auto allocate = [&](std::size_t bytes) {
    return allocations.emplace_back(sass::device_memory().allocate(bytes)).get();
  };
  u8* const memory = allocate(sizeof task + sizeof(Plan) + expected.size() * sizeof(u64) +
                              task.shape.workspace_bytes);
  auto* const plan = new (memory + sizeof task) Plan(*task.plan);
  for (PoissonTable& table : plan->clock_tables) {
    const std::span<const u64> words = table.all_words();
    if (words.empty()) continue;
    auto* const copy = reinterpret_cast<u64*>(allocate(words.size_bytes()));
    std::ranges::copy(words, copy);
    table.words = copy;
  }
  plan->schedule = {.sweeps = u64{1} << 32, .sample_every = sample_every};
  task.plan = plan;
  task.records = reinterpret_cast<u64*>(plan + 1);
  task.workspace = reinterpret_cast<u8*>(std::ranges::copy(expected, task.records).out);
  task.trajectories = nullptr;
  task.clock = 0;
  task.until = sweeps;
  const BlockTask* on_device = new (memory) BlockTask(task);
  std::array<void*, 1> arguments{static_cast<void*>(&on_device)};
  sass::BlockWork work =
      sass::run_grid(code_for(*plan, task.shape),
                     {{1, 1, 1}, {task.shape.threads, 1, 1}, task.shape.shared_bytes},
                     arguments.data())
          .front();
  // The records pass through the cache only at the ends of a launch, and for a sample.
  if (!task.shape.ring_in_shared())
    work.footprint = static_cast<double>(task.shape.workspace_bytes);

  task.records = expected.data();
  do_on_cpu({&task, 1});
  if (!std::equal(expected.begin(), expected.end(), on_device->records))
    throw sass::Fault("the GPU's bits are not the CPU's, with " + describe(task.shape));
  return work;
}

}  // namespace

BlockRates measure_block(BlockTask task) {
  constexpr u64 enough_site_updates = 1 << 20;
  constexpr u64 never = u64{1} << 32;
  constexpr u64 most_sampled_sites = 300'000'000;
  const Plan& plan = *task.plan;
  if (sample_cost(plan) * task.rings > most_sampled_sites)
    throw sass::Fault("one sample from so many trucks would take too long to simulate");
  const u64 sites = std::max<u64>(plan.sites, 4 * plan.attempts_per_sweep) * task.rings;
  // A group pays for a turn at fixed times, so it must be seen from one to the next.
  const u64 between_samples =
      plan.is_group() ? sweeps_between_turns : std::clamp<u64>(enough_site_updates / sites, 2, 32);
  const u64 samples =
      plan.is_group() ? 1 : std::clamp<u64>(enough_site_updates / sites / between_samples, 1, 24);
  const u64 sweeps = samples * between_samples;
  std::vector<u64> aged(task.records, task.records + task.rings * plan.record_words());
  Plan unsampled = plan;
  unsampled.schedule = {.warmup = never};
  do_on_cpu(
      std::array{BlockTask{&unsampled, aged.data(), nullptr, nullptr, 0,
                           std::min(plan.schedule.end() / 2, 32 * enough_site_updates / sites),
                           task.first_replica + task.rings, task.rings, task.shape}});
  task.records = aged.data();
  const sass::BlockWork first = simulate(task, 1, never);
  const sass::BlockWork moving = simulate(task, sweeps + 1, never);
  const sass::BlockWork sampling = simulate(task, sweeps + 1, between_samples);
  const auto gain = [](const sass::BlockWork& more, const sass::BlockWork& less, u64 count) {
    sass::BlockWork each;
    each.add(more, 1 / static_cast<double>(count));
    each.add(less, -1 / static_cast<double>(count));
    return each;
  };
  const sass::BlockWork sweep = gain(moving, first, sweeps);
  return {gain(first, sweep, 1), sweep, gain(sampling, moving, samples)};
}

void do_on_cpu(std::span<const BlockTask> tasks) {
  RingsOfTasks source(tasks);
  make_cpu_engine(tasks.size() == 1 ? 1 : std::max(1U, std::thread::hardware_concurrency()))
      ->work(source);
}

u32 resident_blocks(const Plan& plan, const BlockShape& shape) {
  return sass::device().resident_blocks(shape.threads, code_for(plan, shape).registers,
                                        shape.shared_bytes);
}

std::string describe(const BlockShape& shape) {
  const std::array<std::string, 4> methods{
      fmt::format("{}-word runs", shape.run_words), "prefixes",
      fmt::format("windows with {}-cell marks", 1 << shape.mark_shift),
      fmt::format("slices of {} rings with {}-cell marks", shape.run_words * warp_threads,
                  1 << shape.mark_shift)};
  return fmt::format("{}, {} threads for {} in {} memory", methods[static_cast<u32>(shape.method)],
                     shape.threads,
                     shape.rings == 1 ? "a ring" : fmt::format("{} rings", shape.rings),
                     shape.ring_in_shared() ? "shared" : "global");
}

}  // namespace contraflow
