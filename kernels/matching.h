// A uniform random matching of the lines.
#pragma once

#include "stream.h"

namespace nullball {
namespace {

NB_INLINE u32 matching_draws(u32 lines) { return (lines - 1) / 2; }

// Seats the lines so that seats 2p and 2p + 1 are pair p; an odd last seat sits the step out.
// Each even line takes a uniform seat and sends its holder to the end, where the next odd line joins
// it. Different draws give different matchings, and there are 3 * 5 * 7 * ... of both.
// `seats` has room for `lines` rounded up to even.
template <class Words, class Seat>
NB_INLINE void draw_matching(Words& words, u32 lines, Seat* seats) {
    seats[0] = 0;
    seats[1] = 1;
    for (u32 i = 0, line = 2; line < lines; ++i, line += 2) {
        const u32 seat = draw(words, i, line + 1);
        seats[line] = Seat(line);
        seats[line + 1] = Seat(line + 1);
        seats[line] = seats[seat];
        seats[seat] = Seat(line);
    }
}

}  // namespace
}  // namespace nullball
