// A trade: two lines keep what they share and deal out their symmetric difference anew.
//
// The difference has n positions. The line with the smaller share (the first of the pair on a tie)
// holds m of them, and receives those that a uniform subset of m out of n names, counted from
// position 0.
#pragma once

#include "bits.h"

namespace nullball {
namespace {

// The lines' shares of the difference add up to n, and differ by as much as their fills do.
NB_INLINE u32 smaller_share(u32 n, u32 fill_gap) { return (n - fill_gap) / 2; }

// Deals one word by the low bits of `subset`, and returns how many bits it used.
NB_INLINE u32 deal_word(u64& fewer, u64& more, u64 subset) {
    const u64 difference = fewer ^ more;
    const u64 dealt = (fewer & ~difference) | deposit(subset, difference);
    fewer = dealt;
    more = dealt ^ difference;
    return popcount(difference);
}

// For n <= 64. A word that uses 64 bits uses them all, so the shift may wrap.
NB_INLINE void deal_short(u64* fewer, u64* more, u32 words, u64 subset) {
    NB_UNROLL_4
    for (u32 w = 0; w < words; ++w) subset >>= deal_word(fewer[w], more[w], subset) % 64;
}

// The 64 bits from position `at`. The double shift avoids a shift by 64.
NB_INLINE u64 bits_from(const u64* string, u32 at) {
    return string[at / 64] >> (at % 64) | string[at / 64 + 1] << 1 << (~at % 64);
}

// For any n. Reads `subset` up to word n / 64 + 1, and ignores the bits from n on. Tells `moves`
// which positions of each word changed hands.
template <class Moves>
NB_INLINE void deal(u64* fewer, u64* more, u32 words, const u64* subset, Moves&& moves) {
    NB_ROLLED
    for (u32 w = 0, at = 0; w < words; ++w) {
        const u64 before = fewer[w];
        at += deal_word(fewer[w], more[w], bits_from(subset, at));
        moves(w, before ^ fewer[w]);
    }
}

}  // namespace
}  // namespace nullball
