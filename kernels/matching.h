// Which lines trade: a uniform random matching, or one uniform pair.
#pragma once

#include "stream.h"

namespace nullball {
namespace {

NB_INLINE u32 matching_draws(u32 lines) { return (lines - 1) / 2; }

// The seat's holder moves to the end, which is seat `line`.
NB_INLINE void take_seat(u32* seats, u32 line, u32 seat) {
    seats[line] = line;
    seats[line] = seats[seat];
    seats[seat] = line;
}

// Seats the lines so that seats 2p and 2p + 1 are pair p; an odd last seat sits the step out.
// Each even line takes a uniform seat and sends its holder to the end, where the next odd line
// joins it. Different draws give different matchings, and there are 3 * 5 * 7 * ... of both.
// `seats` has room for `lines` rounded up to even.
template <class Words>
NB_INLINE void draw_matching(Words& words, u32 lines, u32* seats) {
    seats[0] = 0;
    seats[1] = 1;
    for (u32 i = 0, line = 2; line < lines; ++i, line += 2) {
        take_seat(seats, line, draw(words, i, line + 1));
        seats[line + 1] = line + 1;
    }
}

// The pairs of a step whose trades come one after another. Returns how many there are. Where their
// order matters, it is uniform too, so that a step is as likely as its reverse.
template <class Words>
NB_INLINE u32 draw_pairs(Words& words, bool single, bool ordered, u32 lines, u32* seats) {
    if (single) {
        const u32 first = draw(words, 0, lines), other = draw(words, 1, lines - 1);
        seats[0] = first;
        seats[1] = other + (other >= first);
        return 1;
    }
    if (!ordered) return draw_matching(words, lines, seats), lines / 2;
    seats[0] = 0;
    for (u32 line = 1; line < lines; ++line)
        take_seat(seats, line, draw(words, line - 1, line + 1));
    return lines / 2;
}

}  // namespace
}  // namespace nullball
