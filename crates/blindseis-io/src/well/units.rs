//! Units as they are spelled. Each function gives the factor to metres, milliseconds, m/s, s/m or kg/m³.

use super::names::key;

pub(super) const FOOT: f64 = 0.3048;

/// Spellings without their marks, and their factor.
type Spellings = &'static [(&'static str, f64)];
const LENGTHS: Spellings =
    &[("m meter meters metre metres mtr", 1.0), ("f ft feet foot", FOOT), ("km", 1e3)];
const SECONDS: Spellings = &[
    ("s sec secs second seconds", 1.0),
    ("ms msec msecs millisec millisecond milliseconds", 1e-3),
    ("us usec usecs mus micros microsec microsecs microsecond microseconds", 1e-6),
];
const MASSES: Spellings = &[("g gm gr gram grams", 1e-3), ("k kg", 1.0)];
const VOLUMES: Spellings = &[("cc cm3 c3 ml", 1e-6), ("m3 m", 1.0)];

pub(super) fn length(unit: &str) -> Option<f64> {
    factor(&plain(unit), LENGTHS)
}

pub(super) fn time(unit: &str) -> Option<f64> {
    Some(1000.0 * factor(&plain(unit), SECONDS)?)
}

pub(super) fn speed(unit: &str) -> Option<f64> {
    ratio(unit, LENGTHS, &SECONDS[..1])
}

pub(super) fn slowness(unit: &str) -> Option<f64> {
    ratio(unit, SECONDS, LENGTHS)
}

pub(super) fn density(unit: &str) -> Option<f64> {
    ratio(unit, MASSES, VOLUMES)
}

pub(super) fn is_known(unit: &str) -> bool {
    [length, time, speed, slowness, density].iter().any(|kind| kind(unit).is_some())
}

fn plain(unit: &str) -> String {
    key(&unit.replace(['µ', 'μ'], "u").replace('³', "3"))
}

fn factor(unit: &str, spellings: Spellings) -> Option<f64> {
    spellings
        .iter()
        .find(|(all, _)| all.split(' ').any(|spelling| spelling == unit))
        .map(|&(_, factor)| factor)
}

/// One unit over another, as in `us/ft`, `uspf`, `g per cc` and `m s-1`.
fn ratio(unit: &str, above: Spellings, below: Spellings) -> Option<f64> {
    let unit = plain(unit);
    let unit = unit.strip_suffix('1').unwrap_or(&unit);
    (1..unit.len()).find_map(|at| {
        let (top, rest) = unit.split_at_checked(at)?;
        let bottom =
            ["", "per", "p"].iter().find_map(|word| factor(rest.strip_prefix(word)?, below))?;
        Some(factor(top, above)? / bottom)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_spelling_has_its_factor_and_no_speed_passes_for_a_slowness() {
        let close = |found: Option<f64>, expected: f64| {
            found.is_some_and(|found| (found / expected - 1.0).abs() < 1e-12)
        };
        for unit in
            ["US/F", "us/foot", "µs/ft", "USEC/FT", "uspf", "microseconds per foot", "us.ft-1"]
        {
            assert!(close(slowness(unit), 1e-6 / FOOT) && speed(unit).is_none(), "{unit}");
        }
        for (unit, factor) in [
            ("m/s", 1.0),
            ("M/SEC", 1.0),
            ("km/s", 1e3),
            ("ft/s", FOOT),
            ("fps", FOOT),
            ("m s-1", 1.0),
        ] {
            assert!(close(speed(unit), factor) && slowness(unit).is_none(), "{unit}");
        }
        for (unit, factor) in
            [("G/C3", 1e3), ("GM/CM3", 1e3), ("g/cm³", 1e3), ("K/M3", 1.0), ("kg/m^3", 1.0)]
        {
            assert!(close(density(unit), factor), "{unit}");
        }
        assert!(!is_known("API") && !is_known("") && !is_known("é/ü"));
    }
}
