//! Parsers for the values of flags that are no settings.

use blindseis::io::ByteOrder;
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
