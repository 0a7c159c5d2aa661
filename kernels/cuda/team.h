// The lanes of a warp that work on one trade together, and the random words that they share.
#pragma once

#include "../stream.h"

namespace nullball {
namespace {

// Every lane of the team must make each call.
template <u32 LANES>
struct Team {
    const u32 lane = threadIdx.x % LANES;
    const u32 first = threadIdx.x % 32 - lane;
    const u32 mask = ~0u >> (32 - LANES) << first;

    // Votes and shuffles do not order memory; this does.
    NB_INLINE void sync() const { __syncwarp(mask); }

    NB_INLINE u32 from(u32 other, u32 x) const { return __shfl_sync(mask, x, other, LANES); }
    NB_INLINE u32 vote(bool x) const { return (__ballot_sync(mask, x) & mask) >> first; }
    NB_INLINE u32 earlier(u32 votes) const { return votes & ((1u << lane) - 1); }

    NB_INLINE bool all_after_sync(bool x) const {
        sync();
        return !vote(!x);
    }

    // Whether an earlier lane has the same x.
    NB_INLINE bool repeats(u32 x) const { return earlier(__match_any_sync(mask, x) >> first); }

    NB_INLINE u32 sum(u32 x) const {
        NB_UNROLL
        for (u32 gap = 1; gap < LANES; gap *= 2) x += __shfl_xor_sync(mask, x, gap, LANES);
        return x;
    }

    // Of this lane and the earlier ones.
    NB_INLINE u32 running_sum(u32 x) const {
        NB_UNROLL
        for (u32 gap = 1; gap < LANES; gap *= 2) {
            const u32 before = __shfl_up_sync(mask, x, gap, LANES);
            if (lane >= gap) x += before;
        }
        return x;
    }
};

// A stretch of a sequence in shared memory, one block from each lane.
template <u32 LANES>
struct Window {
    const Address address;
    u32* const ready;
    u32 begin = 1u << 31;

    // Makes `count` words from word `first` readable. Both are multiples of four.
    NB_INLINE void cover(const Team<LANES>& team, u32 first, u32 count) {
        if (first - begin <= 4 * LANES - count) return;
        u64 x[4] = {first / 4 + team.lane, address.slot, address.step, address.chain};
        philox(x, address.seed);
        team.sync();
        NB_UNROLL
        for (u32 i = 0; i < 4; ++i) ready[4 * team.lane + i] = u32(x[i]);
        team.sync();
        begin = first;
    }

    NB_INLINE u32 word(u32 i) const { return ready[i - begin]; }
};

}  // namespace
}  // namespace nullball
