// What the binding hands to the kernels of a SIMD level.
#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstring>
#include <functional>
#include <vector>

#if defined(__x86_64__) || defined(_M_X64)
#define NB_X86 1
#endif

// Code between these may use the named instructions, and the rest of the file may not. Standard
// headers come first, above, so that their shared functions are built for every processor.
#define NB_PRAGMA(text) _Pragma(#text)
#if defined(NB_EMULATED) || !defined(__GNUC__)
#define NB_BEGIN_TARGET(features)
#define NB_END_TARGET
#elif defined(__clang__)
#define NB_BEGIN_TARGET(features) \
    NB_PRAGMA(clang attribute push(__attribute__((target(features))), apply_to = function))
#define NB_END_TARGET NB_PRAGMA(clang attribute pop)
#else
#define NB_BEGIN_TARGET(features) NB_PRAGMA(GCC push_options) NB_PRAGMA(GCC target(features))
#define NB_END_TARGET NB_PRAGMA(GCC pop_options)
#endif

namespace nullball {

enum Side { ROWS, COLUMNS, BOTH };

// As `Classes` in nodf.h, of which each level has a copy of its own.
struct FillOrder {
    const unsigned *lines, *ends;
    const unsigned long long* weights;
    unsigned classes;
};

struct Job {
    const unsigned long long* start;  // Packed by rows.
    std::size_t start_stride;         // 0, or the words between the chains' own starts (equal margins).
    unsigned shape[2];
    unsigned long long seed;
    unsigned first, count, steps;
    Side side;
    unsigned long long* samples;  // Null, or `count` packed matrices.
    double* scores;               // Null, or each chain's NODF as Score::rounded gives it.
    FillOrder order[2];
};

// Hands out the chains, a group at a time.
struct Queue {
    unsigned group;
    std::atomic<unsigned long long> next{0};
    std::atomic<bool> stop{false};
};

// Runs groups until the queue is empty or stopped. Every thread calls it once.
using Worker = void (*)(const Job&, Queue&);
void work_portable(const Job&, Queue&);
void work_avx2_nopdep(const Job&, Queue&);
void work_avx2(const Job&, Queue&);
void work_avx512(const Job&, Queue&);

struct Level {
    const char* name;
    Worker work;
};

// The levels that this processor can run, fastest first.
std::vector<Level> usable_levels();

// Runs the job on up to `threads` threads. The calling thread waits, and asks `interrupted` every few
// hundredths of a second. Returns false if that stopped the job.
bool run(const Job& job, Worker work, unsigned threads, const std::function<bool()>& interrupted);

}  // namespace nullball
