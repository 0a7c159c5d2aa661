// One thread's work: run a group of chains from start to end, and measure them where they lie.
#pragma once

#include "../nodf.h"
#include "global_trade.h"
#include "transpose.h"

namespace nullball {
namespace {

class Chains {
public:
    Chains(const Job& job, const Queue& queue)
        : job_(job),
          stop_(queue.stop),
          trade_(job.seed, queue.group, std::max(job.shape[ROWS], job.shape[COLUMNS]), queue.stop) {
        const bool transposes = job.scores || (job.steps && job.side != ROWS);
        bits_[ROWS].resize(queue.group * size(ROWS));
        bits_[COLUMNS].resize(transposes ? queue.group * size(COLUMNS) : 0);
    }

    // Runs `chains` chains, from the job's `offset`-th on.
    void run(u64 offset, u32 chains) {
        chains_ = chains;
        packed_by_ = ROWS;
        for (u32 c = 0; c < chains; ++c)
            std::memcpy(matrix(c), job_.start + (offset + c) * job_.start_stride, 8 * size(ROWS));
        for (u32 step = 0; step < job_.steps && !stopped(); ++step) {
            pack_by(job_.side == BOTH ? Side(step % 2) : job_.side);
            trade_(lines(), u32(job_.first + offset), chains, step);
        }
        if (job_.scores) {
            scores_.assign(chains, Score());
            measure();
            pack_by(Side(1 - packed_by_));
            measure();
            for (u32 c = 0; c < chains; ++c) job_.scores[offset + c] = scores_[c].rounded();
        }
        if (job_.samples) {
            pack_by(ROWS);
            std::memcpy(job_.samples + offset * size(ROWS), matrix(0), 8 * chains * size(ROWS));
        }
    }

    NB_INLINE bool stopped() const { return stop_.load(std::memory_order_relaxed); }

private:
    NB_INLINE u32 words(Side side) const { return words_for(job_.shape[1 - side]); }
    NB_INLINE u64 size(Side side) const { return u64(job_.shape[side]) * words(side); }
    NB_INLINE u64* matrix(u32 chain) { return bits_[packed_by_].data() + chain * size(packed_by_); }

    void pack_by(Side side) {
        if (side == packed_by_) return;
        for (u32 c = 0; c < chains_; ++c)
            transpose(matrix(c), job_.shape[packed_by_], job_.shape[side],
                      bits_[side].data() + c * size(side), stop_);
        packed_by_ = side;
    }

    Lines lines() {
        const u32 count = job_.shape[packed_by_], width = words(packed_by_);
        std::vector<u32>& fills = fills_[packed_by_];
        if (fills.empty()) {
            fills.resize(count);
            const u64* word = matrix(0);
            for (u32 line = 0; line < count && !stopped(); ++line)
                for (u32 w = 0; w < width; ++w) fills[line] += popcount(*word++);
        }
        return {matrix(0), fills.data(), count, width};
    }

    void measure() {
        const FillOrder& order = job_.order[packed_by_];
        const Classes classes{order.lines, order.ends, order.weights, order.classes};
        const u32 width = words(packed_by_);
        for (u32 c = 0; c < chains_; ++c)
            for (u32 w = 0; w < width && !stopped(); ++w)
                score_column(matrix(c) + w, width, classes, scores_[c]);
    }

    const Job& job_;
    const std::atomic<bool>& stop_;
    GlobalTrade trade_;
    std::vector<u64> bits_[2];
    std::vector<u32> fills_[2];
    std::vector<Score> scores_;
    Side packed_by_ = ROWS;
    u32 chains_ = 0;
};

inline void work(const Job& job, Queue& queue) {
    Chains chains(job, queue);
    while (!chains.stopped()) {
        const u64 offset = queue.next.fetch_add(queue.group);
        if (offset >= job.count) return;
        chains.run(offset, smaller(queue.group, u32(job.count - offset)));
    }
}

}  // namespace
}  // namespace nullball
