// Repacks a bit-matrix by its other side.
#pragma once

#include "lanes.h"

namespace nullball {
namespace {

// In every square of 2 * HALF bits a side, exchanges the two quarters off the diagonal; then does
// the same for smaller squares, down to single bits. That transposes SIZE x SIZE bits.
template <u32 SIZE, u32 HALF = SIZE / 2>
NB_INLINE void transpose_square(u64* square) {
    constexpr u64 LEFT = ~u64(0) / ((u64(1) << HALF) + 1);  // HALF ones, HALF zeros, and so on.
    for (u32 corner = 0; corner < SIZE; corner += 2 * HALF)
        for (u32 i = corner; i < corner + HALF; ++i) {
            const u64 change = (square[i] >> HALF ^ square[i + HALF]) & LEFT;
            square[i] ^= change << HALF;
            square[i + HALF] ^= change;
        }
    if constexpr (HALF > 1) transpose_square<SIZE, HALF / 2>(square);
}

template <u32 SIZE>
NB_INLINE void transpose_tile(const u64* from, u64 from_stride, u32 lines, u64* to, u64 to_stride,
                              u32 positions) {
    u64 square[SIZE] = {};
    for (u32 i = 0; i < lines; ++i) square[i] = from[i * from_stride];
    transpose_square<SIZE>(square);
    for (u32 i = 0; i < positions; ++i) to[i * to_stride] = square[i];
}

inline void transpose(const u64* from, u32 lines, u32 positions, u64* to,
                      const std::atomic<bool>& stop) {
    const u64 from_words = words_for(positions), to_words = words_for(lines);
    for (u32 line = 0; line < lines && !stop.load(std::memory_order_relaxed); line += 64)
        for (u32 position = 0; position < positions; position += 64) {
            const u64* const source = from + line * from_words + position / 64;
            u64* const target = to + position * to_words + line / 64;
            const u32 tall = smaller(64, lines - line), wide = smaller(64, positions - position);
            if (tall <= 32 && wide <= 32)
                transpose_tile<32>(source, from_words, tall, target, to_words, wide);
            else
                transpose_tile<64>(source, from_words, tall, target, to_words, wide);
        }
}

}  // namespace
}  // namespace nullball
