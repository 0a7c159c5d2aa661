// Takes the place of the compiler's header, so that the AVX-512 source runs on any processor.
#pragma once

#define SIMDE_ENABLE_NATIVE_ALIASES
#define SIMDE_NO_NATIVE
#include <simde/x86/avx512.h>

// What SIMDe 0.7 lacks. Later versions have some of it, hence the names of our own.
namespace emulated {

template <class T>
struct Parts {
    T of[64 / sizeof(T)] = {};

    Parts() = default;
    Parts(__m512i x) { std::memcpy(of, &x, 64); }
    __m512i joined() const { return _mm512_loadu_si512(of); }
};
using Words = Parts<long long>;

inline unsigned long long deposit(unsigned long long source, unsigned long long mask) {
    unsigned long long result = 0;
    for (int to = 0, from = 0; to < 64; ++to)
        if (mask >> to & 1) result |= (source >> from++ & 1) << to;
    return result;
}

inline long long sum(Words x) {
    long long sum = 0;
    for (long long word : x.of) sum += word;
    return sum;
}

inline __m512i load_some(unsigned mask, const unsigned long long* from) {
    Words x;
    for (int i = 0; i < 8; ++i)
        if (mask >> i & 1) x.of[i] = from[i];
    return x.joined();
}

inline __m128i low_bytes(Words x) {
    char bytes[16] = {};
    for (int i = 0; i < 8; ++i) bytes[i] = char(x.of[i]);
    return _mm_loadu_si128((const __m128i*)bytes);
}

inline __m512i shift_signed(Words x, int by) {
    for (long long& word : x.of) word >>= by;
    return x.joined();
}

inline __m512i shuffle(Parts<int> kept, unsigned mask, Parts<int> x, unsigned order) {
    for (int i = 0; i < 16; ++i)
        if (mask >> i & 1) kept.of[i] = x.of[i - i % 4 + (order >> i % 4 * 2 & 3)];
    return kept.joined();
}

}  // namespace emulated

#undef _mm512_reduce_add_epi64
#undef _mm512_maskz_loadu_epi64
#undef _mm512_cvtepi64_epi8
#undef _mm512_srai_epi64
#undef _mm512_shuffle_epi32
#undef _mm512_mask_shuffle_epi32
#define __mmask8 simde__mmask8
#define _MM_PERM_CCAA 0xA0
#define _MM_PERM_CDAB 0xB1
#define _mm_popcnt_u64 __builtin_popcountll
#define _pdep_u64 emulated::deposit
#define _mm512_reduce_add_epi64 emulated::sum
#define _mm512_maskz_loadu_epi64 emulated::load_some
#define _mm512_cvtepi64_epi8 emulated::low_bytes
#define _mm512_srai_epi64 emulated::shift_signed
#define _mm512_shuffle_epi32(x, order) emulated::shuffle(x, 0xFFFF, x, order)
#define _mm512_mask_shuffle_epi32 emulated::shuffle
