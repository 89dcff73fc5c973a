//! Wavelets as interpretation systems export them: text with a header of their own.

use crate::Error;

/// A wavelet with the times that its header states.
pub struct Exported {
    pub samples: Vec<f64>,
    pub start_ms: f64,
    pub step_ms: f64,
}

const PLAIN: &str = "save it as two columns under the header time_ms,amplitude";

/// `None` if the text is from none of the known systems.
pub fn parse(text: &str) -> Result<Option<Exported>, Error> {
    let lines: Vec<&str> = text.lines().map(str::trim).filter(|line| !line.is_empty()).collect();
    let find = |start: &str| lines.iter().position(|line| line.to_lowercase().starts_with(start));
    let value = |key: &str| {
        number(
            lines[find(key)?]
                .get(key.len()..)?
                .trim_start_matches([':', ' ', '\t'])
                .split_whitespace()
                .next()?,
        )
    };
    // Every word after line `at`, which must all be numbers.
    let after = |at: usize| -> Option<Vec<f64>> {
        let body = lines[at + 1..].iter().take_while(|line| !ends_data(line));
        body.flat_map(|line| line.split_whitespace()).map(number).collect()
    };
    let counted = |samples: &[f64], count: Option<f64>, start_ms: f64, step_ms: f64| {
        (count? == samples.len() as f64 && step_ms > 0.0).then(|| Exported {
            samples: samples.to_vec(),
            start_ms,
            step_ms,
        })
    };
    let petrel = || {
        let rows = lines[find("eoh")? + 1..].iter().take_while(|line| !ends_data(line));
        // The amplitude stands alone, or after its time.
        let samples: Vec<f64> = rows
            .map(|row| number(row.split_whitespace().take(2).last()?))
            .collect::<Option<_>>()?;
        counted(&samples, Some(samples.len() as f64), value("wavelet-tfs")?, value("sample-rate")?)
    };
    // Landmark and Hampson-Russell count the sample at time zero from 1.
    let landmark = || match after(find("landmark ascii wavelet")?)?[..] {
        [count, zero, step, ref samples @ ..] => {
            counted(samples, Some(count), (1.0 - zero) * step, step)
        }
        _ => None,
    };
    let hampson_russell = || {
        let step = value("~sr")?;
        counted(
            &after(lines.iter().rposition(|line| line.starts_with('~'))?)?,
            value("~ns"),
            (1.0 - value("~tz")?) * step,
            step,
        )
    };
    let jason = || {
        let units = find("\"wavelet\"")?;
        let unit_ms = match lines[units].to_lowercase().rsplit(',').next()?.trim_matches([' ', '"'])
        {
            "ms" => 1.0,
            "s" => 1000.0,
            _ => return None,
        };
        match after(units)?[..] {
            [start, step, count, ref samples @ ..] => {
                counted(samples, Some(count), start * unit_ms, step * unit_ms)
            }
            _ => None,
        }
    };
    let opendtect = || {
        // A line for the unit comes first. A survey in depth has metres or feet there.
        let unit = find("sample rate.unit").map(|at| lines[at].to_lowercase());
        if unit.is_some_and(|unit| !unit.contains("millisecond") && !unit.contains("ms")) {
            return None;
        }
        let (step, keys) = (value("sample rate:")?, find("sample rate:")?);
        let end = keys + lines[keys..].iter().position(|&line| line == "!")?;
        counted(&after(end)?, value("length"), value("index first sample")? * step, step)
    };
    type Parser<'a> = &'a dyn Fn() -> Option<Exported>;
    let systems: [(&str, &str, Parser<'_>); 5] = [
        ("Petrel", "wavelet-tfs", &petrel),
        ("Landmark", "landmark ascii wavelet", &landmark),
        ("Hampson-Russell", "~sr", &hampson_russell),
        ("Jason", "\"wavelet\",", &jason),
        ("OpendTect", "index first sample", &opendtect),
    ];
    let Some((name, _, read)) = systems.into_iter().find(|(_, mark, _)| find(mark).is_some())
    else {
        return Ok(None);
    };
    let cause = format!(
        "the wavelet looks like an export from {name}, but its header is incomplete, is not in time, or miscounts its samples"
    );
    read().map(Some).ok_or_else(|| Error::unsuitable(cause, PLAIN))
}

/// Refuses a column of `samples` without times whose header, or first numbers, would be misread.
pub fn require_plain(text: &str, samples: &[f64]) -> Result<(), Error> {
    const KEYS: [&str; 7] = ["rate", "interval", "zero", "start", "delay", "sampling", "dt"];
    let states_times = |line: &&str| {
        let line = line.trim().to_lowercase();
        !line.starts_with(['#', '%', '!', '/'])
            && line.contains(|c: char| c.is_ascii_digit())
            && line.split(|c: char| !c.is_alphabetic()).any(|word| KEYS.contains(&word))
    };
    if let Some(line) = text.lines().find(states_times) {
        return Err(Error::unsuitable(
            format!("the wavelet's header line '{:.60}' is not understood", line.trim()),
            PLAIN,
        ));
    }
    let counts = |(at, &x): (usize, &f64)| {
        x >= 8.0 && (0..4).any(|more| x == (samples.len() - at - 1) as f64 - f64::from(more))
    };
    if samples.iter().take(4).enumerate().any(counts) && samples.iter().any(|x| x.fract() != 0.0) {
        return Err(Error::unsuitable(
            "the wavelet begins with a count of its samples, in a header that is not understood",
            PLAIN,
        ));
    }
    Ok(())
}

fn ends_data(line: &str) -> bool {
    line.starts_with("EOD") || line == "!"
}

fn number(word: &str) -> Option<f64> {
    word.replace(',', ".").parse().ok().filter(|x: &f64| x.is_finite())
}
