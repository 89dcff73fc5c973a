//! The C interface of blindseis, as a static and a shared library. `include/blindseis.h` declares it.
//!
//! ```c
//! BlindseisModel *model = blindseis_estimate(data, traces, samples, 4.0, "{}");
//! if (!model || blindseis_apply(model, data, traces, samples, 4.0, "{}", data))
//!     fprintf(stderr, "%s\n", blindseis_last_error());
//! blindseis_free(model);
//! ```
//!
//! `examples/deconvolve.c` is a whole program.

mod boundary;

use std::ffi::{c_char, c_int};
use std::ptr::null_mut;

use blindseis::{Model, Settings, Unobserved, files};

use boundary::{Result, guarded, require, section, text};

/// A wavelet with the statistics of noise and reflectivity. Several threads may use one at a time.
#[derive(Debug)]
pub struct BlindseisModel(Model);

/// Estimates a model from `traces` traces, each of `samples` samples `dt_ms` milliseconds apart.
/// `settings` is a JSON object, "{}" for the defaults. Returns NULL on failure.
///
/// # Safety
/// `data` holds the traces end to end, and `settings` ends in a zero byte.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn blindseis_estimate(
    data: *const f32,
    traces: usize,
    samples: usize,
    dt_ms: f64,
    settings: *const c_char,
) -> *mut BlindseisModel {
    guarded(null_mut(), || {
        // SAFETY: the caller vouches for both.
        let (section, settings) =
            unsafe { (section(data, traces, samples, dt_ms)?, text("settings", settings)?) };
        let settings = Settings::default().with_json(settings)?;
        Ok(handle(blindseis::estimate(&section, &settings, &Unobserved)?))
    })
}

/// Deconvolves traces, which are laid out as for `blindseis_estimate`, into `reflectivity`. With
/// "{}" the solver is the one that the model was estimated for. Returns 0, or -1 on failure, and
/// `reflectivity` is then untouched.
///
/// # Safety
/// `model` has not been freed. `reflectivity` is as large as `data`, and may be `data` itself.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn blindseis_apply(
    model: *const BlindseisModel,
    data: *const f32,
    traces: usize,
    samples: usize,
    dt_ms: f64,
    settings: *const c_char,
    reflectivity: *mut f32,
) -> c_int {
    guarded(-1, || {
        require("reflectivity", reflectivity)?;
        // SAFETY: the caller vouches for all three.
        let (model, section, settings) = unsafe {
            (held(model)?, section(data, traces, samples, dt_ms)?, text("settings", settings)?)
        };
        let settings = model.settings().for_solving_with_json(settings)?;
        model.require_line(traces as u64)?;
        let found = model.apply(&section, &settings, &Unobserved)?.reflectivity;
        // SAFETY: the result has the input's size, and is in memory of our own.
        unsafe { reflectivity.copy_from_nonoverlapping(found.data().as_ptr(), found.data().len()) };
        Ok(0)
    })
}

/// Gives the wavelet; the middle one if there are several. It has `length` samples, `dt_ms` apart, and
/// sample `zero`, counted from 0, lies at time zero. They last as long as the model. Returns NULL on
/// failure.
///
/// # Safety
/// `model` has not been freed, and the other three can be written to.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn blindseis_wavelet(
    model: *const BlindseisModel,
    length: *mut usize,
    zero: *mut usize,
    dt_ms: *mut f64,
) -> *const f64 {
    guarded(std::ptr::null(), || {
        require("length", length).and(require("zero", zero)).and(require("dt_ms", dt_ms))?;
        // SAFETY: none is null, and the caller vouches for the rest.
        unsafe {
            let wavelet = held(model)?.wavelet();
            (*length, *zero, *dt_ms) = (wavelet.samples().len(), wavelet.zero(), wavelet.dt_ms());
            Ok(wavelet.samples().as_ptr())
        }
    })
}

/// Writes a model file, with the diagnostics and any warnings, whole or not at all. Returns 0, or -1 on
/// failure.
///
/// # Safety
/// `model` has not been freed, and `path` ends in a zero byte.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn blindseis_save(
    model: *const BlindseisModel,
    path: *const c_char,
) -> c_int {
    guarded(-1, || {
        // SAFETY: the caller vouches for both.
        let (model, path) = unsafe { (held(model)?, text("path", path)?) };
        files::write_model(path, model)?;
        Ok(0)
    })
}

/// Reads a model file, from `blindseis_save`, the command or Python. Returns NULL on failure.
///
/// # Safety
/// `path` ends in a zero byte.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn blindseis_load(path: *const c_char) -> *mut BlindseisModel {
    // SAFETY: the caller vouches for it.
    guarded(null_mut(), || Ok(handle(files::read_model(unsafe { text("path", path) }?)?)))
}

/// Why this thread's last call failed, or "" if it did not. The text lasts until its next call.
#[unsafe(no_mangle)]
pub extern "C" fn blindseis_last_error() -> *const c_char {
    boundary::last_error()
}

/// Frees a model. Like `free`, it does nothing with NULL.
///
/// # Safety
/// `model` is NULL, or came from this library and is not used again.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn blindseis_free(model: *mut BlindseisModel) {
    if !model.is_null() {
        // SAFETY: it came from `handle`.
        drop(unsafe { Box::from_raw(model) });
    }
}

fn handle(model: Model) -> *mut BlindseisModel {
    Box::into_raw(Box::new(BlindseisModel(model)))
}

/// # Safety
/// `model` is null, or came from [`handle`] and outlives the result.
unsafe fn held<'a>(model: *const BlindseisModel) -> Result<&'a Model> {
    require("model", model)?;
    // SAFETY: it is not null, and the caller vouches for the rest.
    Ok(unsafe { &(*model).0 })
}
