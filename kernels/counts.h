// Counts of the positions where two lines differ, and of those that they share.
#pragma once

#include "bits.h"

namespace nullball {
namespace {

#ifdef NB_HAS_VPOPCNT
template <bool SHARED>
NB_INLINE __m512i count_eight(const u64* a, const u64* b, __mmask8 wanted) {
    const __m512i x = _mm512_maskz_loadu_epi64(wanted, a), y = _mm512_maskz_loadu_epi64(wanted, b);
    return _mm512_popcnt_epi64(SHARED ? _mm512_and_si512(x, y) : _mm512_xor_si512(x, y));
}

template <bool SHARED>
NB_INLINE u32 count_in_eights(const u64* a, const u64* b, u32 words) {
    const u32 whole = words - words % 8;
    __m512i sums = count_eight<SHARED>(a + whole, b + whole, __mmask8((1u << words % 8) - 1));
    for (u32 w = 0; w < whole; w += 8)
        sums = _mm512_add_epi64(sums, count_eight<SHARED>(a + w, b + w, 0xFF));
    if (words > 24) return u32(_mm512_reduce_add_epi64(sums));
    // Each lane's sum fits a byte.
    return _mm_cvtsi128_si32(_mm_sad_epu8(_mm512_cvtepi64_epi8(sums), _mm_setzero_si128()));
}
#endif

template <bool SHARED>
NB_INLINE u32 count_positions(const u64* a, const u64* b, u32 words) {
#ifdef NB_HAS_VPOPCNT
    if (words > 4) return count_in_eights<SHARED>(a, b, words);
#endif
    u32 count = 0;
    NB_UNROLL_4
    for (u32 w = 0; w < words; ++w) count += popcount(SHARED ? a[w] & b[w] : a[w] ^ b[w]);
    return count;
}

NB_INLINE u32 count_difference(const u64* a, const u64* b, u32 words) {
    return count_positions<false>(a, b, words);
}
NB_INLINE u64 overlap(const u64* a, const u64* b, u32 words) {
    return count_positions<true>(a, b, words);
}

}  // namespace
}  // namespace nullball
