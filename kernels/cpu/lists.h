// A sparse matrix as it is traded: for each line, the positions of its ones from the lowest up.
#pragma once

#include "../bits.h"

namespace nullball {
namespace {

using Numbers = std::vector<u32>;

// Every line is closed by the number of positions, so loops need no lengths.
class Lists {
public:
    // Makes room for lines of these fills, with nothing in them yet.
    void lay_out(const Numbers& fills, u32 positions) {
        closer_ = positions;
        starts_.assign(1, 0);
        for (const u32 fill : fills) starts_.push_back(starts_.back() + fill + 1);
        // Transposing puts the other side's closers after the last line.
        entries_.assign(std::size_t(starts_.back()) + positions, closer_);
    }

    NB_INLINE u32 size() const { return u32(starts_.size() - 1); }
    NB_INLINE u32 positions() const { return closer_; }
    NB_INLINE u32 ones() const { return starts_.back() - size(); }
    NB_INLINE u32 fill(u32 i) const { return starts_[i + 1] - starts_[i] - 1; }
    NB_INLINE u32* line(u32 i) { return entries_.data() + starts_[i]; }
    NB_INLINE const u32* line(u32 i) const { return entries_.data() + starts_[i]; }

    // From and to the form of core/lists.py, which has no closers.
    void read(const u32* from) {
        for (u32 i = 0; i < size(); from += fill(i++)) std::copy_n(from, fill(i), line(i));
    }
    void write(u32* to) const {
        for (u32 i = 0; i < size(); ++i) to = std::copy_n(line(i), fill(i), to);
    }

    // The other side's lines need not be sorted, and these come out so.
    NB_PASS void transpose(const Lists& other) {
        next_ = starts_;
        u32 *const next = next_.data(), *const to = entries_.data();
        const u32 *const from = other.entries_.data(), closer = other.closer_;
        NB_UNROLL_4
        for (std::size_t k = 0, end = other.starts_.back(), i = 0; k < end; ++k) {
            const u32 position = from[k];
            to[next[position]++] = u32(i);
            i += position == closer;
        }
    }

    // Puts `now` in the place of `was`, and keeps the line sorted.
    void replace(u32 i, u32 was, u32 now) {
        u32* at = std::lower_bound(line(i), line(i) + fill(i), was);
        for (; at[1] < now; ++at) at[0] = at[1];
        for (; at > line(i) && at[-1] > now; --at) at[0] = at[-1];
        *at = now;
    }

    bool has(u32 i, u32 position) const {
        return std::binary_search(line(i), line(i) + fill(i), position);
    }

private:
    Numbers starts_, entries_, next_;
    u32 closer_ = 0;
};

}  // namespace
}  // namespace nullball
