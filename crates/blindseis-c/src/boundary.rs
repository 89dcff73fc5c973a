//! What crosses from C, checked; and failures, kept from crossing back as anything but a value.

use std::cell::RefCell;
use std::ffi::{CStr, CString, c_char};
use std::panic::{AssertUnwindSafe, catch_unwind};

use blindseis::Section;

pub(crate) type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

thread_local! {
    static LAST_ERROR: RefCell<CString> = RefCell::default();
}

/// Runs `work`. If it fails or panics, the result is `failed` and the message is kept.
pub(crate) fn guarded<T>(failed: T, work: impl FnOnce() -> Result<T>) -> T {
    let (result, message) = match catch_unwind(AssertUnwindSafe(work)) {
        Ok(Ok(result)) => (result, String::new()),
        Ok(Err(error)) => (failed, error.to_string()),
        Err(_) => (failed, "a fault inside blindseis; please report it".to_owned()),
    };
    let message = CString::new(message.replace('\0', " ")).unwrap_or_default();
    // A thread that is ending may have lost its storage already.
    LAST_ERROR.try_with(|last| last.replace(message)).ok();
    result
}

pub(crate) fn last_error() -> *const c_char {
    LAST_ERROR.try_with(|last| last.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}

pub(crate) fn require<T>(name: &str, pointer: *const T) -> Result<()> {
    if pointer.is_null() || !pointer.is_aligned() {
        return Err(format!("{name} is a null or misaligned pointer; pass a valid one").into());
    }
    Ok(())
}

/// # Safety
/// `pointer` is null, or a string that ends in a zero byte and outlives the result.
pub(crate) unsafe fn text<'a>(name: &str, pointer: *const c_char) -> Result<&'a str> {
    require(name, pointer)?;
    // SAFETY: it is not null, and the caller vouches for the rest.
    let text = unsafe { CStr::from_ptr(pointer) }.to_str();
    Ok(text.map_err(|_| format!("{name} is not UTF-8; convert it"))?)
}

/// # Safety
/// `data` is null, or points to `traces * samples` values.
pub(crate) unsafe fn section(
    data: *const f32,
    traces: usize,
    samples: usize,
    dt_ms: f64,
) -> Result<Section> {
    require("data", data)?;
    let (count, mut copy) = (traces.saturating_mul(samples), Vec::new());
    copy.try_reserve_exact(count).map_err(|_| {
        format!("{traces} traces of {samples} samples do not fit in memory; check both numbers")
    })?;
    // SAFETY: it is aligned and not null, the size fits an allocation, and the caller vouches for the rest.
    copy.extend_from_slice(unsafe { std::slice::from_raw_parts(data, count) });
    Ok(Section::new(copy, samples, dt_ms)?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_failure() {
        assert_eq!(guarded(-1, || panic!("on purpose")), -1);
        assert!(LAST_ERROR.with_borrow(|last| last.to_bytes().starts_with(b"a fault inside")));
    }
}
