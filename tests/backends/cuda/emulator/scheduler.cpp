// Built without the thread sanitizer, which must see the kernels' memory and not the scheduler's.
#include "scheduler.h"

#include <sys/mman.h>

#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <vector>

#ifdef NB_TSAN
#include <sanitizer/tsan_interface.h>
#define IF_TSAN(call) call
#else
#define IF_TSAN(call)
#endif
#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/common_interface_defs.h>
#define IF_ASAN(call) call
#else
#define IF_ASAN(call)
#endif

// Saves the callee-saved registers and the stack pointer, and takes up another stack. ucontext
// would make a system call each time.
extern "C" void nb_switch_stack(void** save, void* resume);
asm(R"(.text
nb_switch_stack:
    push %rbp; push %rbx; push %r12; push %r13; push %r14; push %r15
    mov %rsp, (%rdi); mov %rsi, %rsp
    pop %r15; pop %r14; pop %r13; pop %r12; pop %rbx; pop %rbp
    ret)");

namespace emulator {
namespace {

constexpr unsigned MAX_THREADS = 1024, STACK = 1 << 17;

struct Fiber {
    void *pointer, *identity;
    const void* stack;
    std::size_t stack_size;
    unsigned thread;
};

// Rounds alternate between two sets, as an early thread may reach the next before a late one
// leaves.
struct Meeting {
    unsigned arrived, round, mask, operation;
    unsigned values[2][32];
};

// Even and odd blocks have their own, so that the sanitizer sees races between neighbouring blocks.
struct Multiprocessor {
    Fiber fibers[MAX_THREADS];
    Meeting barrier, warps[MAX_THREADS][5];  // By the mask's first thread, and its size.
} multiprocessors[2];

Multiprocessor* here;
Fiber host, *current = &host, *ready[MAX_THREADS];
unsigned ready_count, finished, block;
const Launch* launch;
const std::function<void()>* kernel;
void* shared;
[[maybe_unused]] char block_started, launch_ended;

void switch_to(Fiber* next) {
    Fiber* const self = current;
    if (next == self) return;
    current = next;
    IF_TSAN(__tsan_switch_to_fiber(next->identity, __tsan_switch_to_fiber_no_sync));
    IF_ASAN(void* fake; __sanitizer_start_switch_fiber(&fake, next->stack, next->stack_size));
    nb_switch_stack(&self->pointer, next->pointer);
    IF_ASAN(__sanitizer_finish_switch_fiber(fake, nullptr, nullptr));
}

// The latest to be woken goes first, so that some threads run as far ahead as barriers let them.
void yield() { switch_to(ready_count ? ready[--ready_count] : &host); }

void fiber_main() {
    IF_ASAN(const void* from; std::size_t size;
            __sanitizer_finish_switch_fiber(nullptr, &from, &size));
    IF_ASAN(if (!host.stack)(host.stack = from, host.stack_size = size));
    for (;; yield()) {
        IF_TSAN(__tsan_acquire(&block_started));
        (*kernel)();
        IF_TSAN(__tsan_release(&launch_ended));
        ++finished;
    }
}

void create(Fiber& fiber, unsigned thread) {
    void* const stack =
        mmap(nullptr, STACK, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    void** const top = static_cast<void**>(stack) + STACK / sizeof(void*);
    top[-2] = reinterpret_cast<void*>(fiber_main);  // Returned to, after six registers are popped.
    fiber = {top - 8, nullptr, stack, STACK, thread};
    IF_TSAN(fiber.identity = __tsan_create_fiber(0));
}

// Waits for `expected` threads: those from `first` on whose lanes are in `mask`.
const unsigned* meet(Meeting& meeting, unsigned first, unsigned span, unsigned expected,
                     unsigned mask, Operation operation, unsigned value) {
    if (meeting.arrived && (meeting.mask != mask || meeting.operation != operation))
        fail("the lanes of a mask make different calls");
    if (mask == ~0u) NB_IF_COUNTING(on_meeting_of_a_warp());
    meeting.mask = mask, meeting.operation = operation;
    unsigned* const values = meeting.values[meeting.round % 2];
    values[current->thread % 32] = value;
    IF_TSAN(if (operation == SYNC) __tsan_release(values));
    if (++meeting.arrived < expected) {
        yield();
    } else {
        meeting.arrived = 0, ++meeting.round;
        for (unsigned t = first; t < first + span; ++t)
            if (mask >> t % 32 & 1 && t != current->thread) ready[ready_count++] = &here->fibers[t];
    }
    IF_TSAN(if (operation == SYNC) __tsan_acquire(values));
    return values;
}

}  // namespace

void fail(const char* why) {
    std::fprintf(stderr, "emulator: %s (block %u, thread %u)\n", why, block, current->thread);
    std::_Exit(1);
}

Index thread_index() { return {current->thread}; }
Index block_index() { return {block}; }
Index block_size() { return {launch->threads}; }
void* shared_memory() { return shared; }
unsigned shared_bytes() { return launch->shared_bytes; }
bool is_in_a_kernel() { return current != &host; }

void sync_block() { meet(here->barrier, 0, launch->threads, launch->threads, ~0u, SYNC, 0); }
void sync_warp(unsigned mask) { exchange(SYNC, mask, 0); }

const unsigned* exchange(Operation operation, unsigned mask, unsigned value) {
    if (!(mask >> current->thread % 32 & 1)) fail("a lane is not in its own mask");
    const unsigned warp = current->thread / 32 * 32, lanes = __builtin_popcount(mask);
    return meet(here->warps[warp + __builtin_ctz(mask)][lanes / 8], warp, 32, lanes, mask,
                operation, value);
}

void run(const Launch& given, const std::function<void()>& body) {
    launch = &given, kernel = &body;
    IF_TSAN(host.identity = __tsan_get_current_fiber());
    std::vector<void*> shared_memories;
    for (unsigned i = given.skipped_blocks; i < given.blocks; ++i) {
        block = given.backwards ? given.blocks - 1 - (i - given.skipped_blocks) : i;
        here = &multiprocessors[block % 2];
        shared = std::memset(std::malloc(given.shared_bytes), 0xA5, given.shared_bytes);
        shared_memories.push_back(shared);
        for (unsigned t = 0; t < given.threads; ++t) {
            if (!here->fibers[t].stack) create(here->fibers[t], t);
            ready[given.backwards ? t : given.threads - 1 - t] = &here->fibers[t];
        }
        ready_count = given.threads, finished = 0;
        IF_TSAN(__tsan_release(&block_started));
        yield();
        if (finished != given.threads) fail("threads wait for others that never come");
        NB_IF_COUNTING(on_end_of_a_block());
    }
    IF_TSAN(__tsan_acquire(&launch_ended));
    for (void* memory : shared_memories) std::free(memory);
}

}  // namespace emulator
