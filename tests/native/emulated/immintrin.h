// Takes the place of the compiler's header, so that the AVX-512 source runs on any processor.
#pragma once

#define SIMDE_ENABLE_NATIVE_ALIASES
#define SIMDE_NO_NATIVE
#include <simde/x86/avx512.h>

// What SIMDe 0.7 lacks.
#define _mm_popcnt_u64 __builtin_popcountll

static inline unsigned long long _pdep_u64(unsigned long long source, unsigned long long mask) {
    unsigned long long result = 0;
    for (int to = 0, from = 0; to < 64; ++to)
        if (mask >> to & 1) result |= (source >> from++ & 1) << to;
    return result;
}

#ifndef _mm512_reduce_add_epi64
static inline long long _mm512_reduce_add_epi64(__m512i x) {
    long long lanes[8], sum = 0;
    _mm512_storeu_si512(lanes, x);
    for (long long lane : lanes) sum += lane;
    return sum;
}
#endif
