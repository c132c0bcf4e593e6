// Checks the simulator against host values, for instructions that the kernels may come to use.
// Each case gives a thread's result twice: on the device, and in plain C++.
#include <cooperative_groups.h>
#include <cooperative_groups/reduce.h>
#include <cooperative_groups/scan.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <cstdio>
#include <functional>
#include <random>
#include <vector>

namespace cg = cooperative_groups;
using u32 = std::uint32_t;
using i32 = std::int32_t;
using u64 = unsigned long long;
using i64 = long long;
using u128 = unsigned __int128;

constexpr u32 threads = 128;
constexpr u32 full = ~0U;
__constant__ u32 primes[8] = {2, 3, 5, 7, 11, 13, 17, 19};
__device__ u32 squares[4] = {0, 1, 4, 9};
__device__ u64 total;
__device__ i32 highest;

struct Inputs {
  u32 a[threads], b[threads], c[threads];
};

struct Thread {
  const Inputs& in;
  u32 t, lane = t % 32, a = in.a[t], b = in.b[t], c = in.c[t];
  u64 x = u64{a} << 32 | b, y = (u64{c} << 32 | a) >> (b & 63) | 1;

  u32 of_lane(u32 other) const { return in.a[t - lane + other]; }
  /// Folds `a` over the lanes of this warp that `take` accepts.
  u32 fold(u32 sum, auto take, auto add) const {
    for (u32 l = 0; l < 32; ++l) sum = take(l) ? add(sum, of_lane(l)) : sum;
    return sum;
  }
  u32 ballot(auto holds) const {
    u32 mask = 0;
    for (u32 l = 0; l < 32; ++l) mask |= u32{holds(l)} << l;
    return mask;
  }
  u64 fold_block(u64 sum, auto add) const {
    for (u32 other = 0; other < threads; ++other) sum = add(sum, in.a[other]);
    return sum;
  }
};

template <class Case>
__global__ void run_case(const Inputs* in, u64* out) {
  out[threadIdx.x] = Case{{*in, threadIdx.x}}.device();
}

int failures = 0;

template <class Case>
void check(const char* name) {
  static Inputs in;
  static u64 out[threads];
  Inputs* device_in;
  u64* device_out;
  cudaMalloc(&device_in, sizeof in);
  cudaMalloc(&device_out, sizeof out);
  std::mt19937 random(1);
  const auto draw = [&]() -> u32 {
    constexpr u32 edges[] = {0, 1, 31, 32, 33, 0x7fffffff, 0x80000000, full};
    const u32 kind = random() % 4;
    return kind == 0   ? edges[random() % 8]
           : kind == 1 ? random() % full >> random() % 32
                       : random();
  };
  u32 wrong = 0;
  for (u32 round = 0; round < 50; ++round) {
    for (u32 t = 0; t < threads; ++t) in.a[t] = draw(), in.b[t] = draw(), in.c[t] = draw();
    cudaMemcpy(device_in, &in, sizeof in, cudaMemcpyHostToDevice);
    run_case<Case><<<1, threads>>>(device_in, device_out);
    cudaMemcpy(out, device_out, sizeof out, cudaMemcpyDeviceToHost);
    for (u32 t = 0; t < threads; ++t) {
      const u64 expected = Case{{in, t}}.host();
      if (out[t] == expected || wrong++ != 0) continue;
      std::printf("%s: thread %u, a %x b %x c %x: %llx instead of %llx\n", name, t, in.a[t],
                  in.b[t], in.c[t], out[t], expected);
    }
  }
  failures += wrong != 0;
  cudaFree(device_in);
  cudaFree(device_out);
}

#define CASE(name, on_device, on_host)                  \
  struct name : Thread {                                \
    __device__ u64 device() const { return on_device; } \
    u64 host() const { return on_host; }                \
  };                                                    \
  [[maybe_unused]] const bool name##_listed = (cases.push_back([] { check<name>(#name); }), true)
#define SAME(name, value) CASE(name, value, value)
#define PTX(text)                                 \
  [&] {                                           \
    u32 r;                                        \
    asm(text : "=r"(r) : "r"(a), "r"(b), "r"(c)); \
    return r;                                     \
  }()

std::vector<void (*)()> cases;
constexpr auto every = [](u32) { return true; };
constexpr auto lower = [](auto p, auto q) { return std::min<decltype(p)>(p, q); };
constexpr auto signed_upper = [](i32 p, i32 q) { return std::max(p, q); };

u32 permute(u64 bytes, u32 selector) {
  u32 result = 0;
  for (u32 i = 0; i < 4; ++i, selector >>= 4) {
    const u32 byte = bytes >> 8 * (selector & 7) & 255;
    result |= (selector & 8 ? (byte >> 7) * 255 : byte) << 8 * i;
  }
  return result;
}
u64 reverse(u64 bits, u32 n) {
  return n == 0 ? 0 : (bits & 1) << (n - 1) | reverse(bits >> 1, n - 1);
}
template <class P, class Q>
u32 dot(u32 p, u32 q, u32 sum) {
  for (u32 i = 0; i < 32; i += 8) sum += P(p >> i) * Q(q >> i);
  return sum;
}
u32 low_bits(u32 count) { return count >= 32 ? full : (1U << count) - 1; }
u32 extend(u32 value, u32 n) {
  return n == 0 ? 0 : n >= 32 ? value : i32(value << (32 - n)) >> (32 - n);
}

SAME(Carries, x + y + (u64{c} << 7) - (x >> 9));
SAME(Wide, u64((u128{x} * y + (u128{y} << 64 | x) - c) >> 61));
SAME(Signed, i64(i32(a)) * i32(b) + (i64(x) >> (c & 63)) + (i32(a) >> (b & 31)));
SAME(Shifts, (x << (c & 63)) ^ (y >> (a & 63)) ^ (a << (c & 31)));
SAME(Scaled,
     (y - (x << 3)) ^ (x + (y << 5)) ^ (b - (a << 4)) ^ (y - u64{a} * c) ^ (y + i64(i32(c)) * 8));
SAME(Compare, (x < y) + 2 * (i64(x) >= i64(y)) + 4 * (i32(a) > i32(b) || c == 1) + 8 * (x == y));
SAME(Extremes, std::min(x, y) + std::max(i32(a), i32(b)) + std::min(b, c) + std::abs(i32(a | 1)));
SAME(Divide, u64{a / (b | 1)} << 32 | a % std::max(c, 1U));
SAME(DivideSigned, i32(a | 1) / i32(b | 2) + i64(x | 1) % i64(y));
SAME(DivideLong, x / y + x % (c | 1) + x / 1000003 + a / 7 + i32(b) / 12);
SAME(DivideShort, std::uint16_t(a) / std::uint16_t(b | 1) + std::int8_t(c) + std::int16_t(b));
CASE(HighProduct, __umulhi(a, b) + __umul64hi(x, y) + __mulhi(a, c),
     (u64{a} * b >> 32) + u64(u128{x} * y >> 64) + (i64(i32(a)) * i32(c) >> 32));
CASE(Permute, PTX("prmt.b32 %0, %2, %1, %3;") + u64{__byte_perm(b, a, 0x5140)},
     permute(x, c) + u64{permute(x, 0x5140)});
CASE(Funnel, u64{__funnelshift_l(b, a, c)} << 32 | __funnelshift_r(b, a, c),
     x << (c & 31) >> 32 << 32 | u32(x >> (c & 31)));
CASE(FunnelClamped, u64{__funnelshift_lc(b, a, c)} << 32 | __funnelshift_rc(b, a, c),
     x << std::min(c, 32U) >> 32 << 32 | u32(x >> std::min(c, 32U)));
CASE(Reverse, __brev(a) + __brevll(y), reverse(a, 32) + reverse(y, 64));
CASE(Count, __popcll(x) | __clz(a) << 8 | __ffs(b) << 16 | __clzll(x) << 24 | u64(__ffsll(x)) << 32,
     std::popcount(x) | std::countl_zero(a) << 8 | __builtin_ffs(b) << 16 |
         std::countl_zero(x) << 24 | u64(__builtin_ffsll(x)) << 32);
CASE(FindSigned, PTX("bfind.s32 %0, %1;"), u32(31 - std::countl_zero(i32(a) < 0 ? ~a : a)));
CASE(Mask, PTX("bmsk.clamp.b32 %0, %1, %2;"), a >= 32 ? 0 : low_bits(b) << a);
CASE(MaskWrapped, PTX("bmsk.wrap.b32 %0, %1, %2;"), low_bits(b & 31) << (a & 31));
CASE(Extend, PTX("szext.clamp.s32 %0, %1, %2;"), extend(a, b));
CASE(ExtendZero, PTX("szext.wrap.u32 %0, %1, %2;"), a& low_bits(b & 31));
CASE(Field, PTX("bfe.u32 %0, %1, %2, %3;"),
     (b & 255) >= 32 ? 0 : a >> (b & 255) & low_bits(c & 255));
CASE(Dot, __dp4a(a, b, c), (dot<std::uint8_t, std::uint8_t>(a, b, c)));
CASE(DotSigned, u32(__dp4a(i32(a), i32(b), i32(c))), (dot<std::int8_t, std::int8_t>(a, b, c)));
CASE(DotHalves, __dp2a_hi(a, b, c), c + (a & 65535) * (b >> 16 & 255) + (a >> 16) * (b >> 24));
CASE(Distance, __usad(a, b, c), c + std::max(a, b) - std::min(a, b));
CASE(Tables, primes[a % 8] * squares[b % 4],
     (std::array{2, 3, 5, 7, 11, 13, 17, 19}[a % 8] * (b % 4) * (b % 4)));

CASE(Shuffle, __shfl_sync(full, a, b) + u64{__shfl_sync(full, a, c, 8)},
     of_lane(b % 32) + u64{of_lane((lane & 24) + c % 8)});
CASE(ShuffleUp, __shfl_up_sync(full, a, 3, 16), of_lane(lane % 16 < 3 ? lane : lane - 3));
CASE(ShuffleDown, __shfl_down_sync(full, a, 5), of_lane(lane + 5 > 31 ? lane : lane + 5));
CASE(ShuffleXor, __shfl_xor_sync(full, a, 9), of_lane(lane ^ 9));
CASE(Vote,
     u64{__ballot_sync(full, a & 1)} << 2 | __any_sync(full, a == 33) << 1 |
         __all_sync(full, a != 1),
     u64{ballot([&](u32 l) { return of_lane(l) % 2 != 0; })} << 2 |
         (ballot([&](u32 l) { return of_lane(l) == 33; }) != 0) << 1 |
         (ballot([&](u32 l) { return of_lane(l) == 1; }) == 0));
CASE(Match, __match_any_sync(full, a % 5), ballot([&](u32 l) { return of_lane(l) % 5 == a % 5; }));
CASE(MatchLong, __match_any_sync(full, u64{a % 3} << 32 | lane % 2),
     ballot([&](u32 l) { return of_lane(l) % 3 == a % 3 && l % 2 == lane % 2; }));
CASE(
    MatchAll,
    [&] {
      int same = 0;
      return __match_all_sync(full, a == 33, &same) + 2ULL * same;
    }(),
    ballot([&](u32 l) { return (of_lane(l) == 33) == (a == 33); }) == full ? full + 2ULL : 0);
CASE(Redux,
     __reduce_add_sync(full, a) ^ __reduce_min_sync(full, a) ^ __reduce_max_sync(full, i32(a)) ^
         __reduce_xor_sync(full, a),
     fold(0, every, std::plus{}) ^ fold(full, every, lower) ^ fold(1U << 31, every, signed_upper) ^
         fold(0, every, std::bit_xor{}));
CASE(ReduxGroups, __reduce_or_sync(__match_any_sync(full, a % 3), a),
     fold(0, [&](u32 l) { return of_lane(l) % 3 == a % 3; }, std::bit_or{}));
CASE(Tile, cg::reduce(cg::tiled_partition<8>(cg::this_thread_block()), a, cg::plus<u32>()),
     fold(0, [&](u32 l) { return l / 8 == lane / 8; }, std::plus{}));
CASE(TileScan, cg::inclusive_scan(cg::tiled_partition<16>(cg::this_thread_block()), a),
     fold(0, [&](u32 l) { return l / 16 == lane / 16 && l <= lane; }, std::plus{}));
CASE(Coalesced, a % 2 ? cg::inclusive_scan(cg::coalesced_threads(), a) : 0,
     a % 2 ? fold(0, [&](u32 l) { return of_lane(l) % 2 && l <= lane; }, std::plus{}) : 0);
CASE(Barriers, __syncthreads_count(a % 2) + 256 * !!__syncthreads_and(a != 33),
     fold_block(0, [](u64 s, u32 v) { return s + v % 2; }) +
         256 * fold_block(1, [](u64 s, u32 v) { return s && v != 33; }));

/// Every thread applies `change` to one shared word, and all return what it becomes.
template <class Word>
__device__ u64 shared_word(Word first, auto change) {
  __shared__ Word word;
  if (threadIdx.x == 0) word = first;
  __syncthreads();
  change(&word);
  __syncthreads();
  return word;
}
CASE(SharedAdd, shared_word(0U, [&](u32* w) { atomicAdd(w, a), atomicAdd(w, 1); }),
     u32(fold_block(threads, std::plus{})));
CASE(SharedCount, shared_word(0U, [&](u32* w) { atomicAdd(w + a * 0, 1), atomicInc(w, 999); }),
     2 * threads);
CASE(SharedMin, shared_word(full, [&](u32* w) { atomicMin(w, a); }), fold_block(full, lower));
CASE(SharedXor, shared_word(0U, [&](u32* w) { atomicXor(w, a); }), fold_block(0, std::bit_xor{}));
CASE(SharedLongAdd, shared_word(0ULL, [&](u64* w) { atomicAdd(w, a); }),
     fold_block(0, std::plus{}));
CASE(SharedSwap,
     shared_word(0U,
                 [&](u32* w) {
                   for (u32 seen = 0, old = 1; seen != old;)
                     seen = atomicCAS(w, old = seen, seen + a);
                 }),
     u32(fold_block(0, std::plus{})));
CASE(GenericAdd, shared_word(0ULL, [&](u64* w) { atomicAdd(a % 2 ? w : &total, a); }),
     fold_block(0, [](u64 s, u32 v) { return s + v % 2 * v; }));

__device__ i32 global_max(i32 value) {
  atomicExch(&highest, 0);
  __syncthreads();
  atomicMax(&highest, value);
  __syncthreads();
  return atomicCAS(&highest, -1, 0);
}
CASE(GlobalMax, global_max(a), fold_block(0, signed_upper));

__device__ u64 read_back(u32 t, uint4 value, u32 from) {
  __shared__ uint4 wide[threads];
  __shared__ std::int8_t bytes[threads];
  __shared__ std::uint16_t halves[threads];
  wide[t] = value, bytes[t] = value.x, halves[t] = value.y;
  __syncthreads();
  const uint4 read = wide[from];
  return u64{read.x} + read.y + read.z + read.w + bytes[from] + halves[from];
}
CASE(Widths, read_back(t, {a, b, c, t}, c % threads), [&](u32 f) {
  return u64{in.a[f]} + in.b[f] + in.c[f] + f + std::int8_t(in.a[f]) + std::uint16_t(in.b[f]);
}(c % threads));

__host__ __device__ __noinline__ u32 wander(u32* stack, u32 value) {
  for (u32 step = 0; step < 40; ++step) {
    switch (value % 7) {
      case 0:
        return value;
      case 1:
        value = value * 3 + 1;
        break;
      case 2:
        value = stack[value / 8 % 16] += step;
        break;
      case 3:
        value = value / 5 + 2;
        continue;
      case 4:
        value ^= value >> 3;
        break;
      case 5:
        value += stack[step % 16];
        break;
    }
    if (++value % 64 == 0) break;
  }
  return value;
}
SAME(Branches, ([&] {
       u32 stack[16] = {b, c};
       return wander(stack, a) + stack[c % 16];
     }()));

/// In PTX, since the compiler seldom turns a switch into a jump through a table.
__device__ u32 jump(u32 index, u32 value) {
  asm volatile(
      "{ choices: .branchtargets one, two, three; brx.idx %1, choices;"
      "one: add.u32 %0, %0, 7; bra done; two: mul.lo.u32 %0, %0, %0; bra done;"
      "three: popc.b32 %0, %0; done: }"
      : "+r"(value)
      : "r"(index));
  return value;
}
CASE(Jump, jump(b % 3, a), b % 3 == 0 ? a + 7 : b % 3 == 1 ? a * a : std::popcount(a));

/// Each of these must stop the run.
__global__ void misbehave(char how, u32* words) {
  extern __shared__ u32 tile[];
  const u32 t = threadIdx.x;
  if (how == 'g') words[t + 1] = 0;
  if (how == 's') words[t] = tile[t + 1];
  if (how == 'a') *reinterpret_cast<u32*>(reinterpret_cast<char*>(words) + t) = 0;
  if (how == 'u') words[t] = __float_as_uint(__sinf(__uint_as_float(words[t])));
  if (how == 'd' && t == 0) __syncwarp();
  if (how == 'd') __syncthreads();
}

/// A stride of n words makes n lanes meet in a bank; the report must show 31 + 1 + 0 conflicts.
__global__ void conflicts(u32* words) {
  __shared__ volatile u32 tile[1024];
  words[threadIdx.x] = tile[32 * threadIdx.x] + tile[2 * threadIdx.x] + tile[threadIdx.x / 2];
}

int main(int count, char** arguments) {
  u32* words;
  cudaMalloc(&words, 32 * sizeof(u32));
  if (count > 1) {
    misbehave<<<1, 32, 32 * sizeof(u32)>>>(arguments[1][0], words);
    return 0;
  }
  conflicts<<<1, 32>>>(words);
  for (const auto run : cases) run();
  std::printf("%zu cases, %d failed\n", cases.size(), failures);
  return failures != 0;
}
