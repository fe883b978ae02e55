/* The 500-option book by a plain cache-blocked loop. bench/montecarlo.go writes its input. */
#include <math.h>
#include <omp.h>
#include <stdio.h>
#include <stdlib.h>

enum { TILE = 256, MAX_ASSETS = 32 };
enum { BASKET, BEST_OF, WORST_OF, GEOMETRIC };

typedef struct { double vol; const double *spots, *normals; } Equity;
typedef struct { int type, assets; double sign, strike, years, quantity; const double *index, *loadings; } Trade;

/* Adds a trade's value in each state. A tile of paths stays in L1 while all states use it. */
static void add_trade(double *values, const Trade *t, const Equity *equities, int states, int paths, double rate) {
    int n = t->assets, rows = t->type == GEOMETRIC ? 1 : n;
    double (*weights)[rows] = malloc(sizeof *weights * states);
    _Alignas(64) double growth[MAX_ASSETS][TILE], level[TILE];
    double carry = exp(rate * t->years), scale = t->quantity / carry / paths;

    for (int s = 0; s < states; s++) {
        double logs = 0;
        for (int a = 0; a < n; a++) {
            double forward = carry * equities[(int)t->index[a]].spots[s];
            if (t->type == GEOMETRIC) logs += log(forward) / n;
            else weights[s][a] = t->type == BASKET ? forward / n : forward;
        }
        if (t->type == GEOMETRIC) weights[s][0] = exp(logs);
    }
    for (int first = 0; first < paths; first += TILE) {
        for (int a = 0; a < n; a++) {
            double spread = equities[(int)t->index[a]].vol * sqrt(t->years);
            for (int p = 0; p < TILE; p++) growth[a][p] = -spread * spread / 2;
            for (int k = 0; k < n; k++)
                for (int p = 0; p < TILE; p++) growth[a][p] += spread * t->loadings[a * n + k] * equities[k].normals[first + p];
        }
        if (t->type == GEOMETRIC) {
            for (int a = 1; a < n; a++)
                for (int p = 0; p < TILE; p++) growth[0][p] += growth[a][p];
            for (int p = 0; p < TILE; p++) growth[0][p] /= n;
        }
        for (int a = 0; a < rows; a++)
            for (int p = 0; p < TILE; p++) growth[a][p] = exp(growth[a][p]);

        for (int s = 0; s < states; s++) {
            const double *w = weights[s];
            for (int p = 0; p < TILE; p++) level[p] = w[0] * growth[0][p];
            if (t->type == BEST_OF)
                for (int a = 1; a < rows; a++)
                    for (int p = 0; p < TILE; p++) level[p] = fmax(level[p], w[a] * growth[a][p]);
            else if (t->type == WORST_OF)
                for (int a = 1; a < rows; a++)
                    for (int p = 0; p < TILE; p++) level[p] = fmin(level[p], w[a] * growth[a][p]);
            else
                for (int a = 1; a < rows; a++)
                    for (int p = 0; p < TILE; p++) level[p] += w[a] * growth[a][p];
            double sum = 0;
            for (int p = 0; p < TILE; p++) sum += fmax(t->sign * (level[p] - t->strike), 0);
            values[s] += scale * sum;
        }
    }
    free(weights);
}

int main(int argc, char **argv) {
    static double job[1 << 20];
    FILE *file = argc == 2 ? fopen(argv[1], "rb") : NULL;
    if (!file || fread(job, sizeof *job, 1 << 20, file) < 5) return 1;

    int count = job[0], states = job[1], paths = job[2], size = job[3];
    const double *next = job + 5;
    Equity equities[count];
    Trade trades[size];
    for (int i = 0; i < count; i++, next += 1 + states + paths) equities[i] = (Equity){next[0], next + 1, next + 1 + states};
    for (int i = 0; i < size; i++) {
        int n = next[5];
        trades[i] = (Trade){next[0], n, next[1], next[2], next[3], next[4], next + 6, next + 6 + n};
        next += 6 + n + n * n;
    }

    double start = omp_get_wtime(), *values = calloc(states, sizeof *values), loss = 0;
#pragma omp parallel for schedule(dynamic) reduction(+ : values[:states])
    for (int i = 0; i < size; i++) add_trade(values, &trades[i], equities, states, paths, job[4]);
    for (int s = 1; s < states; s++) loss += (values[0] - values[s]) / (states - 1); /* state 0 is today */
    printf("{\"seconds\": %g, \"answer\": %.17g}\n", omp_get_wtime() - start, loss);
    return 0;
}
