//! Times and frequencies in the unit that suits them, from seismic to radar.

/// A time, given in milliseconds, to about three digits.
pub fn time(ms: f64) -> String {
    let units = [(1e4, 1e3, "s"), (1.0, 1.0, "ms"), (1e-3, 1e-3, "µs"), (0.0, 1e-6, "ns")];
    let (_, size, name) =
        units.into_iter().find(|unit| ms.abs() >= unit.0).filter(|_| ms != 0.0).unwrap_or(units[1]);
    format!("{} {name}", digits(ms / size))
}

/// A range of frequencies, given in hertz.
pub(crate) fn band((low, high): (f64, f64)) -> String {
    let (size, name) = unit_for(high);
    let whole = |x: f64| if high / size >= 20.0 { x.round() } else { digits(x) };
    format!("{}-{} {name}", whole(low / size), whole(high / size))
}

/// A frequency, given in hertz.
pub(crate) fn frequency(hz: f64) -> String {
    let (size, name) = unit_for(hz);
    format!("{} {name}", digits(hz / size))
}

fn unit_for(hz: f64) -> (f64, &'static str) {
    let units = [(1e6, "MHz"), (1e3, "kHz")];
    units.into_iter().find(|unit| hz >= 2.0 * unit.0).unwrap_or((1.0, "Hz"))
}

fn digits(x: f64) -> f64 {
    let scale = if x.abs() >= 100.0 {
        1.0
    } else if x.abs() >= 10.0 {
        10.0
    } else {
        100.0
    };
    (x * scale).round() / scale + 0.0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn seismic_and_radar_each_get_their_own_units() {
        assert_eq!([564.0, 0.5, 0.0, 1.25e-5].map(time), ["564 ms", "500 µs", "0 ms", "12.5 ns"]);
        assert_eq!(
            [(8.3, 61.7), (380_859_375.0, 1_611_328_125.0)].map(band),
            ["8-62 Hz", "381-1611 MHz"]
        );
    }
}
