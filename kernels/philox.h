// Philox4x32-10 (Salmon, Moraes, Dror and Shaw 2011).
#pragma once

#include "bits.h"

namespace nullball {
namespace {

// Turns the counter x into its block of four random words. W is u64 or a vector of them. Only the
// low half of each W counts, going in and coming out, which spares SIMD code all masking.
template <class W>
NB_INLINE void philox(W (&x)[4], u64 key) {
    NB_UNROLL
    for (u32 round = 0; round < 10; ++round) {
        const W left = product(x[0], W(0xD2511F53u));
        const W right = product(x[2], W(0xCD9E8D57u));
        x[0] = high(right) ^ (x[1] ^ W(u32(key) + round * 0x9E3779B9u));
        x[2] = high(left) ^ (x[3] ^ W(u32(key >> 32) + round * 0xBB67AE85u));
        x[1] = right;
        x[3] = left;
    }
}

}  // namespace
}  // namespace nullball
