/* The processor's peak: independent chains of multiply-adds in its widest registers. It answers with their number. */
#include <omp.h>
#include <stdio.h>

#ifdef __AVX512F__
enum { LANES = 8 };
#else
enum { LANES = 4 };
#endif
enum { CHAINS = 12, STEPS = 50000000 };
typedef double Vector __attribute__((vector_size(8 * LANES)));

int main(int argc, char **argv) {
    Vector x[CHAINS], factor = (Vector){0} + 0.5 * argc;
    for (int c = 0; c < CHAINS; c++) x[c] = factor * c;
    double start = omp_get_wtime(), sum = 0;
    for (int step = 0; step < STEPS; step++)
#pragma GCC unroll 12
        for (int c = 0; c < CHAINS; c++) x[c] = x[c] * factor + 0.25;
    for (int c = 0; c < CHAINS; c++)
        for (int lane = 0; lane < LANES; lane++) sum += 2 * x[c][lane]; /* each has come to a half */
    printf("{\"seconds\": %g, \"answer\": %.17g}\n", omp_get_wtime() - start, sum * STEPS);
    return 0;
}
