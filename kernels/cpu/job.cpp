// Reads a job from the buffers that backends/cpu.py lays out, and checks that they fit together.
#include "job.h"

#include "../pair.h"
#include "../sums.h"

namespace nullball {
namespace {

constexpr unsigned MAX_LINES = 1u << 24;

enum { SETTINGS, START, SAMPLES, SCORES, TOTALS, CYCLES, SUMS, COLUMN_SUMS, FIRST_ORDER };

template <class T>
Array<T> as(const Buffer& buffer) {
    return {static_cast<T*>(buffer.data), buffer.size / sizeof(T)};
}

bool all_below(Array<const unsigned> values, std::size_t end) {
    return std::all_of(values.data, values.data + values.size, [&](unsigned i) { return i < end; });
}

}  // namespace

bool read_job(const std::vector<Buffer>& buffers, Job& job) {
    if (buffers.size() < FIRST_ORDER || (buffers.size() - FIRST_ORDER) % 6) return false;
    if (buffers[SETTINGS].size != sizeof(Settings)) return false;
    std::memcpy(static_cast<Settings*>(&job), buffers[SETTINGS].data, sizeof(Settings));
    job.start = as<const u64>(buffers[START]);
    job.samples = as<u64>(buffers[SAMPLES]);
    job.scores = as<double>(buffers[SCORES]);
    job.totals = as<u64>(buffers[TOTALS]);
    job.cycles = as<const u32>(buffers[CYCLES]);
    job.sums = as<const u32>(buffers[SUMS]);
    job.column_sums = as<const u32>(buffers[COLUMN_SUMS]);
    for (std::size_t i = FIRST_ORDER; i < buffers.size(); i += 3) {
        const FillOrder order{as<const u32>(buffers[i]), as<const u32>(buffers[i + 1]),
                              as<const u64>(buffers[i + 2])};
        if (!all_below(order.lines, job.shape[job.orders.size() % 2]) ||
            !all_below(order.ends, order.lines.size + 1) ||
            order.weights.size != 2 * order.ends.size)
            return false;
        job.orders.push_back(order);
    }

    const auto [rows, columns] = job.shape;
    const std::size_t words = std::size_t(rows) * words_for(columns), count = job.count;
    const bool is_graph =
        job.rules & (NO_LOOPS | SYMMETRIC) || job.cycles.size || !all_below(job.sums, MUTUAL);
    job.sequential = job.rules & (SWITCH | SYMMETRIC | MUST_CHANGE);
    return rows - 1 < MAX_LINES && columns - 1 < MAX_LINES && (rows == columns || !is_graph) &&
           count && job.turn && job.side <= BOTH && all_below(job.cycles, rows) &&
           (job.start.size == words || job.start.size == count * words) &&
           (!job.samples.size || job.samples.size == count * words) &&
           job.scores.size == count * job.orders.size() / 2 &&
           job.totals.size == count * job.sums.size &&
           (!job.sums.size || job.column_sums.size == columns);
}

}  // namespace nullball
