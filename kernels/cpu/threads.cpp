// Spreads a job's chains over threads.
#include <chrono>
#include <future>
#include <system_error>

#include "job.h"

namespace nullball {
namespace {

// Small matrices run side by side, so that a step has trades enough to fill the lanes of every bin,
// as far as the group stays in the cache and leaves work for the other threads.
unsigned group_size(const Job& job, unsigned threads) {
    constexpr unsigned long long TRADES = 512, CACHE_WORDS = 1 << 14;
    const unsigned long long rows = job.shape[ROWS], columns = job.shape[COLUMNS];
    const auto lines = job.side == BOTH ? std::min(rows, columns) : job.shape[job.side];
    const auto words = std::max(rows * ((columns + 63) / 64), columns * ((rows + 63) / 64));
    const unsigned long long share = job.count / threads;
    return unsigned(std::max(1ull, std::min({2 * TRADES / lines, CACHE_WORDS / words, share})));
}

}  // namespace

bool run(const Job& job, Worker work, const std::function<bool()>& interrupted) {
    const unsigned threads = std::min(job.threads, job.count);
    Queue queue;
    queue.group = job.sequential ? 1 : group_size(job, threads);
    const auto work_or_stop_all = [&] {
        try {
            work(job, queue);
        } catch (...) {
            queue.stop = true;
            throw;
        }
    };

    std::vector<std::future<void>> workers;
    workers.reserve(threads);
    try {
        while (workers.size() < threads)
            workers.push_back(std::async(std::launch::async, work_or_stop_all));
    } catch (const std::system_error&) {
        if (workers.empty()) throw;  // Otherwise fewer threads give the same result.
    }

    bool finished = true;
    for (auto& worker : workers) {
        while (worker.wait_for(std::chrono::milliseconds(50)) != std::future_status::ready)
            if (finished && interrupted()) finished = false, queue.stop = true;
        worker.get();
    }
    return finished;
}

}  // namespace nullball
