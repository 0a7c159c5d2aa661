// Counts what a GPU's warps would do with the emulated threads' accesses and branches.
//
// The kernels are compiled to call the thread sanitizer and the coverage tracer, and these functions
// stand in for both. Lanes are taken to run together when they reach the same instruction for the
// same time since their warp last met. That is a model: hardware may diverge more.
#include <algorithm>
#include <cstdint>
#include <map>
#include <set>
#include <tuple>
#include <unordered_map>
#include <utility>
#include <vector>

#include "scheduler.h"

namespace emulator {
namespace {

using Number = unsigned long long;
constexpr unsigned BANKS = 32, SECTOR = 32;

struct Access {
    Number address;
    unsigned lane, bytes;
};

struct Together {
    unsigned lanes = 0;
    bool is_shared = false;
    std::vector<Access> accesses;  // None for a block of code.
};

struct Thread {
    Number meetings = 0, blocks_of_code = 0;
    std::unordered_map<void*, unsigned> visits;
};

std::map<Number, Number> allocations;  // Their ends, by their starts.
std::map<std::tuple<unsigned, Number, void*, unsigned>, Together> steps;
std::vector<Thread> threads(1024);
std::map<unsigned, std::map<unsigned, Number>> counts;  // By kernel and by `Count`.
unsigned kernel;

Together& step_at(void* instruction) {
    const unsigned t = thread_index().x;
    Together& step = steps[{t / 32, threads[t].meetings, instruction, threads[t].visits[instruction]++}];
    ++step.lanes;
    return step;
}

void note(void* instruction, const volatile void* at, unsigned bytes) {
    if (!is_in_a_kernel()) return;
    const Number address = Number(at), offset = address - Number(shared_memory());
    const bool is_shared = offset < shared_bytes();
    const auto after = allocations.upper_bound(address);
    if (!is_shared && (after == allocations.begin() || std::prev(after)->second <= address)) return;
    Together& step = step_at(instruction);
    step.is_shared = is_shared;
    step.accesses.push_back({is_shared ? offset : address, thread_index().x % 32, bytes});
}

// A bank serves one of its words at a time. Accesses of eight bytes go half a warp at a time.
void count_shared(const Together& step) {
    std::set<Number> words[2][BANKS];
    for (const Access& one : step.accesses)
        for (Number word = one.address / 4; word < (one.address + one.bytes + 3) / 4; ++word)
            words[one.bytes > 4 && one.lane >= 16][word % BANKS].insert(word);
    for (const auto& half : words) {
        std::size_t turns = 0;
        for (const auto& bank : half) turns = std::max(turns, bank.size());
        counts[kernel][SHARED_REQUESTS] += turns > 0, counts[kernel][SHARED_TURNS] += turns;
    }
}

void count_global(const Together& step) {
    std::set<Number> sectors, addresses;
    for (const Access& one : step.accesses) sectors.insert(one.address / SECTOR), addresses.insert(one.address);
    counts[kernel][SECTORS] += sectors.size();
    counts[kernel][FEWEST_SECTORS] += (addresses.size() * step.accesses[0].bytes + SECTOR - 1) / SECTOR;
}

}  // namespace

void on_allocation(const void* at, Number bytes) { allocations[Number(at)] = Number(at) + bytes; }
void on_release(const void* at) { allocations.erase(Number(at)); }
void on_launch(unsigned number) { kernel = number; }

void on_meeting_of_a_warp() {
    Thread& thread = threads[thread_index().x];
    ++thread.meetings, thread.visits.clear();
}

void on_end_of_a_block() {
    for (const auto& [_, step] : steps) {
        if (step.accesses.empty())
            counts[kernel][WARP_STEPS] += 1, counts[kernel][LANE_STEPS] += step.lanes;
        else
            step.is_shared ? count_shared(step) : count_global(step);
    }
    steps.clear();
    for (Thread& thread : threads) {
        Number& longest = counts[kernel][LONGEST_THREAD];
        longest = std::max(longest, thread.blocks_of_code), thread = {};
    }
}

Number counted(unsigned number, unsigned which) { return std::exchange(counts[number][which], 0); }

}  // namespace emulator

#define NB_HERE __builtin_return_address(0)
#define NB_ACCESS(name, bytes) \
    void __tsan_##name(void* at) { emulator::note(NB_HERE, at, bytes); }
#define NB_SIZE(bytes) NB_ACCESS(read##bytes, bytes) NB_ACCESS(write##bytes, bytes)
#define NB_ATOMIC(name, T, result)                 \
    T __tsan_##name(volatile T* at, T x, int) {    \
        emulator::note(NB_HERE, at, sizeof(T));    \
        const T before = *at;                      \
        *at = result;                              \
        return before;                             \
    }

extern "C" {
void __sanitizer_cov_trace_pc() {
    using namespace emulator;
    if (is_in_a_kernel()) step_at(NB_HERE), ++threads[thread_index().x].blocks_of_code;
}
NB_SIZE(1) NB_SIZE(2) NB_SIZE(4) NB_SIZE(8) NB_SIZE(16)
NB_ATOMIC(atomic32_fetch_xor, std::uint32_t, before ^ x)
NB_ATOMIC(atomic32_exchange, std::uint32_t, x)
NB_ATOMIC(atomic64_fetch_add, std::uint64_t, before + x)
void __tsan_read_range(void*, std::size_t) {}
void __tsan_write_range(void*, std::size_t) {}
void __tsan_vptr_update(void**, void*) {}
void __tsan_func_entry(void*) {}
void __tsan_func_exit() {}
void __tsan_init() {}
}
