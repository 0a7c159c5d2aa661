// The trade of one pair, by one thread or by a team, in shared or global memory.
#pragma once

#include "../trade.h"
#include "seating.h"
#include "team_subset.h"

namespace nullball {
namespace {

// The words that a subset needs; see `deal`. An odd number keeps neighbours in different banks.
NB_INLINE u32 subset_words(u32 words) { return (words + 2) | 1; }

NB_INLINE void trade_alone(Address address, u64* a, u64* b, u32 words, u64* subset) {
    u32 n = 0, share = 0;
    NB_ROLLED
    for (u32 w = 0; w < words; ++w) n += popcount(a[w] ^ b[w]), share += popcount(a[w] & ~b[w]);
    const u32 m = smaller(share, n - share);
    if (!m) return;
    u64 *const fewer = share == m ? a : b, *const more = share == m ? b : a;
    Sequence source(address);
    if (words == 1 && !uses_coins(n, m)) return deal_short(fewer, more, 1, floyd_word(source, n, m));
    draw_subset(source, n, m, subset);
    deal(fewer, more, words, subset);
}

// Neighbouring lanes take neighbouring words, so that loads and stores are coalesced.
template <u32 LANES>
NB_INLINE void trade_together(const Team<LANES>& team, Window<LANES> source, u64* a, u64* b,
                              u32 words, u64* subset) {
    u32 n = 0, share = 0;
    NB_ROLLED
    for (u32 w = team.lane; w < words; w += LANES)
        n += popcount(a[w] ^ b[w]), share += popcount(a[w] & ~b[w]);
    n = team.sum(n), share = team.sum(share);
    const u32 m = smaller(share, n - share);
    if (!m) return;
    u64 *const fewer = share == m ? a : b, *const more = share == m ? b : a;
    if (uses_coins(n, m))
        team_toss_and_settle(team, source, n, m, subset);
    else
        team_floyd(team, source, n, m, subset);
    team.sync();  // The subset is complete.

    for (u32 done = 0, dealt = 0; done < words; done += LANES) {
        const u32 w = done + team.lane;
        const u32 own = w < words ? popcount(fewer[w] ^ more[w]) : 0, end = team.running_sum(own);
        if (own) deal_word(fewer[w], more[w], bits_from(subset, dealt + end - own));
        dealt += team.from(LANES - 1, end);
    }
    team.sync();  // The next trade may overwrite it.
}

// `windows` has four 32-bit words for each thread of the block; `subset` is the team's own.
template <u32 LANES>
NB_INLINE void trade_pair(Address pair, Seating seating, u64* matrix, u32 words, u64* windows,
                          u64* subset) {
    if constexpr (LANES == 1) {
        const u64 a = seating.holder(2 * pair.slot), b = seating.holder(2 * pair.slot + 1);
        trade_alone(pair, matrix + a * words, matrix + b * words, words, subset);
    } else {
        const Team<LANES> team;
        const u32 line = seating.holder(2 * pair.slot + team.lane % 2);
        const u64 a = team.from(0, line), b = team.from(1, line);
        u32* const window = reinterpret_cast<u32*>(windows) + 4 * (threadIdx.x - team.lane);
        trade_together(team, {pair, window}, matrix + a * words, matrix + b * words, words, subset);
    }
}

}  // namespace
}  // namespace nullball
