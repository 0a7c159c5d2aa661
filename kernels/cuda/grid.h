// Where a thread stands in its launch.
#pragma once

#include "../bits.h"

#ifndef NB_SHARED
#define NB_SHARED(name) extern __shared__ u64 name[]
#endif

namespace nullball {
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

}  // namespace
}  // namespace nullball
