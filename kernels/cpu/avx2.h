// Four lanes to a register.
#pragma once

#include "../bits.h"

namespace nullball {
namespace {

using Register = __m256i;

// For each set of lanes, the permutation of half lanes that moves them to the front.
struct ToTheFront {
    alignas(32) u32 halves[16][8] = {};

    constexpr ToTheFront() {
        for (u32 set = 0; set < 16; ++set)
            for (u32 from = 0, to = 0; from < 8; ++from)
                if (set >> from / 2 & 1) halves[set][to++] = from;
    }
};
constexpr ToTheFront TO_THE_FRONT;

constexpr unsigned char NIBBLE_ONES[16] = {0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4};

NB_INLINE Register in_both_halves(const unsigned char (&bytes)[16]) {
    return _mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i*)bytes));
}
NB_INLINE Register look_up(const unsigned char (&table)[16], Register indices) {
    return _mm256_shuffle_epi8(in_both_halves(table), indices);
}

struct Simd {
    using R = Register;
    static constexpr u32 LANES = 4, REGISTERS = 3;
    static NB_INLINE R broadcast(u64 x) { return _mm256_set1_epi64x(x); }
    static NB_INLINE R load(const void* from) { return _mm256_loadu_si256((const R*)from); }
    static NB_INLINE void store(void* to, R x) { _mm256_storeu_si256((R*)to, x); }
    static NB_INLINE R gather(const u64* const* from, u64 at) {
        return _mm256_set_epi64x(from[3][at], from[2][at], from[1][at], from[0][at]);
    }
    static NB_INLINE R both(R a, R b) { return _mm256_and_si256(a, b); }
    static NB_INLINE R either(R a, R b) { return _mm256_or_si256(a, b); }
    static NB_INLINE R differ(R a, R b) { return _mm256_xor_si256(a, b); }
    static NB_INLINE R add(R a, R b) { return _mm256_add_epi64(a, b); }
    static NB_INLINE R subtract(R a, R b) { return _mm256_sub_epi64(a, b); }
    static NB_INLINE R shift_left(R a, R b) { return _mm256_sllv_epi64(a, b); }
    static NB_INLINE R multiply(R a, R b) { return _mm256_mul_epu32(a, b); }
    static NB_INLINE R least(R a, R b) { return _mm256_min_epu32(a, b); }
    static NB_INLINE R shift_right(R a, R b) { return _mm256_srlv_epi64(a, b); }
    static NB_INLINE R shift_all_left(R x, u32 by) { return _mm256_slli_epi64(x, by); }
    static NB_INLINE R shift_all_right(R x, u32 by) { return _mm256_srli_epi64(x, by); }
    static NB_INLINE R high_to_low(R x) { return _mm256_shuffle_epi32(x, 0xB1); }
    static NB_INLINE R spread_sign(R x) { return _mm256_cmpgt_epi64(broadcast(0), x); }
    // Looks up each half of a byte, and adds a lane's bytes.
    static NB_INLINE R count_ones(R x) {
        const R halves = _mm256_set1_epi8(15);
        return _mm256_sad_epu8(add(look_up(NIBBLE_ONES, both(x, halves)),
                                   look_up(NIBBLE_ONES, both(shift_all_right(x, 4), halves))),
                               broadcast(0));
    }
    static NB_INLINE R join(R a, R b) { return _mm256_blend_epi32(a, shift_all_left(b, 32), 0xAA); }
    static NB_INLINE bool any(R x) { return !_mm256_testz_si256(x, x); }
    static NB_INLINE void store_pairs(char* to, R a, R b) {
        const R even = _mm256_unpacklo_epi64(a, b), odd = _mm256_unpackhi_epi64(a, b);
        store(to, _mm256_permute2x128_si256(even, odd, 0x20));
        store(to + 32, _mm256_permute2x128_si256(even, odd, 0x31));
    }
    static NB_INLINE u32 store_if_equal(u64* to, R x, R a, R b) {
        const u32 equal = _mm256_movemask_pd(_mm256_castsi256_pd(_mm256_cmpeq_epi64(a, b)));
        store(to, _mm256_permutevar8x32_epi32(x, load(TO_THE_FRONT.halves[equal])));
        return popcount(equal);
    }
};

}  // namespace
}  // namespace nullball
