// Rust's standard library draws its random bytes from this library, which Debian 12's Wine lacks.
// Without it, the workbook reader and polars do not load.

__declspec(dllimport) unsigned char SystemFunction036(void* bytes, unsigned long count);  // RtlGenRandom

__declspec(dllexport) int ProcessPrng(void* bytes, unsigned long long count) {
    return SystemFunction036(bytes, (unsigned long)count);
}
