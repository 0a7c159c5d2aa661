// The lanes of a warp that work on one trade together, and the random words that they share.
#pragma once

#include "../stream.h"

namespace nullball {
namespace {

constexpr u32 WARP = ~0u;

// Every lane of the warp must make each call, also those of a team that has nothing to do. With
// masks that differ between teams, each call would first have to find out who takes part.
template <u32 LANES>
struct Team {
    const u32 lane = threadIdx.x % LANES;
    const u32 first = threadIdx.x % 32 - lane;

    // Votes and shuffles do not order memory; this does.
    NB_INLINE void sync() const { __syncwarp(WARP); }

    NB_INLINE u32 from(u32 other, u32 x) const { return __shfl_sync(WARP, x, other, LANES); }
    NB_INLINE u32 own(u32 votes) const { return votes >> first & WARP >> (32 - LANES); }
    NB_INLINE u32 vote(bool x) const { return own(__ballot_sync(WARP, x)); }
    NB_INLINE u32 earlier(u32 votes) const { return votes & ((1u << lane) - 1); }

    // Whether it holds in any team of the warp. A team's lanes must agree.
    NB_INLINE bool in_any(bool x) const { return LANES == 32 ? x : __ballot_sync(WARP, x); }

    // Whether an earlier lane has the same x.
    NB_INLINE bool repeats(u32 x) const { return earlier(__match_any_sync(WARP, x) >> first); }

    NB_INLINE u32 sum(u32 x) const {
        NB_UNROLL
        for (u32 gap = 1; gap < LANES; gap *= 2) x += __shfl_xor_sync(WARP, x, gap, LANES);
        return x;
    }

    // Of this lane and the earlier ones.
    NB_INLINE u32 running_sum(u32 x) const {
        NB_UNROLL
        for (u32 gap = 1; gap < LANES; gap *= 2) {
            const u32 before = __shfl_up_sync(WARP, x, gap, LANES);
            if (lane >= gap) x += before;
        }
        return x;
    }
};

// Whether this warp's first team is past the end, where `team` is this lane's.
template <u32 LANES>
NB_INLINE bool whole_warp_is_past(u64 team, u64 end) {
    return team - threadIdx.x % 32 / LANES >= end;
}

// A stretch of a sequence in shared memory, one block from each lane.
template <u32 LANES>
struct Window {
    const Address address;
    u32* const of_the_block;  // Four words for each thread.
    u32 begin = 1u << 31;

    // Each 32 words are shuffled in a way of their own, so that no two lanes meet in a bank when
    // they write every fourth word, or when teams read the same stretch of theirs.
    NB_INLINE u32& ready(u32 i) const {
        const u32 place = 4 * (threadIdx.x / LANES * LANES) + i;
        return of_the_block[place ^ 9 * (place / 32 % 4)];
    }

    // Makes `count` words from word `first` readable. Both are multiples of four.
    NB_INLINE void cover(const Team<LANES>& team, u32 first, u32 count) {
        if (!team.in_any(first - begin > 4 * LANES - count)) return;
        u64 x[4] = {first / 4 + team.lane, address.slot, address.step, address.chain};
        philox(x, address.seed);
        team.sync();
        NB_UNROLL
        for (u32 i = 0; i < 4; ++i) ready(4 * team.lane + i) = u32(x[i]);
        team.sync();
        begin = first;
    }

    NB_INLINE u32 word(u32 i) const { return ready(i - begin); }
};

}  // namespace
}  // namespace nullball
