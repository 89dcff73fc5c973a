//! What the name of a column says about it.

/// The part that a column plays.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Role {
    /// Times, with the milliseconds in their unit if the name gives one.
    Time(Option<f64>),
    /// Row numbers.
    Index,
    Amplitude,
    /// An inline, a crossline or a coordinate.
    Place,
    Other,
}

impl Role {
    pub fn of(name: &str) -> Self {
        let name = name.to_lowercase();
        let words: Vec<&str> =
            name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
        let joined = |word: &str| word.strip_prefix("time").and_then(unit_ms);
        let is_time = |word: &&str| {
            matches!(
                *word,
                "time" | "times" | "twt" | "twtt" | "zeit" | "temps" | "tiempo" | "tempo"
            ) || joined(word).is_some()
        };
        let is_amplitude = |word: &&str| word.starts_with("ampl") || *word == "amp";
        let unit = words.iter().find_map(|word| unit_ms(word).or_else(|| joined(word)));
        match words[..] {
            _ if words.iter().any(is_amplitude) => Self::Amplitude,
            _ if words.iter().any(is_time) => Self::Time(unit),
            ["t" | "lag"] => Self::Time(None),
            ["t" | "lag", .., last] if unit_ms(last).is_some() => Self::Time(unit),
            [only] if unit.is_some() && only != "s" => Self::Time(unit),
            ["index" | "idx" | "sample" | "n" | "i" | "no" | "row"]
            | ["sample", "number" | "no" | "index"]
            | ["unnamed", "0"] => Self::Index,
            [
                "inline" | "iline" | "il" | "inl" | "crossline" | "xline" | "xl" | "crl" | "cdpx"
                | "cdpy" | "easting" | "northing",
            ]
            | ["in" | "cross" | "x", "line"]
            | ["cdp", "x" | "y"] => Self::Place,
            _ => Self::Other,
        }
    }
}

/// Splits names at blanks, but keeps a unit with its name: `Time (ms) Amplitude` is two.
pub fn split_at_blanks(line: &str) -> Vec<String> {
    let mut names: Vec<String> = Vec::new();
    for word in line.split_whitespace() {
        let is_unit = word.starts_with(['(', '[']) || word == "in" || unit_ms(word).is_some();
        match names.last_mut() {
            Some(name) if is_unit => name.extend([" ", word]),
            _ => names.push(word.to_owned()),
        }
    }
    names
}

fn unit_ms(word: &str) -> Option<f64> {
    match word {
        "s" | "sec" | "secs" | "second" | "seconds" => Some(1000.0),
        "ms" | "msec" | "msecs" | "millisecond" | "milliseconds" => Some(1.0),
        "us" | "µs" | "μs" | "usec" | "microsecond" | "microseconds" => Some(1e-3),
        "ns" | "nsec" | "nanosecond" | "nanoseconds" => Some(1e-6),
        _ => None,
    }
}
