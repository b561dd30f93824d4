/* The baseline: the paper's Euler scheme for two elements, with dt = 0.01, in plain C.
 *
 * Usage: euler COUPLING NOISE TAU DURATION. Prints the CPU seconds of the loop, and p(A).
 * The noise is as cheap as plain C makes it: an inlined 64-bit congruential generator, and the
 * polar method, which gives both elements their Gaussian numbers for one logarithm.
 */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static uint64_t state = 1;

/* Uniform on [-1, 1). */
static inline double uniform(void) {
    state = state * 6364136223846793005u + 1442695040888963407u;
    return (int64_t)state * 0x1p-63;
}

int main(int argc, char **argv) {
    if (argc != 5) return 1;
    const double dt = 0.01, coupling = atof(argv[1]), kick = sqrt(2 * atof(argv[2]) * dt);
    const long delay = lround(atof(argv[3]) / dt), steps = lround(atof(argv[4]) / dt);
    double *past = calloc(delay, sizeof *past), x = 1, y = -1;
    if (delay < 1 || !past) return 1;
    long slot = 0, aligned = 0;

    const clock_t start = clock();
    for (long step = 0; step < steps; step++) {
        double u, v, square;
        do {
            u = uniform(), v = uniform(), square = u * u + v * v;
        } while (square >= 1 || square == 0);
        const double scale = kick * sqrt(-2 * log(square) / square), force = coupling * past[slot];
        past[slot] = (x + y) / 2;
        if (++slot == delay) slot = 0;
        x += dt * (x - x * x * x + force) + scale * u;
        y += dt * (y - y * y * y + force) + scale * v;
        aligned += x * y > 0;
    }
    printf("%g %g\n", (double)(clock() - start) / CLOCKS_PER_SEC, aligned / (2.0 * steps));
    free(past);
    return 0;
}
