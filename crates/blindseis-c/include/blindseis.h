/* The C interface of blindseis. cbindgen writes this file from src/lib.rs. */

#ifndef BLINDSEIS_H
#define BLINDSEIS_H

#include <stddef.h>

/**
 * A wavelet with the statistics of noise and reflectivity. Several threads may use one at a time.
 */
typedef struct BlindseisModel BlindseisModel;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

/**
 * Estimates a model from `traces` traces, each of `samples` samples `dt_ms` milliseconds apart.
 * `settings` is a JSON object, "{}" for the defaults. Returns NULL on failure.
 *
 * # Safety
 * `data` holds the traces end to end, and `settings` ends in a zero byte.
 */
struct BlindseisModel *blindseis_estimate(const float *data,
                                          size_t traces,
                                          size_t samples,
                                          double dt_ms,
                                          const char *settings);

/**
 * Deconvolves traces, which are laid out as for `blindseis_estimate`, into `reflectivity`. With
 * "{}" the solver is the one that the model was estimated for. Returns 0, or -1 on failure, and
 * `reflectivity` is then untouched.
 *
 * # Safety
 * `model` has not been freed. `reflectivity` is as large as `data`, and may be `data` itself.
 */
int blindseis_apply(const struct BlindseisModel *model,
                    const float *data,
                    size_t traces,
                    size_t samples,
                    double dt_ms,
                    const char *settings,
                    float *reflectivity);

/**
 * Gives the wavelet; the middle one if there are several. It has `length` samples, `dt_ms` apart, and
 * sample `zero`, counted from 0, lies at time zero. They last as long as the model. Returns NULL on
 * failure.
 *
 * # Safety
 * `model` has not been freed, and the other three can be written to.
 */
const double *blindseis_wavelet(const struct BlindseisModel *model,
                                size_t *length,
                                size_t *zero,
                                double *dt_ms);

/**
 * Writes a model file, with the diagnostics and any warnings, whole or not at all. Returns 0, or -1 on
 * failure.
 *
 * # Safety
 * `model` has not been freed, and `path` ends in a zero byte.
 */
int blindseis_save(const struct BlindseisModel *model,
                   const char *path);

/**
 * Reads a model file, from `blindseis_save`, the command or Python. Returns NULL on failure.
 *
 * # Safety
 * `path` ends in a zero byte.
 */
struct BlindseisModel *blindseis_load(const char *path);

/**
 * Why this thread's last call failed, or "" if it did not. The text lasts until its next call.
 */
const char *blindseis_last_error(void);

/**
 * Frees a model. Like `free`, it does nothing with NULL.
 *
 * # Safety
 * `model` is NULL, or came from this library and is not used again.
 */
void blindseis_free(struct BlindseisModel *model);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* BLINDSEIS_H */
