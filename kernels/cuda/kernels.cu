// The entry points. The launcher reads their parameters from this file, and docs/gpu.md gives the
// design.
//
// A batch is its chains' matrices, one after another. Offsets into a batch take 64 bits.
#define NB_DEVICE
#include "../cycles.h"
#include "../direct.h"
#include "../fill_order.h"
#include "../sums.h"
#include "resident.h"

#ifndef NB_SHARED
#define NB_SHARED(name) extern __shared__ u64 name[]
#endif

using namespace nullball;

namespace {

// For a grid that gives each chain the same number of blocks.
struct Place {
    u32 chain, block, thread;

    NB_INLINE explicit Place(u32 blocks_per_chain)
        : chain(blockIdx.x / blocks_per_chain),
          block(blockIdx.x % blocks_per_chain),
          thread(block * blockDim.x + threadIdx.x) {}
};

NB_INLINE u64 thread_in_grid() { return u64(blockIdx.x) * blockDim.x + threadIdx.x; }

// Shared memory holds the windows, then the subsets, unless `subsets` gives room for the widest.
template <u32 LANES>
NB_INLINE u64* subset_of(u64 team_in_grid, u64* subsets, u64* shared, u32 words) {
    return LANES == 32 && subsets
               ? subsets + team_in_grid * subset_words(words)
               : shared + 2 * blockDim.x + threadIdx.x / LANES * subset_words(words);
}

template <u32 LANES>
NB_INLINE void trade_in_global(u64* batch, u64* lists, u64* subsets, u32 lines, u32 words,
                               u32 blocks_per_chain, u32 rules, Seed seed, u32 step,
                               u32 first_chain) {
    NB_SHARED(shared);
    const Place at(blocks_per_chain);
    const u32 pair = at.thread / LANES;
    if (pair >= lines / 2) return;
    const u64 first_line = u64(at.chain) * lines;
    trade_matched<LANES>(
        {seed, pair, step, first_chain + at.chain}, rules & NO_LOOPS,
        Seating(lists + first_line, lines), batch + first_line * words, words, shared,
        subset_of<LANES>(u64(at.chain) * (lines / 2) + pair, subsets, shared, words));
}

template <u32 LANES>
NB_INLINE void run_team(u64* batch, u64* lists, u64* subsets, u32 chains, u32 lines, u32 words,
                        u32 rules, Address first, u32 steps) {
    NB_SHARED(shared);
    const u64 chain = thread_in_grid() / LANES;
    if (chain >= chains || lines < 2) return;
    first.chain += u32(chain);
    trade_in_sequence<LANES>(first, steps, rules, batch + chain * lines * words, lines, words,
                             reinterpret_cast<u32*>(lists + chain * lines), shared,
                             subset_of<LANES>(chain, subsets, shared, words));
}

// Adds one column of words' part of NODF to a chain's three words, in any order of threads.
NB_INLINE void add_score(const u64* top, u32 words, const Classes& classes, u64* sum) {
    Score score;
    score_column(Column{top, words, score}, classes);
    const bool carry = atomicAdd(sum, score.low) + score.low < score.low;
    atomicAdd(sum + 1, score.high + carry);
    atomicAdd(sum + 2, score.shortfall);
}

NB_INLINE Sorting sorting_of(u64 chain, u32 lines, u32 positions, u32* sorted, u64* weights) {
    return {lines, positions, sorted + chain * Sorting::numbers_for(lines, positions),
            weights + chain * Sorting::weights_for(lines)};
}

}  // namespace

// Shared memory holds the windows, `subset_room` words, the lists and the group's matrices: as they
// come, and repacked too if `other_lanes` is not 0. Then the sides trade in turn, beginning with
// these.
extern "C" __global__ void __launch_bounds__(1024)
    run_resident(u64* batch, u32 chains, u32 group, u32 lines, u32 positions, u32 lanes,
                 u32 other_lanes, u32 subset_room, u32 rules, RoundKeys keys, u32 first_step,
                 u32 steps, u32 first_chain) {
    NB_SHARED(shared);
    const u32 skipped = blockIdx.x * group, size = lines * words_for(positions);
    u64* const subsets = shared + 2 * blockDim.x;
    u64* const lists = subsets + subset_room;
    const Group own{&keys,
                    first_chain + skipped,
                    smaller(group, chains - skipped),
                    bool(rules & NO_LOOPS),
                    shared,
                    subsets,
                    lists};
    const u32 longest = other_lanes && positions > lines ? positions : lines;
    const Packed first{lists + group * longest, lines, words_for(positions)};
    const Packed second{first.bits + group * size, positions, words_for(lines)};

    u64* const home = batch + u64(skipped) * size;
    for (u32 i = threadIdx.x; i < own.chains * size; i += blockDim.x) first.bits[i] = home[i];
    if (other_lanes)
        for (u32 i = threadIdx.x; i < own.chains * positions * second.stride; i += blockDim.x)
            second.bits[i] = 0;
    for (u32 done = 0; done < steps; ++done) {
        const bool turned = other_lanes && done % 2;
        own.global_trade(turned ? second : first, turned ? other_lanes : lanes, first_step + done);
        if (turned || (other_lanes && done + 1 < steps))
            transpose_in_block(turned ? second : first, turned ? first : second, own.chains);
    }
    __syncthreads();
    for (u32 i = threadIdx.x; i < own.chains * size; i += blockDim.x) home[i] = first.bits[i];
}

// A step in global memory is this on zeroed lists, and then one of the three trades.
extern "C" __global__ void sign_lists(u64* lists, u32 chains, u32 lines, RoundKeys keys, u32 step,
                                      u32 first_chain) {
    const u32 blocks = Seating::blocks(lines);
    const u64 i = thread_in_grid(), chain = i / blocks;
    if (chain >= chains) return;
    Seating(lists + chain * lines, lines)
        .sign({&keys, MATCHING_SLOT, step, first_chain + u32(chain)}, lines,
              u32(i - chain * blocks));
}

extern "C" __global__ void trade_1(u64* batch, u64* lists, u64* subsets, u32 lines, u32 words,
                                   u32 blocks_per_chain, u32 rules, RoundKeys keys, u32 step,
                                   u32 first_chain) {
    trade_in_global<1>(batch, lists, subsets, lines, words, blocks_per_chain, rules, &keys, step,
                       first_chain);
}

extern "C" __global__ void trade_8(u64* batch, u64* lists, u64* subsets, u32 lines, u32 words,
                                   u32 blocks_per_chain, u32 rules, RoundKeys keys, u32 step,
                                   u32 first_chain) {
    trade_in_global<8>(batch, lists, subsets, lines, words, blocks_per_chain, rules, &keys, step,
                       first_chain);
}

extern "C" __global__ void trade_32(u64* batch, u64* lists, u64* subsets, u32 lines, u32 words,
                                    u32 blocks_per_chain, u32 rules, RoundKeys keys, u32 step,
                                    u32 first_chain) {
    trade_in_global<32>(batch, lists, subsets, lines, words, blocks_per_chain, rules, &keys, step,
                        first_chain);
}

// For steps whose trades come one after another: `lanes` threads to a chain.
extern "C" __global__ void run_sequential(u64* batch, u64* lists, u64* subsets, u32 chains,
                                          u32 lines, u32 words, u32 lanes, u32 rules,
                                          RoundKeys keys, u32 first_step, u32 steps,
                                          u32 first_chain) {
    const Address first{&keys, 0, first_step, first_chain};
    if (lanes == 1) run_team<1>(batch, lists, subsets, chains, lines, words, rules, first, steps);
    if (lanes == 8) run_team<8>(batch, lists, subsets, chains, lines, words, rules, first, steps);
    if (lanes == 32) run_team<32>(batch, lists, subsets, chains, lines, words, rules, first, steps);
}

extern "C" __global__ void orient(u64* batch, u32 chains, u32 lines, const u32* sets, u32 count,
                                  RoundKeys keys, u32 first_chain) {
    const u64 chain = thread_in_grid();
    const u32 words = words_for(lines);
    if (chain < chains)
        orient_cycles(&keys, first_chain + u32(chain), sets, count, batch + chain * lines * words,
                      words);
}

// A block takes 256 x 256 bits through shared memory, so that it reads and writes 32 bytes a line.
extern "C" __global__ void transpose(const u64* source, u64* target, u32 lines, u32 positions,
                                     u32 blocks_per_chain) {
    NB_SHARED(shared);
    constexpr u32 SIDE = 256, WORDS = SIDE / 64,
                  STRIDE = WORDS + 1;  // The spare word shifts banks.
    const Place at(blocks_per_chain);
    const u32 tiles_across = (positions + SIDE - 1) / SIDE;
    const u32 top = at.block / tiles_across * SIDE, left = at.block % tiles_across * SIDE;
    const u32 tall = smaller(SIDE, lines - top), wide = smaller(SIDE, positions - left);
    source += (u64(at.chain) * lines + top) * words_for(positions) + left / 64;
    target += (u64(at.chain) * positions + left) * words_for(lines) + top / 64;
    const Packed from{shared, 64 * words_for(tall), STRIDE},
        to{shared + SIDE * STRIDE, wide, STRIDE};

    for (u32 i = threadIdx.x; i < from.lines * WORDS; i += blockDim.x) {
        const u32 line = i / WORDS, w = i % WORDS;
        const bool inside = line < tall && w < words_for(wide);
        from.bits[line * STRIDE + w] = inside ? source[line * words_for(positions) + w] : 0;
    }
    __syncthreads();
    transpose_in_block(from, to, 1);
    __syncthreads();
    for (u32 i = threadIdx.x; i < wide * WORDS; i += blockDim.x) {
        const u32 line = i / WORDS, w = i % WORDS;
        if (w < words_for(tall)) target[line * words_for(lines) + w] = to.bits[line * STRIDE + w];
    }
}

// Fills a batch of `total` words with copies of `start`.
extern "C" __global__ void repeat(const u64* start, u64* batch, u64 size, u64 total) {
    const u64 i = thread_in_grid();
    if (i < total) batch[i] = start[i % size];
}

// Fills a batch with matrices that are drawn directly, a thread to a line.
extern "C" __global__ void draw_lines(u64* batch, u32 chains, u32 lines, u32 positions, u32 way,
                                      const u32* of_line, const u32* owners, u32 weight,
                                      const u64* chances, RoundKeys keys, u32 first_chain) {
    const u64 i = thread_in_grid(), chain = i / lines;
    if (chain >= chains) return;
    OneBlock random;
    draw_line(random, &keys, first_chain + u32(chain),
              {way, positions, of_line, owners, weight, chances}, u32(i % lines),
              batch + i * words_for(positions));
}

extern "C" __global__ void settle_totals(u64* batch, u32 chains, u32 lines, u32 positions,
                                         u64 total, RoundKeys keys, u32 first_chain) {
    const u64 chain = thread_in_grid();
    if (chain >= chains) return;
    OneBlock random;
    settle_total(random, &keys, first_chain + u32(chain), lines, positions, total,
                 batch + chain * lines * words_for(positions));
}

extern "C" __global__ void count_fills(const u64* batch, u32* fills, u32 chains, u32 lines,
                                       u32 words) {
    const u64 i = thread_in_grid();
    if (i / lines < chains) fills[i] = u32(overlap(batch + i * words, batch + i * words, words));
}

extern "C" __global__ void sort_lines(const u32* fills, u32* sorted, u64* weights, u32 chains,
                                      u32 lines, u32 positions, const u64* by_fill) {
    const u64 chain = thread_in_grid();
    if (chain < chains)
        sorting_of(chain, lines, positions, sorted, weights).sort(fills + chain * lines, by_fill);
}

// As `score_side`, with the classes that `sort_lines` found for each chain.
extern "C" __global__ void score_sorted(const u64* batch, u64* sums, u32 chains, u32 lines,
                                        u32 positions, u32* sorted, u64* weights) {
    const u32 words = words_for(positions);
    const u64 i = thread_in_grid(), chain = i / words;
    if (chain >= chains) return;
    add_score(batch + chain * lines * words + i % words, words,
              sorting_of(chain, lines, positions, sorted, weights).classes(), sums + 3 * chain);
}

// Adds one side's part of NODF to each chain's three words of `sums`.
extern "C" __global__ void score_side(const u64* batch, u64* sums, u32 chains, u32 lines, u32 words,
                                      const u32* order, const u32* ends, const u64* weights,
                                      u32 classes) {
    const u64 i = thread_in_grid(), chain = i / words;
    if (chain >= chains) return;
    add_score(batch + chain * lines * words + i % words, words, {order, ends, weights, classes},
              sums + 3 * chain);
}

extern "C" __global__ void round_scores(const u64* sums, double* scores, u32 chains) {
    const u64 i = thread_in_grid();
    if (i < chains) scores[i] = Score{sums[3 * i], sums[3 * i + 1], sums[3 * i + 2]}.rounded();
}

// Adds each line's part of one sum to its chain's total. Each chain's column sums lie
// `sums_apart` after the last one's.
extern "C" __global__ void take_sum(const u64* batch, u64* totals, u32 chains, u32 lines, u32 words,
                                    u32 sum, const u32* column_sums, u32 sums_apart) {
    const u64 i = thread_in_grid(), chain = i / lines;
    if (chain >= chains) return;
    atomicAdd(totals + chain, part_of_sum(sum, batch + chain * lines * words, words, u32(i % lines),
                                          column_sums + chain * sums_apart));
}

// One byte for each of `total` cells.
extern "C" __global__ void unpack(const u64* batch, unsigned char* cells, u32 columns, u64 total) {
    const u64 i = thread_in_grid(), line = i / columns;
    const u32 column = u32(i - line * columns);
    if (i < total) cells[i] = batch[line * words_for(columns) + column / 64] >> (column % 64) & 1;
}
