// Version 1 of the random stream: where each random word comes from. See docs/stream.md.
#pragma once

#include "philox.h"

namespace nullball {
namespace {

// A trade's slot is the index of its pair, which is below this.
constexpr u32 MATCHING_SLOT = 1u << 24;
constexpr u32 CYCLES_SLOT = MATCHING_SLOT + 1;
// Added to the block number for each new attempt at a rejected draw.
constexpr u32 RETRY = 1u << 24;

// Names one sequence of random words. Word i is word i % 4 of block i / 4.
struct Address {
    Seed seed;
    u32 slot, step, chain;
};

// A sequence computed on demand. The draws take any type with `address` and `word(i)`.
struct Sequence {
    Address address;
    u32 block = ~0u;
    u32 w0 = 0, w1 = 0, w2 = 0, w3 = 0;  // Not an array, so that a GPU keeps them in registers.

    NB_INLINE explicit Sequence(Address at) : address(at) {}

    NB_INLINE u32 word(u32 i, u32 attempt = 0) {
        const u32 wanted = i / 4 + attempt * RETRY;
        if (wanted != block) {
            u64 x[4] = {wanted, address.slot, address.step, address.chain};
            philox(x, address.seed);
            block = wanted;
            w0 = u32(x[0]), w1 = u32(x[1]), w2 = u32(x[2]), w3 = u32(x[3]);
        }
        return i & 2 ? (i & 1 ? w3 : w2) : (i & 1 ? w1 : w0);
    }
};

// Lemire's rejection: without the 2^32 mod bound lowest remainders, every value has equally many
// words. A retry has a counter of its own, so it does not move any later draw.
NB_RARE u32 draw_exactly(Address address, u32 i, u32 bound) {
    Sequence sequence(address);
    const u32 excess = (0 - bound) % bound;
    for (u32 attempt = 0;; ++attempt) {
        const u64 scaled = product(sequence.word(i, attempt), bound);
        if (u32(scaled) >= excess) return u32(high(scaled));
    }
}

// A uniform integer below `bound`, from word i.
template <class Words>
NB_INLINE u32 draw(Words& words, u32 i, u32 bound) {
    const u64 scaled = product(words.word(i), bound);
    // The excess is less than the bound, so nearly every draw is accepted without a division.
    return u32(scaled) >= bound ? u32(high(scaled)) : draw_exactly(words.address, i, bound);
}

}  // namespace
}  // namespace nullball
