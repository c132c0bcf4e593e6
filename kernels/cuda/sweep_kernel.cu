// BSU, FSU and sublattice sweeps. Each thread owns one word of each tile of the ring, and ballots
// carry the travellers across words, so all threads work while the order stays sequential.
#include "kernels/cuda/block.cuh"

namespace contraflow {
namespace {

__device__ u32 departures(u32 sends, u32 passes, u32 carry) {
  return sends | static_cast<u32>(crossed_links(sends, passes, carry));
}

/// Adds the travellers that cross whole words to `warp_sends`, and returns this warp's. Words of a
/// warp, and warps of a block, pass one on just as the sites of a word do, so one addition serves
/// each level.
CF_OUT_OF_LINE u32 look_ahead(u32* warp_sends, u32 word_sends, bool passes, u32 into_tile) {
  const u32 lane = threadIdx.x % warp_threads;
  const u32 warp = threadIdx.x / warp_threads;
  const u32 word_passes = __ballot_sync(whole_warp, passes);
  if (lane == 0) {
    warp_sends[warp] =
        departures(word_sends, word_passes, 0) >> 31 | (word_passes == whole_warp ? 2 : 0);
  }
  __syncthreads();
  const u32 flags = lane < blockDim.x / warp_threads ? warp_sends[lane] : 0;
  const u32 sending_warps = __ballot_sync(whole_warp, (flags & 1) != 0);
  const u32 passing_warps = __ballot_sync(whole_warp, (flags & 2) != 0);
  const u32 into_warps = departures(sending_warps, passing_warps, into_tile) << 1 | into_tile;
  word_sends = departures(word_sends, word_passes, into_warps >> warp & 1);
  __syncthreads();
  if (lane == 0) warp_sends[warp] = word_sends;
  __syncthreads();
  return word_sends;
}

/// Finds the carry into each thread's word: what the word below sends on.
class BlockTravel {
 public:
  __device__ explicit BlockTravel(SweepHeader& header) : header_(header) {}

  __device__ __forceinline__ u64 operator()(int chain, u64 sources, u64 passable) {
    const u32 lane = threadIdx.x % warp_threads;
    const u32 warp = threadIdx.x / warp_threads;
    u32* const warp_sends = header_.warp_sends[chain].data();
    u32& into_tile = chain == 0 ? first_carry_ : second_carry_;

    u32 sends =
        __ballot_sync(whole_warp, carry_out(sources, crossed_links(sources, passable, 0)) != 0);
    if (lane == 0) warp_sends[warp] = sends;
    const bool passes = passable == all_bits;
    if (__syncthreads_or(passes ? 1 : 0) != 0)
      sends = look_ahead(warp_sends, sends, passes, into_tile);

    const u32 into_warp = warp == 0 ? into_tile : warp_sends[warp - 1] >> 31;
    into_tile = warp_sends[blockDim.x / warp_threads - 1] >> 31;
    return crossed_links(sources, passable, (sends << 1 | into_warp) >> lane & 1);
  }

 private:
  SweepHeader& header_;
  u32 first_carry_ = 0;
  u32 second_carry_ = 0;
};

template <class Order, bool InShared>
class SweepBlock {
 public:
  __device__ SweepBlock(const BlockTask& task, SweepHeader& header)
      : task_(task), header_(header), plan_(header.plan), team_(task) {
    planes_ = InShared ? after_header<u64>(header) + team_.ring * plan_.plane_words()
                       : team_.stored_ring(plan_, task).cars;
  }

  __device__ void run() {
    u64* const stored = team_.stored_ring(plan_, task_).cars;
    if (InShared) team_.share(2 * plan_.words(), [&](u32 word) { planes_[word] = stored[word]; });
    __syncthreads();
    follow_schedule(plan_.schedule, task_.clock, task_.until, *this);
    if (InShared) team_.share(2 * plan_.words(), [&](u32 word) { stored[word] = planes_[word]; });
  }

  __device__ __forceinline__ void advance(u64 sweep, u64 last_sweep) {
    const LinkDrawer<Order, DevicePhilox> drawer(plan_, task_.first_replica + team_.ring,
                                                 header_.digits.data());
    const u32 words = plan_.words();
    for (; sweep != last_sweep; ++sweep) {
      BlockTravel travel(header_);
      for (u32 tile = 0; tile < words; tile += team_.size) {
        update_word(drawer, travel, sweep, tile + team_.rank, words);
      }
      __syncthreads();
      if (team_.active && team_.rank == 0) {
        count(close_ring<Order>(plan_.chances, plan_.sites, planes_, planes_ + words,
                                drawer.stream.closing_uniform(sweep)));
      }
      __syncthreads();
    }
  }

  __device__ void collect_hops(u64 clock) {
    book_hops(plan_, ring(), team_, clock, hops_);
    hops_ = {};
  }

  /// The next sweep passes a barrier before it writes, so none is needed here.
  __device__ void sample(u64 clock) const { sample_ring(plan_, ring(), team_, clock); }

 private:
  __device__ __forceinline__ void update_word(const LinkDrawer<Order, DevicePhilox>& drawer,
                                              BlockTravel& travel, u64 sweep, u32 word, u32 words) {
    u64* const cars = planes_;
    u64* const trucks = planes_ + words;
    const bool owned = team_.active && word < words;
    const Sites sites = owned ? Sites{cars[word], trucks[word]} : Sites{0, 0};
    const OpenLinks open =
        drawer.draw(sweep, word, sites, owned ? inner_links(plan_.sites, word) : 0);
    const WordUpdate update = Order::update(sites, open, travel);
    count(update.hops);
    if (owned) {
      cars[word] = update.sites.cars;
      trucks[word] = update.sites.trucks;
    }
    __syncthreads();
    if (update.flips_below.cars != 0) cars[word - 1] ^= update.flips_below.cars;
    if (update.flips_below.trucks != 0) trucks[word - 1] ^= update.flips_below.trucks;
  }

  __device__ void count(Hops hops) {
    hops_.cars += hops.cars;
    hops_.trucks += hops.trucks;
  }

  [[nodiscard]] __device__ Ring ring() const {
    Ring ring = team_.stored_ring(plan_, task_);
    ring.cars = planes_;
    ring.trucks = planes_ + plan_.words();
    return ring;
  }

  const BlockTask& task_;
  SweepHeader& header_;
  const Plan& plan_;
  BlockTeam team_;
  u64* planes_;
  Hops hops_;
};

template <class Order, bool InShared>
__global__ void __launch_bounds__(max_block_threads, 1) sweep_kernel(const BlockTask* tasks) {
  const BlockTask& task = tasks[blockIdx.x];
  auto& header = start_header<SweepHeader>(task);
  if (threadIdx.x < link_levels) {
    header.digits[threadIdx.x] = LevelDigits::of(task.plan->chances, threadIdx.x);
  }
  __syncthreads();
  SweepBlock<Order, InShared>(task, header).run();
}

}  // namespace

Kernel sweep_kernel_for(Scheme scheme, bool ring_in_shared) {
  return with_sweep_order(scheme, [&]<class Order>(Order) -> Kernel {
    return ring_in_shared ? sweep_kernel<Order, true> : sweep_kernel<Order, false>;
  });
}

}  // namespace contraflow
