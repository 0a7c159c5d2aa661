// NODF of one column of words, with its lines cut into segments that threads take side by side.
//
// First each segment's ones are counted. A segment is then scored against the counts of those
// before it, and single lines make up the rest where a class begins within a segment.
#pragma once

#include "../nodf.h"

namespace nullball {
namespace {

struct Segments {
    const u64* top;  // The column's word of line 0.
    u32 words;
    Classes classes;
    u32 length, planes;  // The lines of a segment, and the bits of that number.
    u64* counted;        // The planes of each segment but the last, `words` apart.

    NB_INLINE u32 scored_lines() const {
        return classes.count ? classes.ends[classes.count - 1] : 0;
    }
    NB_INLINE u64 word(u32 i) const { return top[u64(classes.lines[i]) * words]; }
    NB_INLINE u64& plane(u32 segment, u32 p) const {
        return counted[(u64(segment) * planes + p) * words];
    }

    NB_INLINE void count(u32 segment) const {
        if ((segment + 1) * length >= scored_lines()) return;
        u64 counts[MOST_PLANES];
        u32 used = 0;
        for (u32 i = segment * length; i < (segment + 1) * length; ++i)
            if (const u64 ones = word(i)) add_to_counts(ones, counts, used);
        for (u32 p = 0; p < planes; ++p) plane(segment, p) = p < used ? counts[p] : 0;
    }

    NB_INLINE Score score(u32 segment) const {
        Score score;
        u64 counts[MOST_PLANES];
        const u32 end = smaller(scored_lines(), (segment + 1) * length);
        u32 used = 0, seen = 0, i = segment * length;
        for (u32 c = class_of(i); i < end; ++c) {
            for (const u32 fuller = c ? classes.ends[c - 1] : 0; seen < fuller;) {
                if (fuller - seen >= length && seen % length == 0)
                    add_segment(seen / length, counts, used), seen += length;
                else if (const u64 ones = word(seen++))
                    add_to_counts(ones, counts, used);
            }
            u64 overlap = 0;
            for (; i < smaller(end, classes.ends[c]); ++i)
                if (const u64 ones = word(i)) overlap += overlap_with_counts(ones, counts, used);
            if (overlap) score.weigh(overlap, classes.weights + 2 * c);
        }
        return score;
    }

private:
    NB_INLINE u32 class_of(u32 i) const {
        u32 least = 0;
        for (u32 most = classes.count; least < most;) {
            const u32 middle = (least + most) / 2;
            classes.ends[middle] > i ? most = middle : least = middle + 1;
        }
        return least;
    }

    NB_INLINE void add_segment(u32 segment, u64* counts, u32& used) const {
        u64 carry = 0;
        for (u32 p = 0; p < planes || carry; ++p) {
            const u64 a = p < used ? counts[p] : 0, b = p < planes ? plane(segment, p) : 0;
            counts[p] = a ^ b ^ carry;
            carry = (a & b) | ((a ^ b) & carry);
            used += p == used;
        }
    }
};

}  // namespace
}  // namespace nullball
