// NODF, in integers: how much each line overlaps with the strictly fuller lines, weighted by its
// fill.
#pragma once

#include "bits.h"

namespace nullball {
namespace {

// One side's lines from the fullest down. Class c, the lines of one fill, ends at `ends[c]`. A unit
// of its overlap adds weights[2c] + 2^64 weights[2c + 1] to NODF, in fixed point and rounded down.
struct Classes {
    const u32 *lines, *ends;
    const u64* weights;
    u32 count;
};

// A sum of 128 bits, and the most by which the rounded weights leave it short.
struct Score {
    u64 low = 0, high = 0, shortfall = 0;

    NB_INLINE void add(u64 to_low, u64 to_high) {
        low += to_low;
        high += to_high + (low < to_low);
    }
    NB_INLINE void weigh(u64 overlap, const u64* weight) {
        add(overlap * weight[0], overlap * weight[1] + high_product(overlap, weight[0]));
        shortfall += overlap;
    }

    // Rounds once: the bits that do not fit a word only have to break a tie, so one stands for all.
    NB_INLINE double nearest() const {
        u64 top = high, rest = low;
        double scale = 18446744073709551616.0;
        if (!top) return double(rest);
        for (; !(top >> 63); rest <<= 1, scale /= 2) top = top << 1 | rest >> 63;
        return double(top | (rest != 0)) * scale;
    }

    // The double nearest to the exact sum; or -1, if the shortfall leaves open which that is.
    NB_INLINE double rounded() const {
        Score most = *this;
        most.add(shortfall, 0);
        const double least = nearest();
        return least == most.nearest() ? least : -1;
    }
};

// One word of every line: a column of 64 positions, whose words lie `stride` apart.
struct Column {
    using Word = u64;
    const u64* top;
    u64 stride;
    Score& score;

    NB_INLINE u64 operator[](u32 line) const { return top[line * stride]; }
    NB_INLINE void weigh(u64 overlap, const u64* weight) const { score.weigh(overlap, weight); }
};

// The ones seen so far at each position are counted in bit planes: plane p holds bit p of all 64
// counts. That costs a logarithm per word, however many pairs of lines there are.
constexpr u32 MOST_PLANES = 32;

template <class W>
NB_INLINE W overlap_with_counts(const W& word, const W* counts, u32 planes) {
    W shared(0);
    for (u32 p = planes; p--;) shared = shared + shared + W(popcount(word & counts[p]));
    return shared;
}

template <class W>
NB_INLINE void add_to_counts(W carry, W* counts, u32& planes) {
    for (u32 p = 0; p < planes; ++p) {
        const W before = counts[p];
        counts[p] = before ^ carry;
        carry = carry & before;
    }
    if (any(carry)) counts[planes++] = carry;
}

// Scores a `Column`, or one to a SIMD lane.
template <class Columns>
NB_INLINE void score_column(const Columns& column, const Classes& classes) {
    using W = typename Columns::Word;
    const u32 *const order = classes.lines, *const ends = classes.ends;
    W counts[MOST_PLANES];
    u32 planes = 0;
    for (u32 c = 0, begin = 0; c < classes.count; begin = ends[c++]) {
        W overlap(0);
        for (u32 i = begin; i < ends[c]; ++i)
            if (const W word = column[order[i]]; any(word))
                overlap = overlap + overlap_with_counts(word, counts, planes);
        if (any(overlap)) column.weigh(overlap, classes.weights + 2 * c);
        // Nothing is compared with the last class.
        for (u32 i = begin; i < ends[c] && c + 1 < classes.count; ++i)
            if (const W word = column[order[i]]; any(word)) add_to_counts(word, counts, planes);
    }
}

}  // namespace
}  // namespace nullball
