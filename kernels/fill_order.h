// The classes of NODF for a matrix whose margins are its own.
#pragma once

#include "nodf.h"

namespace nullball {
namespace {

// One matrix's share of two arrays. backends/cuda/batch.py allots the same sizes.
struct Sorting {
    u32 lines, positions;
    u32* numbers;  // The count of classes, their ends, the lines in order, and a tally of fills.
    u64* weights;

    static NB_INLINE u64 numbers_for(u32 lines, u32 positions) { return 2 * lines + positions + 2; }
    static NB_INLINE u64 weights_for(u32 lines) { return 2 * lines; }

    NB_INLINE Classes classes() const {
        return {numbers + 1 + lines, numbers + 1, weights, numbers[0]};
    }

    // A counting sort, from the fullest down. `by_fill` has the two words of each fill's weight.
    NB_INLINE void sort(const u32* fills, const u64* by_fill) const {
        u32 *const ends = numbers + 1, *const order = ends + lines, *const tally = order + lines;
        u32 fullest = 0, count = 0;
        for (u32 i = 0; i < lines; ++i) fullest = fills[i] > fullest ? fills[i] : fullest;
        for (u32 fill = 0; fill <= fullest; ++fill) tally[fill] = 0;
        for (u32 i = 0; i < lines; ++i) ++tally[fills[i]];
        u32 end = 0;
        for (u32 fill = fullest; fill; --fill) {
            const u32 begin = end;
            end += tally[fill];
            tally[fill] = begin;
            if (count == lines) continue;
            // Written in any case, and kept if the class has lines: a branch would be a coin toss.
            ends[count] = end;
            weights[2 * count] = by_fill[2 * fill], weights[2 * count + 1] = by_fill[2 * fill + 1];
            count += end != begin;
        }
        tally[0] = end;
        for (u32 i = 0; i < lines; ++i) order[tally[fills[i]]++] = i;
        numbers[0] = count;
    }
};

}  // namespace
}  // namespace nullball
