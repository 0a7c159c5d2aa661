// The subsets of subset.h, bit for bit, with one draw to a lane.
//
// A round takes as many draws as the team has lanes. Each lane works out what its draw would have
// met had they come one after another, and then all apply theirs at once. A team with
// m = 0 goes through the motions with the others of its warp, and touches nothing.
#pragma once

#include "../subset.h"
#include "team.h"

namespace nullball {
namespace {

// Shared memory has native atomics for 32 bits only.
NB_INLINE u32* half_at(u64* string, u32 at) { return reinterpret_cast<u32*>(string) + at / 32; }
NB_INLINE bool is_set(u64* string, u32 at) { return *half_at(string, at) >> (at % 32) & 1; }
NB_INLINE void flip(u64* string, u32 at) { atomicXor(half_at(string, at), 1u << (at % 32)); }

template <u32 LANES>
NB_INLINE void team_floyd(const Team<LANES>& team, Window<LANES>& words, u32 n, u32 m,
                          u64* subset) {
    NB_ROLLED
    for (u32 w = team.lane; m && w < words_for(n); w += LANES) subset[w] = 0;
    for (u32 done = 0; team.in_any(done < m); done += LANES) {
        words.cover(team, done, LANES);
        const u32 i = done + team.lane, first_top = n - m + done, top = first_top + team.lane;
        const u32 pick = i < m ? draw(words, i, top + 1) : 0;
        team.sync();
        // A pick is taken if it was before the round, or if an earlier lane picked it, or if it is
        // the top of an earlier lane whose own pick was taken. The last can cascade.
        bool taken = team.repeats(pick) & (i < m);
        if (i < m) taken |= is_set(subset, pick);
        const u32 owner = pick - first_top;
        for (u32 known = 0, now; (now = __ballot_sync(WARP, taken)) != known; known = now)
            taken |= i < m && owner < team.lane && (team.own(now) >> owner & 1);
        team.sync();
        if (i < m) flip(subset, taken ? top : pick);
    }
}

template <u32 LANES>
NB_INLINE void team_toss_and_settle(const Team<LANES>& team, Window<LANES>& words, u32 n, u32 m,
                                    u64* subset) {
    const Coins coins = m ? Coins(n, m) : Coins(2, 1);
    const u32 length = m ? words_for(n) : 0;
    const u32 chunks = LANES / coins.planes;  // Of two words each, that one window serves.
    u32 ones = 0;
    for (u32 done = 0; team.in_any(done < length); done += 2 * chunks) {
        words.cover(team, 2 * done * coins.planes, 4 * chunks * coins.planes);
        NB_ROLLED
        for (u32 w = done + team.lane; w < smaller(length, done + 2 * chunks); w += LANES) {
            u64 tosses[1];
            coins.toss(words, w, tosses);
            ones += popcount(subset[w] = cut(tosses[0], w, n));
        }
    }
    ones = team.sum(ones);

    const bool goal = ones < m;
    for (u32 i = 4 * coins.blocks(n), left = goal ? m - ones : ones - m; team.in_any(left);
         i += LANES) {
        words.cover(team, i, LANES);
        const u32 pick = left ? draw(words, i + team.lane, n) : 0;
        team.sync();
        const bool flips = !team.repeats(pick) & (left && is_set(subset, pick) != goal);
        const u32 votes = team.vote(flips);
        team.sync();
        if (flips && popcount(team.earlier(votes)) < left) flip(subset, pick);
        left -= smaller(left, popcount(votes));
    }
}

}  // namespace
}  // namespace nullball
