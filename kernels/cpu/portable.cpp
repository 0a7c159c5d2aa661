// The kernels in plain C++, for any processor.
#include "job.h"

#include "../trade.h"

namespace nullball {
namespace {

using Register = u64;

struct Simd {
    static constexpr u32 LANES = 1;
    static NB_INLINE u64 broadcast(u64 x) { return x; }
    static NB_INLINE u64 load(const u64* from) { return *from; }
    static NB_INLINE void store(u64* to, u64 x) { *to = x; }
    static NB_INLINE u64 both(u64 a, u64 b) { return a & b; }
    static NB_INLINE u64 either(u64 a, u64 b) { return a | b; }
    static NB_INLINE u64 differ(u64 a, u64 b) { return a ^ b; }
    static NB_INLINE u64 add(u64 a, u64 b) { return a + b; }
    static NB_INLINE u64 subtract(u64 a, u64 b) { return a - b; }
    static NB_INLINE u64 shift_left(u64 a, u64 b) { return a << (b % 64); }
    static NB_INLINE u64 multiply(u64 a, u64 b) { return product(a, b); }
    static NB_INLINE u64 least(u64 a, u64 b) { return smaller(u32(a), u32(b)); }
    static NB_INLINE u64 high(u64 x) { return x >> 32; }
    static NB_INLINE void store_blocks(u32* to, u64 a, u64 b, u64 c, u64 d) {
        to[0] = u32(a), to[1] = u32(b), to[2] = u32(c), to[3] = u32(d);
    }
    static NB_INLINE u32 difference(const u64* a, const u64* b, u32 words) {
        return count_difference(a, b, words);
    }
};

}  // namespace
}  // namespace nullball

#include "chains.h"

void nullball::work_portable(const Job& job, Queue& queue) { work(job, queue); }
