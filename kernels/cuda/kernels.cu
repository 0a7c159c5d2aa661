// The entry points. The launcher reads their parameters from this file, and docs/gpu.md gives the design.
//
// A batch is its chains' matrices, one after another. Offsets into a batch take 64 bits.
#define NB_DEVICE
#include "../nodf.h"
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
NB_INLINE void trade_in_global(u64* batch, u64* lists, u64* subsets, u64* shared, u32 lines, u32 words,
                               u32 blocks_per_chain, Seed seed, u32 step, u32 first_chain) {
    const Place at(blocks_per_chain);
    const u32 pair = at.thread / LANES;
    if (pair >= lines / 2) return;
    const u64 first_line = u64(at.chain) * lines;
    u64* const subset = LANES == 32 && subsets
                            ? subsets + (u64(at.chain) * (lines / 2) + pair) * subset_words(words)
                            : shared + 2 * blockDim.x + threadIdx.x / LANES * subset_words(words);
    trade_pair<LANES>({seed, pair, step, first_chain + at.chain}, Seating(lists + first_line, lines),
                      batch + first_line * words, words, shared, subset);
}

}  // namespace

// Shared memory holds the windows, `subset_room` words, the lists and the group's matrices: as they
// come, and repacked too if `other_lanes` is not 0. Then the sides trade in turn, from an even step.
extern "C" __global__ void __launch_bounds__(1024)
    run_resident(u64* batch, u32 chains, u32 group, u32 lines, u32 positions, u32 lanes,
                 u32 other_lanes, u32 subset_room, RoundKeys keys, u32 first_step, u32 steps,
                 u32 first_chain) {
    NB_SHARED(shared);
    const u32 skipped = blockIdx.x * group, size = lines * words_for(positions);
    u64* const subsets = shared + 2 * blockDim.x;
    u64* const lists = subsets + subset_room;
    const Group own{&keys, first_chain + skipped, smaller(group, chains - skipped), shared, subsets, lists};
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
        .sign({&keys, MATCHING_SLOT, step, first_chain + u32(chain)}, lines, u32(i - chain * blocks));
}

extern "C" __global__ void trade_1(u64* batch, u64* lists, u64* subsets, u32 lines, u32 words,
                                   u32 blocks_per_chain, RoundKeys keys, u32 step, u32 first_chain) {
    NB_SHARED(shared);
    trade_in_global<1>(batch, lists, subsets, shared, lines, words, blocks_per_chain, &keys, step, first_chain);
}

extern "C" __global__ void trade_8(u64* batch, u64* lists, u64* subsets, u32 lines, u32 words,
                                   u32 blocks_per_chain, RoundKeys keys, u32 step, u32 first_chain) {
    NB_SHARED(shared);
    trade_in_global<8>(batch, lists, subsets, shared, lines, words, blocks_per_chain, &keys, step, first_chain);
}

extern "C" __global__ void trade_32(u64* batch, u64* lists, u64* subsets, u32 lines, u32 words,
                                    u32 blocks_per_chain, RoundKeys keys, u32 step, u32 first_chain) {
    NB_SHARED(shared);
    trade_in_global<32>(batch, lists, subsets, shared, lines, words, blocks_per_chain, &keys, step, first_chain);
}

// A block takes 256 x 256 bits through shared memory, so that it reads and writes 32 bytes a line.
extern "C" __global__ void transpose(const u64* source, u64* target, u32 lines, u32 positions,
                                     u32 blocks_per_chain) {
    NB_SHARED(shared);
    constexpr u32 SIDE = 256, WORDS = SIDE / 64, STRIDE = WORDS + 1;  // The spare word shifts banks.
    const Place at(blocks_per_chain);
    const u32 tiles_across = (positions + SIDE - 1) / SIDE;
    const u32 top = at.block / tiles_across * SIDE, left = at.block % tiles_across * SIDE;
    const u32 tall = smaller(SIDE, lines - top), wide = smaller(SIDE, positions - left);
    source += (u64(at.chain) * lines + top) * words_for(positions) + left / 64;
    target += (u64(at.chain) * positions + left) * words_for(lines) + top / 64;
    const Packed from{shared, 64 * words_for(tall), STRIDE}, to{shared + SIDE * STRIDE, wide, STRIDE};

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

// Adds one side's part of NODF to each chain's three words of `sums`, in any order of threads.
extern "C" __global__ void score_side(const u64* batch, u64* sums, u32 chains, u32 lines, u32 words,
                                      const u32* order, const u32* ends, const u64* weights,
                                      u32 classes) {
    const u64 i = thread_in_grid(), chain = i / words;
    if (chain >= chains) return;
    Score score;
    score_column(batch + chain * lines * words + i % words, words, {order, ends, weights, classes}, score);
    u64* const sum = sums + 3 * chain;
    const bool carry = atomicAdd(sum, score.low) + score.low < score.low;
    atomicAdd(sum + 1, score.high + carry);
    atomicAdd(sum + 2, score.shortfall);
}

extern "C" __global__ void round_scores(const u64* sums, double* scores, u32 chains) {
    const u64 i = thread_in_grid();
    if (i < chains) scores[i] = Score{sums[3 * i], sums[3 * i + 1], sums[3 * i + 2]}.rounded();
}

// One byte for each of `total` cells.
extern "C" __global__ void unpack(const u64* batch, unsigned char* cells, u32 columns, u64 total) {
    const u64 i = thread_in_grid(), line = i / columns;
    const u32 column = u32(i - line * columns);
    if (i < total) cells[i] = batch[line * words_for(columns) + column / 64] >> (column % 64) & 1;
}
