// Repacks bit-matrices by their other side, 64 x 64 bits to a warp.
#pragma once

#include "team.h"

namespace nullball {
namespace {

// Row l of 32 x 32 bits is in lane l, going in and coming out. In every square of 2 * half bits a
// side, the two quarters off the diagonal are exchanged; whole bytes take one instruction.
NB_INLINE u32 transposed(u32 x) {
    const u32 lane = threadIdx.x % 32;
    x = __byte_perm(x, __shfl_xor_sync(WARP, x, 16, 32), lane & 16 ? 0x3276 : 0x5410);
    x = __byte_perm(x, __shfl_xor_sync(WARP, x, 8, 32), lane & 8 ? 0x3715 : 0x6240);
    NB_UNROLL
    for (u32 half = 4; half; half /= 2) {
        const u32 left = ~0u / ((1u << half) + 1), taken = lane & half ? left : ~left;
        const u32 other = __shfl_xor_sync(WARP, x, half, 32);
        x = (x & ~taken) | (__funnelshift_l(other, other, lane & half ? 32 - half : half) & taken);
    }
    return x;
}

// One word of many lines, which lie `stride` words apart.
struct Strip {
    u64* top;
    u32 stride, lines;

    NB_INLINE u64 operator[](u32 line) const { return line < lines ? top[line * stride] : 0; }
};

// The first 64 lines of each strip, with the whole warp.
NB_INLINE void transpose_tile(Strip from, Strip to) {
    const u32 lane = threadIdx.x % 32;
    const u64 upper = from[lane], lower = from[lane + 32];
    NB_UNROLL
    for (u32 half = 0; half < 64; half += 32) {
        if (half >= to.lines) return;
        u64 word = transposed(u32(upper >> half));
        if (from.lines > 32) word |= u64(transposed(u32(lower >> half))) << 32;
        if (half + lane < to.lines) to.top[(half + lane) * to.stride] = word;
    }
}

}  // namespace
}  // namespace nullball
