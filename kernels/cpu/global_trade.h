// One global trade for a group of chains.
//
// A trade's loops have random lengths, which a processor mispredicts. So the trades of a step are
// first sized and sorted into bins of equal length. Those whose subset fits a word then draw it one
// trade to a lane; the rest share one pass of Philox and draw one by one.
#pragma once

#include "../matching.h"
#include "../pair.h"
#include "prefetch.h"

namespace nullball {
namespace {

// The group's matrices, packed by the side that trades, one after another.
struct Lines {
    u64* bits;
    const u32* fills;  // The same for every chain.
    u32 count, words;
};

class GlobalTrade {
public:
    GlobalTrade(u64 seed, bool no_loops, u32 group, u32 longest_side, const std::atomic<bool>& stop)
        : seed_(seed),
          no_loops_(no_loops),
          stop_(stop),
          prefetcher_(longest_side / 8 + 16),
          seats_(std::size_t(group) * (longest_side + 1)),
          subset_(longest_side / 64 + 2),
          bins_(FIELDS * FIELD) {}

    void operator()(const Lines& lines, u32 first_chain, u32 chains, u32 step) {
        if (lines.count < 2) return;
        step_ = step;
        match(lines.count, first_chain, chains);
        switch (lines.words) {
            case 1: trade<1>(lines, first_chain, chains); break;
            case 2: trade<2>(lines, first_chain, chains); break;
            case 3: trade<3>(lines, first_chain, chains); break;
            case 4: trade<4>(lines, first_chain, chains); break;
            default: trade<0>(lines, first_chain, chains);
        }
        // Unmasks all pairs.
        u64* line = lines.bits;
        for (u32 chain = 0; no_loops_ && chain < chains; ++chain)
            for (u32 i = 0; i < lines.count; ++i, line += lines.words) line[i / 64] &= ~bit(i);
    }

private:
    // Bin 0 holds the trades with nothing to exchange. Bins 1 to 6 hold those with n <= 64 for
    // which Floyd's algorithm takes that many blocks. The last two hold the rest.
    static constexpr u32 LANE_BINS = 6, FLOYD_BIN = 7, COINS_BIN = 8, BINS = 9;
    static constexpr u32 TILE = 512;  // Trades sorted at a time.
    static constexpr u32 BIN =
        TILE + 24;  // Room for a last vector; keeps bins in different cache sets.
    // A sorted trade is three words, FIELD apart: n and m, owner_of it, and its two lines.
    enum { SIZES, OWNER, PAIR, FIELDS };
    static constexpr u32 FIELD = BINS * BIN;

    NB_INLINE u64* bin(u32 b) { return bins_.data() + b * BIN; }

    NB_INLINE Address address_of(u64 owner) const {
        return {seed_, u32(owner), step_, u32(high(owner))};
    }

    void match(u32 lines, u32 first_chain, u32 chains) {
        const u32 blocks = (matching_draws(lines) + 3) / 4;
        for (u32 done = 0, asked = 0; done < chains;) {
            for (; asked < chains && prefetcher_.asked() < Prefetcher::ENOUGH; ++asked)
                prefetcher_.ask(owner_of(MATCHING_SLOT, first_chain + asked), blocks);
            for (const u32* ready = prefetcher_.make(seed_, step_); done < asked; ++done) {
                Prefetched words{{seed_, MATCHING_SLOT, step_, first_chain + done}, ready, ~0u};
                draw_matching(words, lines, seats_.data() + std::size_t(done) * (lines + 1));
                ready += 4 * blocks;
            }
        }
    }

    // WORDS is the number of words in a line, or 0 if it is not known when compiling.
    template <u32 WORDS>
    void trade(const Lines lines, u32 first_chain, u32 chains) {
        const u32 words = WORDS ? WORDS : lines.words, pairs = lines.count / 2;
        for (u32 chain = 0, pair = 0; chain < chains && !stop_.load(std::memory_order_relaxed);) {
            u64* ends[BINS];
            for (u32 b = 0; b < BINS; ++b) ends[b] = bin(b);
            for (u32 room = TILE; room && chain < chains;) {
                const u32* const seats = seats_.data() + std::size_t(chain) * (lines.count + 1);
                const u32 taken = smaller(room, pairs - pair);
                const u64 owner = owner_of(pair, first_chain + chain);
                if (no_loops_)
                    sort_trades<true>(lines, words, chain * lines.count, seats + 2 * pair, taken,
                                      owner, ends);
                else
                    sort_trades<false>(lines, words, chain * lines.count, seats + 2 * pair, taken,
                                       owner, ends);
                room -= taken;
                pair += taken;
                if (pair == pairs) pair = 0, ++chain;
            }
            for (u32 b = 1; b <= LANE_BINS; ++b) {
                draw_in_lanes(bin(b), ends[b], b);
                for (const u64* t = bin(b); t < ends[b]; ++t)
                    deal_short(fewer(t, lines, words), more(t, lines, words), words, *t);
            }
            for (u32 b = FLOYD_BIN; b < BINS; ++b) trade_singly(lines, words, bin(b), ends[b]);
        }
    }

    static NB_INLINE u64* fewer(const u64* trade, const Lines& lines, u32 words) {
        return lines.bits + product(trade[PAIR * FIELD], words);
    }
    static NB_INLINE u64* more(const u64* trade, const Lines& lines, u32 words) {
        return lines.bits + high(trade[PAIR * FIELD]) * words;
    }

    // Written without branches, as every one would be a coin toss.
    template <bool MASKED>
    static NB_INLINE void sort_trades(const Lines& lines, u32 words, u32 first_line,
                                      const u32* seats, u32 count, u64 owner, u64** ends) {
        for (const u32* end = seats + 2 * count; seats < end; seats += 2, ++owner) {
            const u64 a = first_line + seats[0], b = first_line + seats[1];
            long long gap = (long long)lines.fills[seats[1]] - lines.fills[seats[0]];
            if constexpr (MASKED) {
                const Pair pair{lines.bits + u64(first_line) * words, words, seats[0], seats[1]};
                pair.mask();
                gap += int(pair.has(pair.second, pair.second)) - pair.has(pair.first, pair.first);
            }
            const u32 n = Simd::difference(lines.bits + a * words, lines.bits + b * words, words);
            const u64 swap = u64(gap >> 63);
            const u32 m = smaller_share(n, u32((gap ^ swap) - swap));
            const u32 coins = uses_coins(n, m);
            const u32 single = 0 - (coins | ((n > 64) & (m > 0)));
            u64* const trade = ends[((m + 3) / 4 & ~single) | ((FLOYD_BIN + coins) & single)]++;
            const u64 mixed = (a ^ b) & swap;
            trade[SIZES * FIELD] = n | u64(m) << 32;
            trade[OWNER * FIELD] = owner;
            trade[PAIR * FIELD] = (a ^ mixed) | (b ^ mixed) << 32;
        }
    }

    // Floyd's algorithm for trades that take `blocks` blocks. Each subset replaces its trade's
    // sizes.
    void draw_in_lanes(u64* trade, u64* end, u32 blocks) {
        // Spare lanes get a trade of harmless size.
        Lanes(1 | u64(1) << 32).store(end);
        const u64 seed = seed_;
        const Lanes one(1), step(step_);
        for (; trade < end; trade += Lanes::COUNT) {
            const Lanes sizes = Lanes::load(trade), owner = Lanes::load(trade + OWNER * FIELD);
            const Lanes m = high(sizes);
            Lanes bound = (sizes & Lanes(~0u)) - m, top = one << bound;
            Lanes done = Lanes(0) - m, subset(0), remainder(~0u);
            for (u32 block = 0; block < blocks; ++block) {
                Lanes x[4] = {Lanes(block), owner, step, high(owner)};
                philox(x, seed);
                NB_UNROLL
                for (u32 i = 0; i < 4; ++i) {
                    bound = bound + one;
                    const Lanes scaled = product(x[i], bound);
                    remainder = least_low_half(remainder, scaled);
                    // `done` is negative while the lane has draws to make.
                    subset = floyd_step(subset, (high(done) & one) << high(scaled), top);
                    top = top + top;
                    done = done + one;
                }
            }
            u64 remainders[Lanes::COUNT], before[Lanes::COUNT];
            remainder.store(remainders);
            sizes.store(before);
            subset.store(trade);
            u32 least = ~0u;
            for (u32 lane = 0; lane < Lanes::COUNT; ++lane)
                least = smaller(least, u32(remainders[lane]));
            // Only a remainder below its bound can be rejected.
            if (least < 64) redraw(trade, before);
        }
    }

    NB_RARE void redraw(u64* trades, const u64* sizes) const {
        for (u32 lane = 0; lane < Lanes::COUNT; ++lane) {
            Sequence words(address_of(trades[OWNER * FIELD + lane]));
            trades[lane] = floyd_word(words, u32(sizes[lane]), u32(high(sizes[lane])));
        }
    }

    static NB_INLINE u32 blocks_to_fetch(u64 sizes) {
        return blocks_for_subset(u32(sizes), u32(high(sizes)));
    }

    struct Ignore {
        NB_INLINE void operator()(u32, u64) const {}
    };

    NB_INLINE void trade_singly(const Lines& lines, u32 words, const u64* trade, const u64* end) {
        u64* const subset = subset_.data();
        for (const u64* asked = trade; trade < end;) {
            for (; asked < end && prefetcher_.asked() < Prefetcher::ENOUGH; ++asked)
                prefetcher_.ask(asked[OWNER * FIELD], blocks_to_fetch(*asked));
            for (const u32* ready = prefetcher_.make(seed_, step_); trade < asked; ++trade) {
                const u32 n = u32(*trade), m = u32(high(*trade));
                Prefetched source{address_of(trade[OWNER * FIELD]), ready,
                                  4 * blocks_to_fetch(*trade)};
                draw_subset(source, n, m, subset);
                deal(fewer(trade, lines, words), more(trade, lines, words), words, subset,
                     Ignore());
                ready += source.count;
            }
        }
    }

    const u64 seed_;
    const bool no_loops_;
    const std::atomic<bool>& stop_;
    u32 step_ = 0;
    Prefetcher prefetcher_;
    std::vector<u32> seats_;
    std::vector<u64> subset_, bins_;
};

}  // namespace
}  // namespace nullball
