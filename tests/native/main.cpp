// Runs one job from standard input on the worker named by NB_WORKER, as the Python binding would.
// The input is eight numbers, then nine buffers, each after its length. The output is two of them.
#include <cstdio>
#include <cstdlib>

#include "job.h"

using u64 = unsigned long long;

template <class T>
std::vector<T> take(std::size_t count) {
    std::vector<T> values(count);
    if (count && std::fread(values.data(), sizeof(T), count, stdin) != count) std::abort();
    return values;
}

template <class T>
std::vector<T> take_buffer() {
    return take<T>(take<u64>(1)[0]);
}

int main() {
    using namespace nullball;
    const auto numbers = take<u64>(8);
    auto start = take_buffer<u64>(), samples = take_buffer<u64>();
    auto scores = take_buffer<double>();
    std::vector<u64> weights[2];
    std::vector<unsigned> lines[2], ends[2];
    Job job{};
    for (int side : {ROWS, COLUMNS}) {
        lines[side] = take_buffer<unsigned>();
        ends[side] = take_buffer<unsigned>();
        weights[side] = take_buffer<u64>();
        job.shape[side] = unsigned(numbers[1 + side]);
        job.order[side] = {lines[side].data(), ends[side].data(), weights[side].data(),
                           unsigned(ends[side].size())};
    }
    job.seed = numbers[3];
    job.steps = unsigned(numbers[4]);
    job.side = Side(numbers[5]);
    job.first = unsigned(numbers[6]);
    job.count = unsigned(numbers[7]);
    const std::size_t words = std::size_t(job.shape[ROWS]) * ((job.shape[COLUMNS] + 63) / 64);
    job.start = start.data();
    job.start_stride = start.size() == words ? 0 : words;
    job.samples = samples.data();
    job.scores = scores.data();
    run(job, NB_WORKER, unsigned(numbers[0]), [] { return false; });
    if (job.samples) std::fwrite(job.samples, 8, samples.size(), stdout);
    if (job.scores) std::fwrite(job.scores, 8, scores.size(), stdout);
}
