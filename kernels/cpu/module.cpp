// The Python binding, nullball.backends._native, on the stable ABI.
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include <exception>
#include <new>
#include <string>

#include "job.h"

namespace nullball {
namespace {

constexpr unsigned MAX_LINES = 1u << 24;

struct Buffer {
    Py_buffer view{};
    ~Buffer() {
        if (view.obj) PyBuffer_Release(&view);
    }
    template <class T>
    T* data() const {
        return view.len ? static_cast<T*>(view.buf) : nullptr;
    }
    std::size_t count(std::size_t bytes_each) const { return std::size_t(view.len) / bytes_each; }
};

struct OrderBuffers {
    Buffer lines, ends, weights;
};

// Whether the kernels stay in bounds when they follow the order.
bool read_order(const OrderBuffers& buffers, unsigned side_length, FillOrder& order) {
    const auto& [lines, ends, weights] = buffers;
    order = {lines.data<unsigned>(), ends.data<unsigned>(), weights.data<unsigned long long>(),
             unsigned(ends.count(4))};
    const std::size_t listed = lines.count(4);
    return weights.count(16) == order.classes &&
           std::all_of(order.lines, order.lines + listed, [&](unsigned i) { return i < side_length; }) &&
           std::all_of(order.ends, order.ends + order.classes, [&](unsigned i) { return i <= listed; });
}

// Runs without the interpreter lock, taking it back only to let Python handle signals.
PyObject* run_released(const Job& job, Worker work, unsigned threads) {
    PyThreadState* state = PyEval_SaveThread();
    const auto interrupted = [&] {
        PyEval_RestoreThread(state);
        const bool raised = PyErr_CheckSignals() != 0;
        state = PyEval_SaveThread();
        return raised;
    };
    try {
        const bool finished = run(job, work, threads, interrupted);
        PyEval_RestoreThread(state);
        return finished ? Py_NewRef(Py_None) : nullptr;
    } catch (const std::bad_alloc&) {
        PyEval_RestoreThread(state);
        return PyErr_NoMemory();
    } catch (const std::exception& error) {
        PyEval_RestoreThread(state);
        return PyErr_Format(PyExc_OSError, "cannot start a thread: %s", error.what());
    }
}

PyObject* run_chains(PyObject*, PyObject* arguments) {
    Job job{};
    Buffer start, samples, scores;
    OrderBuffers orders[2];
    auto& [rows, columns] = orders;
    const char* level;
    unsigned threads, side;
    if (!PyArg_ParseTuple(arguments, "sIy*IIKIIIIw*w*y*y*y*y*y*y*", &level, &threads, &start.view,
                          &job.shape[ROWS], &job.shape[COLUMNS], &job.seed, &job.steps, &side,
                          &job.first, &job.count, &samples.view, &scores.view, &rows.lines.view,
                          &rows.ends.view, &rows.weights.view, &columns.lines.view,
                          &columns.ends.view, &columns.weights.view))
        return nullptr;

    bool valid = threads && job.count && side <= BOTH;
    for (int s : {ROWS, COLUMNS})
        valid = valid && job.shape[s] && job.shape[s] <= MAX_LINES &&
                read_order(orders[s], job.shape[s], job.order[s]);
    const std::size_t words = std::size_t(job.shape[ROWS]) * ((job.shape[COLUMNS] + 63) / 64);
    job.start = start.data<unsigned long long>();
    job.samples = samples.data<unsigned long long>();
    job.scores = scores.data<double>();
    valid = valid && (start.count(8 * words) == 1 || start.count(8 * words) == job.count) &&
            (!job.samples || samples.count(8 * words) == job.count) &&
            (!job.scores || scores.count(8) == job.count);
    if (!valid) return PyErr_Format(PyExc_ValueError, "the buffers do not fit the job");
    job.side = Side(side);
    job.start_stride = start.count(8 * words) == 1 ? 0 : words;

    static const std::vector<Level> levels = usable_levels();  // CPUID is slow in a virtual machine.
    for (const Level& usable : levels)
        if (std::string(level) == usable.name) return run_released(job, usable.work, threads);
    return PyErr_Format(PyExc_ValueError, "this processor cannot run %s", level);
}

PyObject* levels(PyObject*, PyObject*) {
    PyObject* names = PyList_New(0);
    for (const Level& level : usable_levels()) {
        PyObject* name = names ? PyUnicode_FromString(level.name) : nullptr;
        if (!name || PyList_Append(names, name)) Py_CLEAR(names);
        Py_XDECREF(name);
    }
    return names;
}

PyMethodDef methods[] = {
    {"run_chains", run_chains, METH_VARARGS, "Run chains into the buffers that are not empty."},
    {"levels", levels, METH_NOARGS, "The SIMD levels that this processor can run, fastest first."},
    {nullptr, nullptr, 0, nullptr},
};

PyModuleDef definition = {
    PyModuleDef_HEAD_INIT, "_native", nullptr, 0, methods, nullptr, nullptr, nullptr, nullptr,
};

}  // namespace
}  // namespace nullball

PyMODINIT_FUNC PyInit__native() { return PyModuleDef_Init(&nullball::definition); }
