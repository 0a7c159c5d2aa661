// Chains that stay in shared memory for all the steps of a launch, a group of them to a block.
#pragma once

#include "repack.h"
#include "team_trade.h"

namespace nullball {
namespace {

struct Group {
    Seed seed;
    u32 first_chain, chains;
    bool no_loops;
    u64 *windows, *subsets, *lists;

    template <u32 LANES>
    NB_INLINE void trade(Packed side, u32 step) const {
        const u32 pairs = side.lines / 2, team = threadIdx.x / LANES;
        for (u32 i = team; i < chains * pairs; i += blockDim.x / LANES) {
            const u32 c = i / pairs;
            trade_matched<LANES>({seed, i % pairs, step, first_chain + c}, no_loops,
                                 Seating(lists + c * side.lines, side.lines),
                                 side.bits + c * side.lines * side.stride, side.stride, windows,
                                 subsets + team * subset_words(side.stride));
        }
    }

    NB_INLINE void global_trade(Packed side, u32 lanes, u32 step) const {
        for (u32 i = threadIdx.x; i < chains * side.lines; i += blockDim.x) lists[i] = 0;
        __syncthreads();  // The lists are empty, and the lines are in place.
        const u32 blocks = Seating::blocks(side.lines);
        for (u32 i = threadIdx.x; i < chains * blocks; i += blockDim.x)
            Seating(lists + i / blocks * side.lines, side.lines)
                .sign({seed, MATCHING_SLOT, step, first_chain + i / blocks}, side.lines,
                      i % blocks);
        __syncthreads();  // All have signed.
        if (lanes == 1) trade<1>(side, step);
        if (lanes == 8) trade<8>(side, step);
        if (lanes == 32) trade<32>(side, step);
        __syncthreads();  // All have traded.
    }
};

}  // namespace
}  // namespace nullball
