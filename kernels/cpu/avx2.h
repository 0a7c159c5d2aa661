// Four lanes to a register.
#pragma once

#include "../trade.h"

namespace nullball {
namespace {

using Register = __m256i;

struct Simd {
    using R = Register;
    static constexpr u32 LANES = 4;
    static NB_INLINE R broadcast(u64 x) { return _mm256_set1_epi64x(x); }
    static NB_INLINE R load(const u64* from) { return _mm256_loadu_si256((const R*)from); }
    static NB_INLINE void store(void* to, R x) { _mm256_storeu_si256((R*)to, x); }
    static NB_INLINE R both(R a, R b) { return _mm256_and_si256(a, b); }
    static NB_INLINE R either(R a, R b) { return _mm256_or_si256(a, b); }
    static NB_INLINE R differ(R a, R b) { return _mm256_xor_si256(a, b); }
    static NB_INLINE R add(R a, R b) { return _mm256_add_epi64(a, b); }
    static NB_INLINE R subtract(R a, R b) { return _mm256_sub_epi64(a, b); }
    static NB_INLINE R shift_left(R a, R b) { return _mm256_sllv_epi64(a, b); }
    static NB_INLINE R multiply(R a, R b) { return _mm256_mul_epu32(a, b); }
    static NB_INLINE R least(R a, R b) { return _mm256_min_epu32(a, b); }
    static NB_INLINE R high(R x) { return _mm256_srli_epi64(x, 32); }
    static NB_INLINE void store_blocks(u32* to, R a, R b, R c, R d) {
        const R front = _mm256_blend_epi32(a, _mm256_slli_epi64(b, 32), 0xAA);
        const R back = _mm256_blend_epi32(c, _mm256_slli_epi64(d, 32), 0xAA);
        const R even = _mm256_unpacklo_epi64(front, back), odd = _mm256_unpackhi_epi64(front, back);
        store(to, _mm256_permute2x128_si256(even, odd, 0x20));
        store(to + 8, _mm256_permute2x128_si256(even, odd, 0x31));
    }
    static NB_INLINE u32 difference(const u64* a, const u64* b, u32 words) {
        return count_difference(a, b, words);
    }
};

}  // namespace
}  // namespace nullball
