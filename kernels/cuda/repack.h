// Repacks bit-matrices by their other side, 32 x 32 bits to a warp.
#pragma once

#include "../bits.h"

namespace nullball {
namespace {

// Lines that lie `stride` words apart.
struct Packed {
    u64* bits;
    u32 lines, stride;

    NB_INLINE u32* halves(u32 matrix, u32 line) const {
        return reinterpret_cast<u32*>(bits + (matrix * lines + line) * stride);
    }
};

// Transposes `count` matrices in shared memory, with the whole block. Where `from` has fewer lines
// than a whole word of `to`, that word's upper half may be left as it is: it must be zero already.
NB_INLINE void transpose_in_block(Packed from, Packed to, u32 count) {
    const u32 lane = threadIdx.x % 32, tall = (from.lines + 31) / 32, wide = (to.lines + 31) / 32;
    for (u32 square = threadIdx.x / 32; square < count * tall * wide; square += blockDim.x / 32) {
        const u32 across = square % wide, down = square / wide % tall,
                  matrix = square / wide / tall;
        const u32 line = 32 * down + lane, position = 32 * across + lane;
        u32 x = line < from.lines ? from.halves(matrix, line)[across] : 0;
        // In every square of 2 * half bits a side, exchanges the two quarters off the diagonal.
        NB_UNROLL
        for (u32 half = 16; half; half /= 2) {
            const u32 left = ~0u / ((1u << half) + 1), other = __shfl_xor_sync(~0u, x, half, 32);
            x = lane & half ? (x & ~left) | (other >> half & left)
                            : (x & left) | (other << half & ~left);
        }
        if (position < to.lines) to.halves(matrix, position)[down] = x;
    }
}

}  // namespace
}  // namespace nullball
