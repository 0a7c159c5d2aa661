// The kernels for AVX-512 with its vector popcount: eight lanes to a register.
#include "job.h"

#ifdef NB_X86
#include <immintrin.h>

#define NB_HAS_POPCNT
#define NB_HAS_PDEP
NB_BEGIN_TARGET("avx512f,avx512vl,avx512vpopcntdq,avx2,bmi,bmi2,popcnt")
#include "../trade.h"

namespace nullball {
namespace {

using Register = __m512i;

struct Simd {
    using R = Register;
    static constexpr u32 LANES = 8;
    static NB_INLINE R broadcast(u64 x) { return _mm512_set1_epi64(x); }
    static NB_INLINE R load(const u64* from) { return _mm512_loadu_si512(from); }
    static NB_INLINE void store(void* to, R x) { _mm512_storeu_si512(to, x); }
    static NB_INLINE R both(R a, R b) { return _mm512_and_si512(a, b); }
    static NB_INLINE R either(R a, R b) { return _mm512_or_si512(a, b); }
    static NB_INLINE R differ(R a, R b) { return _mm512_xor_si512(a, b); }
    static NB_INLINE R add(R a, R b) { return _mm512_add_epi64(a, b); }
    static NB_INLINE R subtract(R a, R b) { return _mm512_sub_epi64(a, b); }
    static NB_INLINE R shift_left(R a, R b) { return _mm512_sllv_epi64(a, b); }
    static NB_INLINE R multiply(R a, R b) { return _mm512_mul_epu32(a, b); }
    static NB_INLINE R least(R a, R b) { return _mm512_min_epu32(a, b); }
    static NB_INLINE R high(R x) { return _mm512_srli_epi64(x, 32); }
    static NB_INLINE void store_blocks(u32* to, R a, R b, R c, R d) {
        const R front = _mm512_mask_blend_epi32(0xAAAA, a, _mm512_slli_epi64(b, 32));
        const R back = _mm512_mask_blend_epi32(0xAAAA, c, _mm512_slli_epi64(d, 32));
        store(to,
              _mm512_permutex2var_epi64(front, _mm512_set_epi64(11, 3, 10, 2, 9, 1, 8, 0), back));
        store(to + 16,
              _mm512_permutex2var_epi64(front, _mm512_set_epi64(15, 7, 14, 6, 13, 5, 12, 4), back));
    }
    static NB_INLINE u32 difference(const u64* a, const u64* b, u32 words) {
        if (words < LANES) return count_difference(a, b, words);
        R sums = broadcast(0);
        u32 w = 0;
        for (; w + LANES <= words; w += LANES)
            sums = add(sums, _mm512_popcnt_epi64(differ(load(a + w), load(b + w))));
        return u32(_mm512_reduce_add_epi64(sums)) + count_difference(a + w, b + w, words - w);
    }
};

}  // namespace
}  // namespace nullball

#include "chains.h"
NB_END_TARGET

void nullball::work_avx512(const Job& job, Queue& queue) { work(job, queue); }
#endif
