// The subsets of subset.h, bit for bit, with one trade to a lane and the subset in registers.
//
// A lane that has finished goes on drawing, and changes nothing. No draw is rejected here: each
// function returns false if one may have had to be, and then the subsets must be drawn singly.
#pragma once

#include "../subset.h"
#include "lanes.h"

namespace nullball {
namespace {

// Keeps the least remainder. Only one below its bound can be rejected.
struct LaneDraws {
    Lanes remainder;

    NB_INLINE LaneDraws() : remainder(~0u) {}
    NB_INLINE Lanes operator()(const Lanes& word, const Lanes& bound) {
        const Lanes scaled = product(word, bound);
        remainder = least_low_half(remainder, scaled);
        return high(scaled);
    }
    NB_INLINE bool all_accepted(u32 largest_bound) const {
        return !any(high(low(remainder) - Lanes(largest_bound)));
    }
};

// A position as counted from the start of word w, of two. In the other word it is 64 or more.
NB_INLINE Lanes within(u32 w, const Lanes& position) { return w ? position ^ Lanes(64) : position; }

template <u32 WORDS>
NB_INLINE bool floyd(const LaneSequences& sequences, Lanes n, Lanes m, Lanes (&subset)[WORDS]) {
    const Lanes one(1), zero(0);
    LaneDraws draw;
    Lanes bound = n - m, top = one << bound, left = m, x[4];
    for (Lanes& word : subset) word = zero;
    u32 block = 0;
    do {
        sequences.block(Lanes(block++), x);
        NB_UNROLL
        for (u32 i = 0; i < 4; ++i) {
            const Lanes due = least_low_half(left, one), last = bound;
            bound = bound + one;
            left = left - due;
            const Lanes pick = draw(x[i], bound);
            if constexpr (WORDS == 1) {
                subset[0] = floyd_step(subset[0], due << pick, top);
                top = top + top;
            } else {
                const Lanes taken = (subset[0] >> pick | subset[1] >> within(1, pick)) & due;
                subset[0] = subset[0] | due << pick | taken << last;
                subset[1] = subset[1] | due << within(1, pick) | taken << within(1, last);
            }
        }
    } while (any(left));
    // Finished lanes draw below larger bounds, but those draws do not count.
    return draw.all_accepted(64 * WORDS);
}

// 17 m / n, which is at most 8, by long division.
NB_INLINE Lanes sixteenths_of(const Lanes& n, const Lanes& m) {
    Lanes rest = (m << 4) + m, quotient(15);
    NB_UNROLL
    for (u32 place = 4; place--;) {
        const Lanes too_large = negative(rest - (n << place));
        rest = rest - (n << place) + (too_large & n << place);
        quotient = quotient ^ (too_large & Lanes(1 << place));
    }
    return quotient;
}

template <u32 WORDS>
NB_INLINE bool toss_and_settle(const LaneSequences& sequences, Lanes n, Lanes m,
                               Lanes (&subset)[WORDS]) {
    const Lanes one(1), zero(0), ones(~u64(0));
    Lanes odds = sixteenths_of(n, m), block = zero, begun = zero, x[4];
    for (Lanes& word : subset) word = zero;
    // The odds are not put in lowest terms. Each trailing zero is an `and` with nothing tossed yet,
    // and uses up no block.
    for (u32 plane = 0; plane < 4; ++plane, odds = odds >> 1) {
        sequences.block(block, x);
        begun = begun | (odds & one);
        block = block + begun;
        const Lanes by_or = zero - (odds & one);
        NB_UNROLL
        for (u32 w = 0; w < WORDS; ++w)
            subset[w] = toss_step(subset[w], joined(x[2 * w], x[2 * w + 1]), by_or);
    }
    subset[WORDS - 1] = subset[WORDS - 1] & ones >> (Lanes(64 * WORDS) - n);

    Lanes surplus = zero - m;
    for (const Lanes& word : subset) surplus = surplus + popcount(word);
    // While settling, the ones are the positions that may flip.
    const Lanes goal = negative(surplus);
    for (Lanes& word : subset) word = word ^ goal;
    LaneDraws draw;
    for (Lanes left = (surplus ^ goal) - goal; any(left); block = block + one) {
        sequences.block(block, x);
        NB_UNROLL
        for (u32 i = 0; i < 4; ++i) {
            const Lanes pick = draw(x[i], n);
            Lanes flips = subset[0] >> pick;
            if constexpr (WORDS == 2) flips = flips | subset[1] >> within(1, pick);
            flips = flips & least_low_half(left, one);
            left = left - flips;
            NB_UNROLL
            for (u32 w = 0; w < WORDS; ++w) subset[w] = subset[w] ^ flips << within(w, pick);
        }
    }
    for (Lanes& word : subset) word = word ^ goal;
    return draw.all_accepted(64 * WORDS);
}

}  // namespace
}  // namespace nullball
