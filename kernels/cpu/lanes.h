// Lanes of 64 bits, made of two of the level's registers, so that one multiplies while the other
// waits.
//
// The level defines `Register` and `Simd` first.
#pragma once

#include "../bits.h"

namespace nullball {
namespace {

struct Lanes {
    static constexpr u32 COUNT = 2 * Simd::LANES;
    Register first, second;

    NB_INLINE Lanes(Register a, Register b) : first(a), second(b) {}
    NB_INLINE explicit Lanes(u64 x) : first(Simd::broadcast(x)), second(first) {}

    static NB_INLINE Lanes load(const u64* from) {
        return {Simd::load(from), Simd::load(from + Simd::LANES)};
    }
    NB_INLINE void store(u64* to) const {
        Simd::store(to, first);
        Simd::store(to + Simd::LANES, second);
    }
};

#define NB_LANEWISE(name, operation)                                                     \
    NB_INLINE Lanes name(Lanes a, Lanes b) {                                             \
        return {Simd::operation(a.first, b.first), Simd::operation(a.second, b.second)}; \
    }
NB_LANEWISE(operator&, both)
NB_LANEWISE(operator|, either)
NB_LANEWISE(operator^, differ)
NB_LANEWISE(operator+, add)
NB_LANEWISE(operator-, subtract)
NB_LANEWISE(operator<<, shift_left)
NB_LANEWISE(product, multiply)
NB_LANEWISE(least_low_half, least)
#undef NB_LANEWISE

NB_INLINE Lanes high(Lanes x) { return {Simd::high(x.first), Simd::high(x.second)}; }

// Writes each lane's four words in a row, lane after lane.
NB_INLINE void store_blocks(u32* to, const Lanes (&x)[4]) {
    Simd::store_blocks(to, x[0].first, x[1].first, x[2].first, x[3].first);
    Simd::store_blocks(to + 4 * Simd::LANES, x[0].second, x[1].second, x[2].second, x[3].second);
}

}  // namespace
}  // namespace nullball
