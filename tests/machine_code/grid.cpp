// Runs a launch: block after block, and in a block each warp until it must wait.
#include <sstream>

#include "tests/machine_code/device.hpp"
#include "tests/machine_code/warp.hpp"

namespace sass {
namespace {

// Bounded, so that a warp which spins on a flag lets the warp run that sets it.
constexpr u32 instructions_per_turn = 100'000;

std::string describe(const Kernel& kernel, const Warp& warp, const Instruction& in) {
  const auto index = &in - kernel.code.data();
  std::ostringstream text;
  text << "\n  block " << warp.block->index[0] << ", warp " << warp.first_thread / warp_size << ", "
       << kernel.origins[index].source_line << ": /*" << std::hex << index * instruction_bytes
       << "*/ " << kernel.origins[index].text;
  return text.str();
}

/// False if the warp could do nothing.
bool take_turn(const Kernel& kernel, Warp& warp) {
  const Instruction* in = nullptr;
  try {
    for (u32 step = 0; step < instructions_per_turn; ++step) {
      if (warp.running.lanes == 0) {
        if (warp.ready.empty()) break;
        warp.running = warp.ready.back();
        warp.ready.pop_back();
      }
      if (warp.running.next >= kernel.code.size()) throw Fault("jump out of the kernel");
      in = &kernel.code[warp.running.next++];
      const Mask lanes = warp.running.lanes & warp.get(in->guard);
      ++in->counts.executed;
      in->counts.active_lanes += std::popcount(warp.running.lanes);
      in->counts.enabled_lanes += std::popcount(lanes);
      const u64 wavefronts = in->counts.wavefronts;
      if (lanes != 0) in->execute(warp, *in, lanes);
      warp.clock.issue(*in, in->counts.wavefronts - wavefronts);
    }
  } catch (const Fault& fault) {
    throw Fault(fault.what() + (in == nullptr ? "" : describe(kernel, warp, *in)));
  }
  return in != nullptr;
}

u64 latest_clock(const std::vector<Warp>& warps) {
  u64 latest = 0;
  for (const Warp& warp : warps) latest = std::max(latest, warp.clock.now);
  return latest;
}

/// Opens the block's barrier if all threads that have not exited are at the same one.
bool open_barrier(std::vector<Warp>& warps) {
  const Instruction* barrier = nullptr;
  u32 number = 0;
  u32 threads = 0;
  u32 ayes = 0;
  for (const Warp& warp : warps) {
    Mask arrived = 0;
    for (const auto& [path, wait, at] : warp.waiting) {
      const u32 own_number = warp.get(at->values[0])[first_lane(path.lanes)];
      if (wait != Wait::block) return false;
      if (barrier != nullptr && (own_number != number || at->has("RED") != barrier->has("RED"))) {
        return false;
      }
      barrier = at;
      number = own_number;
      arrived |= path.lanes;
      ayes += std::popcount(path.lanes & warp.get(at->inputs[0]));
    }
    if (arrived != warp.alive) return false;
    threads += std::popcount(arrived);
  }
  if (barrier == nullptr) return false;
  const u64 latest = latest_clock(warps);
  for (Warp& warp : warps) {
    warp.clock.now = latest;
    if (barrier->has("RED")) {
      warp.barrier_count = ayes;
      warp.barrier_truth = barrier->has("AND") ? ayes == threads : ayes != 0;
    }
    warp.wake(all_lanes);
  }
  return true;
}

void start_warp(Warp& warp, Block& block, u32 first_thread, u32 threads) {
  std::memset(&warp.registers, poison, sizeof warp.registers);
  warp.registers[zero_register] = {};
  warp.convergence = {};
  warp.clock = {};
  warp.predicates = {};
  warp.predicates[true_predicate] = all_lanes;
  warp.block = &block;
  warp.first_thread = first_thread;
  warp.alive = lanes_where([&](u32 lane) { return first_thread + lane < threads; });
  warp.running = {0, warp.alive};
}

void run_block(const Kernel& kernel, Block& block, std::vector<Warp>& warps, u32 threads) {
  std::ranges::fill(block.shared, poison);
  std::ranges::fill(block.stacks, poison);
  for (u32 index = 0; index < warps.size(); ++index) {
    start_warp(warps[index], block, index * warp_size, threads);
  }
  for (bool moving = true; moving;) {
    moving = false;
    for (Warp& warp : warps) moving |= take_turn(kernel, warp);
    moving |= open_barrier(warps);
  }
  std::string stuck;
  for (const Warp& warp : warps) {
    for (const Waiter& waiter : warp.waiting) stuck += describe(kernel, warp, *waiter.at);
  }
  if (!stuck.empty()) throw Fault("deadlock" + stuck);
}

}  // namespace

u64 run_grid(const Kernel& kernel, const Launch& launch, void** arguments) {
  Block block{launch.block, {}, static_cast<u32>(round_up(kernel.stack_bytes, 16)), {}, {}};
  block.shared.resize(kernel.static_shared + launch.dynamic_shared);
  block.stacks.resize(u64{block.stack_bytes} * launch.threads());

  u8* const bank = kernel.banks.at(0).data();
  const auto put = [&](u32 offset, const auto& value) {
    std::memcpy(bank + offset, &value, sizeof value);
  };
  put(bank0::block_size, launch.block);
  put(bank0::grid_size, launch.grid);
  put(bank0::shared_window, shared_window);
  put(bank0::local_window, local_window);
  put(bank0::stack_top, block.stack_bytes);
  put(bank0::dynamic_shared, launch.dynamic_shared);
  for (const Parameter& parameter : kernel.parameters) {
    std::memcpy(bank + bank0::parameters + parameter.offset, *arguments++, parameter.bytes);
  }

  std::vector<Warp> warps(round_up(launch.threads(), warp_size) / warp_size);
  u64 cycles = 0;
  auto& [x, y, z] = block.index;
  for (z = 0; z < launch.grid[2]; ++z) {
    for (y = 0; y < launch.grid[1]; ++y) {
      for (x = 0; x < launch.grid[0]; ++x) {
        run_block(kernel, block, warps, launch.threads());
        cycles += latest_clock(warps);
      }
    }
  }
  return cycles;
}

}  // namespace sass
