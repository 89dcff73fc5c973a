/* Makes sparse traces, deconvolves them blindly through a model file, and scores the result.
 * Usage: deconvolve MODEL.json */

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "blindseis.h"

enum { TRACES = 24, SAMPLES = 300, HALF = 12 };
static const double DT_MS = 4.0;
static float earth[TRACES][SAMPLES], data[TRACES][SAMPLES];

static double uniform(void) { return 2.0 * rand() / RAND_MAX - 1.0; }

/* Reflectors at one sample in twenty, under a 30 Hz Ricker wavelet, with noise. */
static void record(void) {
    for (int j = 0; j < TRACES; j++)
        for (int t = 0; t < SAMPLES; t++) {
            data[j][t] += (float)(0.02 * uniform());
            if (t < HALF || t >= SAMPLES - HALF || uniform() < 0.9) continue;
            earth[j][t] = (float)uniform();
            for (int lag = -HALF; lag <= HALF; lag++) {
                double square = pow(3.14159265 * 0.03 * DT_MS * lag, 2);
                data[j][t + lag] += (float)(earth[j][t] * (1 - 2 * square) * exp(-square));
            }
        }
}

static double correlation(void) {
    double cross = 0, found = 0, truth = 0;
    for (int j = 0; j < TRACES; j++)
        for (int t = 0; t < SAMPLES; t++) {
            cross += data[j][t] * earth[j][t];
            found += data[j][t] * data[j][t];
            truth += earth[j][t] * earth[j][t];
        }
    return cross / sqrt(found * truth);
}

static void require(int holds) {
    if (holds) return;
    fprintf(stderr, "error: %s\n", blindseis_last_error());
    exit(1);
}

int main(int count, char **arguments) {
    const char *path = count > 1 ? arguments[1] : "model.json";
    record();

    BlindseisModel *model = blindseis_estimate(&data[0][0], TRACES, SAMPLES, DT_MS, "{}");
    require(model && blindseis_save(model, path) == 0);
    blindseis_free(model);

    model = blindseis_load(path);
    require(model != NULL);
    size_t length, zero;
    double dt_ms;
    const double *wavelet = blindseis_wavelet(model, &length, &zero, &dt_ms);
    require(wavelet != NULL);
    printf("wavelet: %.0f ms long, %.2f at time zero\n", (double)(length - 1) * dt_ms, wavelet[zero]);

    const char *settings = "{\"solver\": \"posterior-mean\", \"seed\": 1}";
    require(blindseis_apply(model, &data[0][0], TRACES, SAMPLES, DT_MS, settings, &data[0][0]) == 0);
    blindseis_free(model);
    printf("correlation with the earth: %.3f\n", correlation());
    return 0;
}
