// One step of a group of chains: a global trade, or a single trade, of each.
//
// A trade's loops have random lengths, which a processor mispredicts. So a step goes through its
// trades a tile at a time, in passes: size them all, put them in bins that take like loops, draw
// each bin's subsets one trade to a lane, and deal. Subsets too long for a lane are drawn singly.
#pragma once

#include "../counts.h"
#include "../pair.h"
#include "dealing.h"
#include "lane_subsets.h"
#include "matchings.h"
#include "prefetch.h"

namespace nullball {
namespace {

class GroupStep {
public:
    // `fills` are those of one chain's lines.
    GroupStep(u64 seed, u32 rules, const std::vector<u32>& fills, u32 positions, u32 chains)
        : keys_(seed),
          no_loops_(rules & NO_LOOPS),
          lines_(u32(fills.size())),
          words_(words_for(positions)),
          chains_(chains),
          matchings_(keys_, lines_, chains, rules & SINGLE),
          prefetcher_(positions / 8 + 16),
          long_subsets_(DEALT_TOGETHER * (words_ + 2)) {
        for (u32 c = 0; c < chains; ++c) fills_.insert(fills_.end(), fills.begin(), fills.end());
    }

    NB_INLINE u32 chains() const { return chains_; }

    // `bits` holds the group's matrices one after another, packed by the side that trades.
    void operator()(u64* bits, u32 first_chain, u32 step, const std::atomic<bool>& stop) {
        if (lines_ < 2) return;
        bits_ = bits, first_chain_ = first_chain, step_ = step;
        matchings_.draw(step, first_chain);
        const u32 trades = matchings_.trades();
        for (u32 t = 0; t < trades && !stop.load(std::memory_order_relaxed); t += TILE) {
            const u32 count = smaller(TILE, trades - t);
            switch (words_) {
                case 1: trade_tile<1>(t, count); break;
                case 2: trade_tile<2>(t, count); break;
                case 3: trade_tile<3>(t, count); break;
                case 4: trade_tile<4>(t, count); break;
                default: trade_tile<0>(t, count);
            }
        }
    }

private:
    static constexpr u32 TILE = 512, ROOM = TILE + Lanes::COUNT;

    // A trade's ticket is its owner, with these in the bits that no pair or chain reaches: m and n,
    // if its subset fits a lane; and which of the tile's seats holds the smaller share.
    static constexpr u32 M_SHIFT = 24, N_SHIFT = 40, SEAT_SHIFT = 48;

    // Bin 0 has nothing to exchange. In bins 1 to 6, n <= 64 and Floyd's algorithm takes that many
    // blocks. The other bins are OTHER plus the rest of these, as they apply.
    enum : u32 { COINS = 1, OVER_64 = 2, OVER_128 = 2, OTHER = 8 };

    // WORDS is the number of words in a line, or 0 if it is not known when compiling.
    template <u32 WORDS>
    void trade_tile(u32 first, u32 count) {
        seats_ = matchings_.seats() + 2 * first;
        if (no_loops_)
            size<0, true>(first, count);
        else
            size<WORDS, false>(first, count);
        for (u32 bins = issue_tickets<WORDS>(first, count) & ~1u; bins; bins &= bins - 1) {
            const u32 bin = lowest(bins), chosen = choose(bin, count);
            if (bin < OTHER + OVER_64) {
                draw_in_lanes<1>(chosen, bin > OTHER);
                deal_chosen<WORDS, 1>(chosen);
            } else if (bin < OTHER + OVER_64 + OVER_128) {
                draw_in_lanes<2>(chosen, bin & COINS);
                deal_chosen<WORDS, 2>(chosen);
            } else {
                trade_singly(chosen);
            }
        }
        for (u32 t = first; no_loops_ && t < first + count; ++t) pair_of(t).unmask();
    }

    NB_INLINE Pair pair_of(u32 t) const {
        const u32 line_0 = u32(high(matchings_.owners()[t])) * lines_;
        const u32* const seats = matchings_.seats() + 2 * t;
        return {bits_ + u64(line_0) * words_, words_, seats[0] - line_0, seats[1] - line_0};
    }

    template <u32 WORDS, bool MASKED>
    NB_PASS void size(u32 first, u32 count) {
        const u32 words = WORDS ? WORDS : words_;
        const u32 *const seats = seats_, *const fills = fills_.data();
        u64* const bits = bits_;
        NB_UNROLL_4
        for (std::size_t t = 0; t < count; ++t) {
            const u64 a = seats[2 * t], b = seats[2 * t + 1];
            u32 gap = fills[b] - fills[a];
            if constexpr (MASKED) {
                const Pair pair = pair_of(u32(first + t));
                pair.mask();
                gap += pair.has(pair.second, pair.second) - pair.has(pair.first, pair.first);
            }
            sizes_[2 * t] = count_difference(bits + a * words, bits + b * words, words);
            sizes_[2 * t + 1] = gap;
        }
        Vector(0).store(sizes_ + 2 * count);  // Spare lanes go to bin 0.
    }

    // Returns the bins that have trades, as bits.
    template <u32 WORDS>
    NB_PASS u32 issue_tickets(u32 first, u32 count) {
        using V = Vector;
        const u64* const owners = matchings_.owners() + first;
        // With up to three words, n and m fit their bytes as they are.
        const V one(1), byte(WORDS && WORDS < 4 ? ~u64(0) : 255);
        V bins(0), seat = V::load(ASCENDING) << (SEAT_SHIFT + 1);
        for (std::size_t t = 0; t < count; t += V::COUNT) {
            const V sizes = V::load(sizes_ + 2 * t), second = negative(sizes);
            const V n = low(sizes), m = (n - (high(sizes ^ second) - second)) >> 1;
            V other = negative(most_for_floyd(n) - m), bin = V(OTHER) | (other & V(COINS));
            if constexpr (WORDS != 1) {
                const V over_64 = negative(V(64) - n), over_128 = negative(V(128) - n);
                other = (other | over_64) & negative(V(0) - m);
                bin = bin + (over_64 & V(OVER_64)) + (over_128 & V(OVER_128));
            }
            const V blocks = (m + V(3)) >> 2;
            bin = merged(other, bin, blocks);
            bin.store(bins_ + t);
            bins = bins | one << bin;
            const V ticket = V::load(owners + t) | (m & byte) << M_SHIFT | (n & byte) << N_SHIFT;
            (ticket | seat | (second & one << SEAT_SHIFT)).store(tickets_ + t);
            seat = seat + V(u64(2 * V::COUNT) << SEAT_SHIFT);
        }
        u64 each[V::COUNT], all = 0;
        bins.store(each);
        for (const u64 some : each) all |= some;
        return u32(all);
    }

    NB_PASS u32 choose(u32 bin, u32 count) {
        u64* end = chosen_;
        NB_UNROLL_4
        for (std::size_t t = 0; t < count; t += Simd::LANES)
            end += Simd::store_if_equal(end, Simd::load(tickets_ + t), Simd::load(bins_ + t),
                                        Simd::broadcast(bin));
        Lanes(chosen_[0]).store(end);  // Spare lanes repeat a trade.
        return u32(end - chosen_);
    }

    NB_INLINE Address address_of(u64 ticket) const {
        return {keys_.seed, u32(ticket) % MATCHING_SLOT, step_,
                first_chain_ + u32(ticket >> 32 & 255)};
    }

    // LENGTH is the number of words in a subset.
    template <u32 LENGTH>
    NB_PASS void draw_in_lanes(u32 count, bool coins) {
        const Lanes byte(255);
        for (std::size_t i = 0; i < count; i += Lanes::COUNT) {
            const Lanes ticket = Lanes::load(chosen_ + i);
            const Lanes n = ticket >> N_SHIFT & byte, m = ticket >> M_SHIFT & byte;
            const LaneSequences sequences{&keys_, ticket & Lanes(MATCHING_SLOT - 1), Lanes(step_),
                                          (high(ticket) & byte) + Lanes(first_chain_)};
            Lanes subset[LENGTH];
            const bool exact =
                coins ? toss_and_settle(sequences, n, m, subset) : floyd(sequences, n, m, subset);
            if constexpr (LENGTH == 1)
                subset[0].store(subsets_ + i);
            else
                store_pairs(subsets_ + 2 * i, subset[0], subset[1]);
            if (!exact) draw_singly(chosen_ + i, subsets_ + LENGTH * i, LENGTH);
        }
    }

    NB_RARE void draw_singly(const u64* tickets, u64* subsets, u32 length) const {
        for (u32 lane = 0; lane < Lanes::COUNT; ++lane) {
            const u64 ticket = tickets[lane];
            Sequence words(address_of(ticket));
            draw_subset(words, ticket >> N_SHIFT & 255, ticket >> M_SHIFT & 255,
                        subsets + length * lane);
        }
    }

    static NB_INLINE Hand hand_of(u64 ticket, const u64* subset, const u32* seats, u64* bits,
                                  u32 words) {
        const u64 seat = ticket >> SEAT_SHIFT;
        return {bits + u64(seats[seat]) * words, bits + u64(seats[seat ^ 1]) * words, subset, 0};
    }

    template <u32 WORDS, u32 LENGTH>
    NB_PASS void deal_chosen(u32 count) {
        const u32 words = WORDS ? WORDS : words_;
        const u32* const seats = seats_;
        u64* const bits = bits_;
        for (std::size_t i = 0; i < count; i += DEALT_TOGETHER) {
            Hand hands[DEALT_TOGETHER];
            NB_UNROLL
            for (u32 k = 0; k < DEALT_TOGETHER; ++k)
                hands[k] = hand_of(chosen_[i + k], subsets_ + LENGTH * (i + k), seats, bits, words);
            deal_together<LENGTH == 1>(hands, words);
        }
    }

    struct Size {
        u32 n, m;
    };
    NB_INLINE Size size_of(u64 ticket) const {
        const u32* const size = sizes_ + (ticket >> SEAT_SHIFT & ~1);
        return {size[0], smaller_share(size[0], smaller(size[1], 0 - size[1]))};
    }

    NB_PASS void trade_singly(u32 count) {
        Hand hands[DEALT_TOGETHER];
        for (u32 i = 0, asked = 0; i < count;) {
            for (; asked < count && prefetcher_.asked() < Prefetcher::ENOUGH; ++asked) {
                const auto [n, m] = size_of(chosen_[asked]);
                prefetcher_.ask(address_of(chosen_[asked]), blocks_for_subset(n, m));
            }
            for (const u32* ready = prefetcher_.make(keys_, step_); i < asked; ++i) {
                const u64 ticket = chosen_[i];
                const auto [n, m] = size_of(ticket);
                Prefetched source{address_of(ticket), ready, 4 * blocks_for_subset(n, m)};
                const u32 place = i % DEALT_TOGETHER;
                u64* const subset = long_subsets_.data() + place * (words_ + 2);
                draw_subset(source, n, m, subset);
                ready += source.count;
                std::fill(hands + place, hands + DEALT_TOGETHER,
                          hand_of(ticket, subset, seats_, bits_, words_));
                if (place + 1 == DEALT_TOGETHER || i + 1 == count)
                    deal_together<false>(hands, words_);
            }
        }
    }

    const LaneKeys keys_;
    const bool no_loops_;
    const u32 lines_, words_, chains_;
    Matchings matchings_;
    Prefetcher prefetcher_;
    std::vector<u32> fills_;
    std::vector<u64> long_subsets_;

    u64* bits_ = nullptr;
    u32 first_chain_ = 0, step_ = 0;

    // For each trade of the tile: its two lines; n, and how much fuller the second line is; its
    // ticket; and its bin.
    const u32* seats_ = nullptr;
    alignas(64) u32 sizes_[2 * ROOM];
    alignas(64) u64 tickets_[ROOM], bins_[ROOM];
    // For each trade of one bin.
    alignas(64) u64 chosen_[ROOM], subsets_[2 * ROOM] = {};
};

}  // namespace
}  // namespace nullball
