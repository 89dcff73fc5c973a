//! Parsers for the values of flags that are no settings.

use blindseis::io::ByteOrder;
use blindseis::{Warning, WarningCode};
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};

pub fn byte_order() -> impl TypedValueParser<Value = ByteOrder> {
    let names = [
        PossibleValue::new("big").help("most significant byte first"),
        PossibleValue::new("little").help("as on x86 and ARM"),
    ];
    PossibleValuesParser::new(names)
        .map(|name| if name == "big" { ByteOrder::Big } else { ByteOrder::Little })
}

pub fn interval(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|ms| (1e-9..=1e9).contains(ms))
        .ok_or("give a positive number of milliseconds, such as 4 or 0.5")
}

/// Headers hold microseconds and other programs take seconds, so both get typed.
pub fn doubt_of_unit(dt_ms: Option<f64>) -> Option<Warning> {
    let (ms, unit, meant) = match dt_ms? {
        ms @ 0.0002..=0.008 => (ms, "seconds", ms * 1e3),
        ms @ 250.0.. => (ms, "microseconds", ms / 1e3),
        _ => return None,
    };
    let text = format!("--dt is in milliseconds; if {ms} is in {unit}, give --dt {}", meant as f32);
    Some(Warning::new(WarningCode::IntervalUnit, text))
}
