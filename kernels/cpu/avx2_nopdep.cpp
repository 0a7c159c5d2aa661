// The kernels for AVX2 where pdep is microcoded and slower than a loop: AMD before Zen 3.
#include "job.h"

#ifdef NB_X86
#include <immintrin.h>

#define NB_HAS_POPCNT
NB_BEGIN_TARGET("avx2,bmi,bmi2,popcnt")
#include "avx2.h"
#include "chains.h"
NB_END_TARGET

void nullball::work_avx2_nopdep(const Job& job, Queue& queue) { work(job, queue); }
#endif
