// Repacks a group's bit-matrices by their other side, one tile of up to 64 x 64 bits to a lane.
#pragma once

#include "lanes.h"

namespace nullball {
namespace {

// In every square of 2 * HALF bits a side, exchanges the two quarters off the diagonal; then does
// the same for smaller squares, down to LAST. The lines given are LAST apart.
template <u32 COUNT, u32 HALF, u32 LAST>
NB_INLINE void exchange_quarters(Vector (&lines)[COUNT]) {
    constexpr u64 LEFT = ~u64(0) / ((u64(1) << HALF) + 1);  // HALF ones, HALF zeros, and so on.
    constexpr u32 APART = HALF / LAST;
    NB_UNROLL
    for (u32 i = 0; i < COUNT; ++i) {
        if (i & APART) continue;
        const Vector upper = lines[i], lower = lines[i + APART];
        lines[i] = merged(Vector(LEFT), upper, lower << HALF);
        lines[i + APART] = merged(Vector(LEFT), upper >> HALF, lower);
    }
    if constexpr (HALF > LAST) exchange_quarters<COUNT, HALF / 2, LAST>(lines);
}

// Tiles of one shape, of which a vector's worth are transposed at once.
class Tiles {
public:
    NB_INLINE Tiles(u32 tall, u32 wide, u64 from_words, u64 to_words)
        : tall_(tall), wide_(wide), from_words_(from_words), to_words_(to_words) {}

    NB_INLINE void add(const u64* from, u64* to) {
        from_[count_] = from, to_[count_] = to;
        if (++count_ == Vector::COUNT) flush();
    }

    void flush() {
        if (!count_) return;
        for (; count_ < Vector::COUNT; ++count_) from_[count_] = from_[0], to_[count_] = to_[0];
        count_ = 0;
        const u32 shorter = smaller(tall_, wide_);
        if (shorter <= 8) return transpose<8>();
        if (shorter <= 16) return transpose<16>();
        if (shorter <= 32) return transpose<32>();
        transpose<64>();
    }

private:
    // Transposes squares of SIZE bits a side, which lie side by side in SIZE words. A tall tile is
    // folded into that shape, and a wide one is unfolded from it. Only eight words are at work at a
    // time, which fit the registers.
    template <u32 SIZE>
    NB_PASS void transpose() const {
        constexpr u32 EIGHTS = SIZE / 8;
        const Tiles tiles = *this;  // No store can change a copy.
        Vector squares[SIZE];
        for (u32 first = 0; first < SIZE; first += 8) {
            Vector some[8];
            NB_UNROLL
            for (u32 i = 0; i < 8; ++i) {
                some[i] = tiles.line(first + i);
                for (u32 fold = SIZE; first + i + fold < tiles.tall_ && SIZE < 64; fold += SIZE)
                    some[i] = some[i] | tiles.line(first + i + fold) << fold;
            }
            exchange_quarters<8, 4, 1>(some);
            std::copy_n(some, 8, squares + first);
        }
        if constexpr (EIGHTS > 1) {
            for (u32 first = 0; first < 8; ++first) {
                Vector some[EIGHTS];
                for (u32 i = 0; i < EIGHTS; ++i) some[i] = squares[first + 8 * i];
                exchange_quarters<EIGHTS, SIZE / 2, 8>(some);
                for (u32 i = 0; i < EIGHTS; ++i) squares[first + 8 * i] = some[i];
            }
        }
        const Vector kept(~u64(0) >> (64 - tiles.tall_));
        for (u32 i = 0; i < tiles.wide_; ++i) {
            const Vector word = SIZE < 64 ? squares[i % SIZE] >> (i - i % SIZE) & kept : squares[i];
            scatter(word, tiles.to_, i * tiles.to_words_);
        }
    }

    NB_INLINE Vector line(u32 i) const {
        return i < tall_ ? gather(from_, i * from_words_) : Vector(0);
    }

    const u32 tall_, wide_;
    const u64 from_words_, to_words_;
    const u64* from_[Vector::COUNT];
    u64* to_[Vector::COUNT];
    u32 count_ = 0;
};

// Along one side, the tiles that have equally many bits: the whole ones, or the ragged last one.
struct Stretch {
    u32 begin, end, bits;

    NB_INLINE Stretch(u32 length, bool ragged)
        : begin(ragged ? length / 64 : 0),
          end(ragged ? words_for(length) : length / 64),
          bits(ragged ? length % 64 : 64) {}
};

inline void transpose(const u64* from, u32 chains, u32 lines, u32 positions, u64* to,
                      const std::atomic<bool>& stop) {
    constexpr u32 BAND = 8;  // Tiles whose words fill a cache line of the result.
    const u64 from_words = words_for(positions), to_words = words_for(lines);
    for (u32 shape = 0; shape < 4; ++shape) {
        const Stretch down(lines, shape & 1), across(positions, shape & 2);
        if (down.begin == down.end || across.begin == across.end) continue;
        Tiles tiles(down.bits, across.bits, from_words, to_words);
        for (u32 band = down.begin; band < down.end; band += BAND)
            for (u64 x = across.begin; x < across.end && !stop.load(std::memory_order_relaxed); ++x)
                for (u64 y = band; y < smaller(band + BAND, down.end); ++y)
                    for (u64 c = 0; c < chains; ++c)
                        tiles.add(from + (c * lines + 64 * y) * from_words + x,
                                  to + (c * positions + 64 * x) * to_words + y);
        tiles.flush();
    }
}

}  // namespace
}  // namespace nullball
