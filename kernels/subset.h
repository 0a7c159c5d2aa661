// An exactly uniform subset of m out of n positions, 0 < m <= n / 2, as a bit string.
#pragma once

#include "stream.h"

namespace nullball {
namespace {

// Floyd's algorithm takes m draws; coins take about sqrt(n) and a few words per 32 positions.
template <class W>
NB_INLINE W most_for_floyd(W n) {
    return W(20) + (n >> 4);
}
NB_INLINE bool uses_coins(u32 n, u32 m) { return m > most_for_floyd(n); }

// One step of Floyd's algorithm within a word: add `pick`, or `top` if `pick` is taken. Both are
// single bits with pick <= top, so negating a taken pick sets every bit up to top. A zero pick adds
// nothing. W is u64 or a vector of them.
template <class W>
NB_INLINE W floyd_step(W subset, W pick, W top) {
    return subset | pick | ((W(0) - (subset & pick)) & top);
}

// Floyd's algorithm for n <= 64.
template <class Words>
NB_INLINE u64 floyd_word(Words& words, u32 n, u32 m) {
    u64 subset = 0;
    NB_ROLLED
    for (u32 i = 0, top = n - m; i < m; ++i, ++top)
        subset = floyd_step(subset, u64(1) << draw(words, i, top + 1), u64(1) << top);
    return subset;
}

// Floyd's algorithm for any n.
template <class Words>
NB_INLINE void floyd(Words& words, u32 n, u32 m, u64* subset) {
    NB_ROLLED
    for (u32 w = 0; w < words_for(n); ++w) subset[w] = 0;
    NB_ROLLED
    for (u32 i = 0, top = n - m; i < m; ++i, ++top) {
        const u32 pick = draw(words, i, top + 1);
        const u32 taken = u32(subset[pick / 64] >> (pick % 64)) & 1;
        const u32 added =
            pick + ((top - pick) & (0 - taken));  // No branch: it would be a coin toss.
        subset[added / 64] |= bit(added);
    }
}

// `Or` with a fair word takes a probability p to (p + 1) / 2, and `and` takes it to p / 2. `by_or`
// is all ones or zero.
template <class W>
NB_INLINE W toss_step(W tosses, W fair, W by_or) {
    return (tosses & fair) | ((tosses | fair) & by_or);
}

// Coins that show one with probability `odds` / 2^`planes`, close to m / n.
struct Coins {
    u32 odds, planes;

    // Sixteenths, rounded up when the remainder passes 1 - m / n: at low density a surplus one
    // takes longer to find than a free position.
    NB_INLINE Coins(u32 n, u32 m) {
        const u32 sixteenths = 17 * m / n;
        const u32 halvings = lowest(sixteenths);
        odds = sixteenths >> halvings;
        planes = 4 - halvings;
    }

    // Each 128 positions take one block per plane.
    NB_INLINE u32 blocks(u32 n) const { return (n + 127) / 128 * planes; }

    // Words `w` to `w + COUNT - 1` of the tosses, before they are cut to n. Two words from an even
    // w share their blocks. The planes spell out the odds from the lowest bit.
    template <u32 COUNT, class Words>
    NB_INLINE void toss(Words& words, u32 w, u64 (&tosses)[COUNT]) const {
        for (u64& word : tosses) word = 0;
        NB_ROLLED
        for (u32 plane = 0; plane < planes; ++plane) {
            const u32 first = 4 * (w / 2 * planes + plane) + 2 * (w % 2);
            NB_UNROLL
            for (u32 k = 0; k < COUNT; ++k) {
                const u64 low = words.word(first + 2 * k);
                const u64 fair = low | u64(words.word(first + 2 * k + 1)) << 32;
                tosses[k] = toss_step(tosses[k], fair, 0 - u64(odds >> plane & 1));
            }
        }
    }
};

// The part of word w that lies below position n. The word has some.
NB_INLINE u64 cut(u64 word, u32 w, u32 n) {
    return word & ~u64(0) >> (64 - smaller(64, n - 64 * w));
}

// Sets (or clears) uniformly drawn positions, from word i on, until m are set.
template <class Words>
NB_INLINE void settle(Words& words, u32 i, u32 n, u32 m, u32 ones, u64* subset) {
    const u64 goal = ones < m ? ~u64(0) : 0;
    for (u32 left = ones < m ? m - ones : ones - m; left; ++i) {
        const u32 pick = draw(words, i, n);
        const u64 flip = (subset[pick / 64] ^ goal) & bit(pick);
        subset[pick / 64] ^= flip;
        left -= flip != 0;
    }
}

// Neither the tosses nor the settling tell positions apart, so all subsets are equally likely.
template <class Words>
NB_INLINE void toss_and_settle(Words& words, u32 n, u32 m, u64* subset) {
    const Coins coins(n, m);
    u32 ones = 0;
    NB_ROLLED
    for (u32 w = 0; w < words_for(n); w += 2) {
        u64 tosses[2];
        coins.toss(words, w, tosses);
        ones += popcount(subset[w] = cut(tosses[0], w, n));
        if (w + 1 < words_for(n)) ones += popcount(subset[w + 1] = cut(tosses[1], w + 1, n));
    }
    settle(words, 4 * coins.blocks(n), n, m, ones, subset);
}

// Writes words_for(n) words.
template <class Words>
NB_INLINE void draw_subset(Words& words, u32 n, u32 m, u64* subset) {
    if (uses_coins(n, m))
        toss_and_settle(words, n, m, subset);
    else
        floyd(words, n, m, subset);
}

}  // namespace
}  // namespace nullball
