// The integers from which the statistics of overlaps and of graphs follow, one line's part at a
// time.
#pragma once

#include "counts.h"

namespace nullball {
namespace {

// As `Sum` in backends/protocol.py, which defines them.
enum : u32 {
    SQUARES_BY_ROWS,
    SQUARES_BY_COLUMNS,
    FILL_PRODUCTS,
    MUTUAL,
    CLOSED,
    ONES,
    ROW_SQUARES,
    ROW_CUBES,
    COLUMN_SQUARES,
    COLUMN_CUBES
};

NB_INLINE bool is_by_columns(u32 sum) { return sum == SQUARES_BY_COLUMNS || sum >= COLUMN_SQUARES; }

NB_INLINE u64 part_of_sum(u32 sum, const u64* matrix, u32 words, u32 i, const u32* column_sums) {
    const u64* const line = matrix + u64(i) * words;
    const u64 fill = overlap(line, line, words);
    if (sum == ONES) return fill;
    if (sum == ROW_SQUARES || sum == COLUMN_SQUARES) return fill * fill;
    if (sum == ROW_CUBES || sum == COLUMN_CUBES) return fill * fill * fill;
    u64 total = 0;
    if (sum <= SQUARES_BY_COLUMNS) {
        for (const u64* other = matrix; fill && other < line; other += words) {
            const u64 shared = overlap(line, other, words);
            total += shared * shared;
        }
        return 2 * total + fill * fill;
    }
    for (u32 w = 0; w < words; ++w)
        for (u64 ones = line[w]; ones; ones &= ones - 1) {
            const u32 j = 64 * w + lowest(ones);
            if (sum == FILL_PRODUCTS) total += fill * column_sums[j];
            if (sum == MUTUAL) total += j != i && matrix[u64(j) * words + i / 64] & bit(i);
            if (sum == CLOSED) total += overlap(line, matrix + u64(j) * words, words);
        }
    return total;
}

}  // namespace
}  // namespace nullball
