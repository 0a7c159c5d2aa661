// The measures of finished matrices in plain C++, for any processor.
#include "job.h"

#include "measure_job.h"

bool nullball::measure_portable(const std::vector<Buffer>& buffers) {
    return MeasureJob(buffers).run();
}
