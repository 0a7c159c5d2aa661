// Reads a job from the buffers that backends/cpu.py lays out, and checks that they fit together.
#include "job.h"

#include "../direct.h"
#include "../pair.h"
#include "../sums.h"

namespace nullball {
namespace {

constexpr unsigned MAX_LINES = 1u << 24;

enum {
    SETTINGS,
    START,
    SAMPLES,
    SCORES,
    TOTALS,
    CYCLES,
    SUMS,
    COLUMN_SUMS,
    OF_LINE,
    OWNERS,
    CHANCES,
    FIRST_ORDER
};

template <class T>
Array<T> as(const Buffer& buffer) {
    return {static_cast<T*>(buffer.data), buffer.size / sizeof(T)};
}

bool all_below(Array<const unsigned> values, std::size_t end) {
    return std::all_of(values.data, values.data + values.size, [&](unsigned i) { return i < end; });
}

bool order_fits(const FillOrder& order, unsigned lines, unsigned positions) {
    if (order.varies()) return order.weights.size == 2 * (positions + std::size_t(1));
    return all_below(order.lines, lines) && all_below(order.ends, order.lines.size + 1) &&
           order.weights.size == 2 * order.ends.size;
}

bool law_fits(const Job& job) {
    if (job.way == NO_LAW) return true;
    if (job.way > CELLS_TO_A_TOTAL || job.drawn_by > COLUMNS || job.cycles.size) return false;
    const unsigned lines = job.shape[job.drawn_by], positions = job.shape[1 - job.drawn_by];
    if (job.of_line.size != lines) return false;
    if (job.way >= CELLS)
        return job.total <= u64(lines) * positions &&
               all_below(job.of_line, job.chances.size / CHANCE_WORDS / words_for(positions));
    return all_below(job.of_line, positions + 1) && all_below(job.owners, positions) &&
           (job.way == SUBSETS || all_below(job.of_line, job.owners.size + 1));
}

bool needs_a_square(unsigned sum) { return sum == MUTUAL || sum == CLOSED; }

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
    job.of_line = as<const u32>(buffers[OF_LINE]);
    job.owners = as<const u32>(buffers[OWNERS]);
    job.chances = as<const u64>(buffers[CHANCES]);
    for (std::size_t i = FIRST_ORDER; i < buffers.size(); i += 3) {
        const FillOrder order{as<const u32>(buffers[i]), as<const u32>(buffers[i + 1]),
                              as<const u64>(buffers[i + 2])};
        const std::size_t side = job.orders.size() % 2;
        if (!order_fits(order, job.shape[side], job.shape[1 - side])) return false;
        job.orders.push_back(order);
    }

    const auto [rows, columns] = job.shape;
    const std::size_t words = std::size_t(rows) * words_for(columns), count = job.count;
    const bool is_graph = job.rules & (NO_LOOPS | SYMMETRIC) || job.cycles.size ||
                          std::any_of(job.sums.data, job.sums.data + job.sums.size, needs_a_square);
    job.sequential = job.rules & (SWITCH | SYMMETRIC | MUST_CHANGE);
    return rows - 1 < MAX_LINES && columns - 1 < MAX_LINES && (rows == columns || !is_graph) &&
           count && job.turn && job.side <= BOTH && all_below(job.cycles, rows) &&
           (job.start.size == words || job.start.size == count * words) &&
           (!job.samples.size || job.samples.size == count * words) &&
           job.scores.size == count * job.orders.size() / 2 &&
           job.totals.size == count * job.sums.size &&
           (!job.column_sums.size || job.column_sums.size == columns) && law_fits(job);
}

}  // namespace nullball
