// Word types and single-word bit operations.
//
// NVRTC compiles every header in this folder, so none includes a standard header. Each puts its
// code in an unnamed namespace: the CPU driver builds it once per instruction set, and the linker
// must not merge those copies.
#pragma once

#if defined(__CUDACC__)
#define NB_INLINE __device__ __forceinline__
#define NB_RARE NB_INLINE  // A call would cost every caller registers.
#define NB_UNROLL _Pragma("unroll")
#define NB_UNROLL_4
#define NB_ROLLED _Pragma("unroll 1")
#elif defined(__GNUC__)
#define NB_INLINE inline __attribute__((always_inline))
#define NB_RARE inline __attribute__((noinline, cold))
#define NB_UNROLL _Pragma("GCC unroll 16")
#define NB_UNLIKELY(condition) __builtin_expect(condition, 0)
#define NB_PREFETCH(address) __builtin_prefetch(address)
#define NB_UNROLL_4 _Pragma("GCC unroll 4")
#define NB_VECTOR _Pragma("GCC unroll 1")  // Or it is unrolled before it can be vectorised.
#define NB_PASS __attribute__((noinline))  // A loop that should have the registers to itself.
#else
#define NB_INLINE __forceinline
#define NB_RARE inline __declspec(noinline)
#define NB_UNROLL
#define NB_UNLIKELY(condition) (condition)
#define NB_PREFETCH(address) void(address)
#define NB_UNROLL_4
#define NB_VECTOR
#define NB_PASS __declspec(noinline)
#endif

// Sanitizers take minutes to build the kernels once they are inlined and unrolled.
#ifdef NB_QUICK_BUILD
#undef NB_INLINE
#undef NB_UNROLL
#undef NB_UNROLL_4
#define NB_INLINE inline
#define NB_UNROLL
#define NB_UNROLL_4
#endif

// For loops that are short on a GPU, where unrolling them only costs registers.
#ifndef NB_ROLLED
#define NB_ROLLED
#endif

namespace nullball {
namespace {

using u32 = unsigned int;
using u64 = unsigned long long;

// Position p of a line is bit p % 64 of word p / 64. The padding after the last position is zero.
NB_INLINE u32 words_for(u32 bits) { return (bits + 63) / 64; }

NB_INLINE u64 bit(u32 position) { return u64(1) << (position % 64); }

NB_INLINE u32 smaller(u32 a, u32 b) { return a < b ? a : b; }

// The full product of the low halves, and a word's high half. SIMD lanes overload both.
NB_INLINE u64 product(u64 a, u64 b) { return u64(u32(a)) * u32(b); }
NB_INLINE u64 high(u64 x) { return x >> 32; }

// `high`, where only the low half of the result counts.
NB_INLINE u64 high_to_low(u64 x) { return high(x); }

// The high word of the product of two words.
NB_INLINE u64 high_product(u64 a, u64 b) {
    const u64 one = product(high(a), b) + high(product(a, b));
    const u64 other = product(a, high(b)) + u32(one);
    return product(high(a), high(b)) + high(one) + high(other);
}

// By sums over 2, 4 and 8 bits.
NB_INLINE u64 ones_in_each_byte(u64 x) {
    x -= (x >> 1) & 0x5555555555555555;
    x = (x & 0x3333333333333333) + ((x >> 2) & 0x3333333333333333);
    return (x + (x >> 4)) & 0x0F0F0F0F0F0F0F0F;
}

NB_INLINE u32 popcount(u64 x) {
#if defined(__CUDACC__)
    return __popcll(x);
#elif defined(NB_HAS_POPCNT)
    return u32(_mm_popcnt_u64(x));
#elif defined(__GNUC__) && !defined(__x86_64__)
    return __builtin_popcountll(x);
#else
    // The multiplication adds the eight bytes into the top one.
    return u32((ones_in_each_byte(x) * 0x0101010101010101) >> 56);
#endif
}

NB_INLINE bool any(u64 x) { return x != 0; }

// The position of the lowest one.
NB_INLINE u32 lowest(u64 x) {
#if defined(NB_HAS_POPCNT) && !defined(NB_EMULATED)
    return u32(_tzcnt_u64(x));
#elif defined(__aarch64__) && !defined(__CUDACC__)
    return x ? __builtin_ctzll(x) : 64;
#else
    return popcount(~x & (x - 1));
#endif
}

// `deposit` for a GPU, whose registers have 32 bits. It stops at the last one that it has to place.
NB_INLINE u32 deposit_half(u32 source, u32 mask) {
    u32 result = 0;
    NB_ROLLED
    for (source &= u32((u64(1) << popcount(mask)) - 1); source; source >>= 1) {
        const u32 rest = mask & (mask - 1);
        if (source & 1) result |= mask ^ rest;
        mask = rest;
    }
    return result;
}

// Bit i of `source` goes to the i-th lowest one of `mask`.
NB_INLINE u64 deposit(u64 source, u64 mask) {
#if defined(NB_HAS_PDEP)
    return _pdep_u64(source, mask);
#elif defined(__CUDACC__)
    const u32 lower = deposit_half(u32(source), u32(mask));
    return lower | u64(deposit_half(u32(source >> popcount(u32(mask))), u32(high(mask)))) << 32;
#else
    // Four ones at a time, as a processor mispredicts where the loop ends.
    u64 result = 0;
    do {
        NB_UNROLL
        for (u32 i = 0; i < 4; ++i, source >>= 1) {
            const u64 rest = mask & (mask - 1);  // Clears the lowest one.
            result |= (mask ^ rest) & (0 - (source & 1));
            mask = rest;
        }
    } while (mask);
    return result;
#endif
}

}  // namespace
}  // namespace nullball
