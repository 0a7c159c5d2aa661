// The integer part of NODF: how much each line overlaps with the strictly fuller lines.
#pragma once

#include "bits.h"

namespace nullball {
namespace {

// Takes one word of every line, a column of 64 positions whose words lie `stride` apart. `order`
// lists the lines from the fullest down, and class c, the lines of one fill, ends at `ends[c]`.
// Calls add(c, overlap of class c with all earlier classes).
//
// The ones seen so far at each position are counted in bit planes: plane p holds bit p of all 64
// counts. That costs a logarithm per word, however many pairs of lines there are.
template <class Add>
NB_INLINE void fuller_overlaps(const u64* column, u64 stride, const u32* order, const u32* ends,
                               u32 classes, Add add) {
    u64 counts[32];
    u32 planes = 0;
    for (u32 c = 0, begin = 0; c < classes; begin = ends[c++]) {
        u64 overlap = 0;
        for (u32 i = begin; i < ends[c]; ++i) {
            const u64 word = column[order[i] * stride];
            if (!word) continue;
            for (u32 p = 0; p < planes; ++p) overlap += u64(popcount(word & counts[p])) << p;
        }
        add(c, overlap);
        for (u32 i = begin; i < ends[c]; ++i) {
            u64 carry = column[order[i] * stride];
            if (!carry) continue;
            for (u32 p = 0; p < planes; ++p) {
                const u64 before = counts[p];
                counts[p] = before ^ carry;
                carry &= before;
            }
            if (carry) counts[planes++] = carry;
        }
    }
}

}  // namespace
}  // namespace nullball
