// Runs a CUDA grid on one processor, each CUDA thread as a fiber.
#pragma once

#include <functional>

namespace emulator {

struct Launch {
    unsigned blocks, threads, shared_bytes;
    unsigned skipped_blocks;  // The first so many do not run.
    bool backwards;           // The order of blocks, and of the threads in a block.
};

void run(const Launch&, const std::function<void()>& kernel);
[[noreturn]] void fail(const char* why);

struct Index {
    unsigned x;
};
Index thread_index();
Index block_index();
Index block_size();
void* shared_memory();

// Only these two order memory, as on a device.
void sync_block();
void sync_warp(unsigned mask);

// Waits for the lanes of `mask`, and returns what each one gave, by lane.
enum Operation { SYNC, SHUFFLE, SHUFFLE_UP, SHUFFLE_XOR, BALLOT, MATCH };
const unsigned* exchange(Operation, unsigned mask, unsigned value);

}  // namespace emulator
