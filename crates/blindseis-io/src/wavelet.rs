//! Wavelet files.

use std::io::Write;
use std::path::Path;

use blindseis_signal::{Warning, WarningCode, Warnings, Wavelet};

use crate::source::Source;
use crate::text::{self, Role, Table, Times, tidy};
use crate::{
    Block, Error, Format, Layout, ReadOptions, Reader, SampleFormat, Writer, detect, foreign, npy,
    rsf, sample, vendors,
};

const MAX_BYTES: u64 = 1 << 25;
const NAME_COLUMNS: &str = "add a header line such as time_ms,amplitude or time_s,amplitude";

/// Reads a wavelet for traces sampled at `dt_ms`, from one trace in any format, from columns of
/// text, or as Petrel, Landmark, Hampson-Russell, Jason or OpendTect export it.
///
/// It is resampled if its interval differs. If the file has no times, it is taken to have the
/// interval of the traces, with time zero at its envelope's peak. The warnings that come with the
/// wavelet tell of each such choice.
///
/// # Errors
/// If the file cannot be read, holds more than one wavelet or can be read in more than one way.
pub fn read_wavelet(path: impl AsRef<Path>, dt_ms: f64) -> Result<(Wavelet, Vec<String>), Error> {
    read_wavelet_at(path, dt_ms, None)
}

/// Like [`read_wavelet`]. With `zero_ms`, time zero is that long after the first sample, whatever the
/// file says.
///
/// # Errors
/// As for [`read_wavelet`].
pub fn read_wavelet_at(
    path: impl AsRef<Path>,
    dt_ms: f64,
    zero_ms: Option<f64>,
) -> Result<(Wavelet, Vec<String>), Error> {
    let (wavelet, warnings) = read_wavelet_with_warnings(path, dt_ms, zero_ms)?;
    Ok((wavelet, warnings.messages().to_vec()))
}

/// Like [`read_wavelet_at`], with the warnings as values, each with its code.
///
/// # Errors
/// As for [`read_wavelet`].
pub fn read_wavelet_with_warnings(
    path: impl AsRef<Path>,
    dt_ms: f64,
    zero_ms: Option<f64>,
) -> Result<(Wavelet, Warnings), Error> {
    let mut source = Source::open(path.as_ref())?;
    let cure = "check that it is the wavelet and not the traces";
    let bytes = source.peek_all("the size of the wavelet file", MAX_BYTES, cure)?;
    let prefix = &bytes[..bytes.len().min(detect::PREFIX_BYTES as usize)];
    let mut stored =
        if text::is_text(prefix) && !prefix.starts_with(npy::MAGIC) && !rsf::is_header(prefix) {
            foreign::text(prefix).map_or(Ok(()), |cure| Err(Error::UnknownFormat(cure)))?;
            Stored::from_text(&bytes, dt_ms)?
        } else {
            Stored::from_trace(bytes, path.as_ref(), zero_ms.is_some())?
        };
    stored.start_ms = zero_ms.map(|ms| -ms).or(stored.start_ms);
    stored.into_wavelet(dt_ms)
}

/// Writes CSV with the header `time_ms,amplitude`, which [`read_wavelet`] reads back exactly.
///
/// # Errors
/// If writing fails.
pub fn write_wavelet(out: impl Write, wavelet: &Wavelet) -> Result<(), Error> {
    write_wavelet_table(out, wavelet, &[])
}

/// Writes the wavelet as one trace of 32-bit floats, or as [`write_wavelet`] does if the format is
/// text. Text also gets the 95% `intervals`, if there is one for each sample. A `.npy` array has no times, so there time zero is put in the middle, by adding zeros.
///
/// # Errors
/// If the format cannot hold the wavelet's times, or writing fails.
pub fn write_wavelet_as(
    out: impl Write,
    wavelet: &Wavelet,
    intervals: &[[f64; 2]],
    format: Format,
) -> Result<(), Error> {
    if format == Format::Text {
        let [low, high]: [Vec<f64>; 2] =
            [0, 1].map(|end| intervals.iter().map(|interval| interval[end]).collect());
        let columns = [("low_95", &low[..]), ("high_95", &high[..])];
        let known = intervals.len() == wavelet.samples().len();
        return write_wavelet_table(out, wavelet, if known { &columns } else { &[] });
    }
    let (before, after) = (wavelet.zero(), wavelet.samples().len() - 1 - wavelet.zero());
    let wavelet = match format {
        Format::Npy => &wavelet.padded(after.saturating_sub(before), before.saturating_sub(after)),
        _ => wavelet,
    };
    let samples: Vec<f32> = wavelet.samples().iter().map(|&x| x as f32).collect();
    let layout = Layout {
        traces: Some(1),
        shape: Some(vec![samples.len() as u64]),
        dt_ms: Some(wavelet.dt_ms()),
        start_ms: tidy(-(wavelet.zero() as f64) * wavelet.dt_ms()),
        ..Layout::plain(Format::Npy, samples.len())
    };
    let mut writer = Writer::new(out, &layout, format)?;
    writer.write_block(&Block::default(), &samples)?;
    writer.finish().map(drop)
}

/// Like [`write_wavelet`], with further named columns, such as the bounds of a credible band.
///
/// # Errors
/// If a column is not as long as the wavelet, or writing fails.
pub fn write_wavelet_table(
    mut out: impl Write,
    wavelet: &Wavelet,
    columns: &[(&str, &[f64])],
) -> Result<(), Error> {
    let rows = wavelet.samples().len();
    if let Some((name, values)) = columns.iter().find(|(_, values)| values.len() != rows) {
        let cause = format!("the column {name} has {} values, not {rows}", values.len());
        return Err(Error::unsuitable(cause, "give one for each sample of the wavelet"));
    }
    let mut text = String::from("time_ms,amplitude");
    for (name, _) in columns {
        let name = name.replace(char::is_control, " ");
        let quote = if name.contains([',', '"']) { "\"" } else { "" };
        text.extend([",", quote, &name.replace('"', "\"\""), quote]);
    }
    for (row, (time, amplitude)) in wavelet.times_ms().zip(wavelet.samples()).enumerate() {
        text += &format!("\n{},{amplitude:?}", tidy(time));
        text.extend(columns.iter().map(|(_, values)| format!(",{:?}", values[row])));
    }
    text.push('\n');
    out.write_all(text.as_bytes()).and_then(|()| out.flush()).map_err(Error::writing)
}

/// A wavelet as the file has it.
struct Stored {
    samples: Vec<f64>,
    start_ms: Option<f64>,
    step_ms: Option<f64>,
    warnings: Warnings,
}

impl Stored {
    fn from_text(bytes: &[u8], dt_ms: f64) -> Result<Self, Error> {
        let text = text::decode_text(bytes);
        if let Some(vendors::Exported { samples, start_ms, step_ms }) = vendors::parse(&text)? {
            return Ok(Self {
                samples,
                start_ms: Some(start_ms),
                step_ms: Some(step_ms),
                warnings: Warnings::default(),
            });
        }
        let mut table = Table::parse(bytes)?.ok_or_else(|| {
            let cure = "give one column of amplitudes, or two of times and amplitudes";
            Error::unsuitable("the wavelet file has no lines of numbers", cure)
        })?;
        let mut warnings = std::mem::take(&mut table.warnings);
        let all = table.columns(|_| true);
        if table.rows() == 1 && all.len() > 2 && !table.named {
            let cells = all.into_iter().map(|column| Ok(table.values(column)?[0]));
            let samples = cells.collect::<Result<_, Error>>()?;
            return Ok(Self { samples, start_ms: None, step_ms: None, warnings });
        }
        let (time, amplitude) = choose_columns(&table)?;
        let samples = table.values(amplitude)?;
        let Some(time) = time else {
            vendors::require_plain(&text, &samples)?;
            return Ok(Self { samples, start_ms: None, step_ms: None, warnings });
        };
        let times = Times::read(&table, time)?;
        let unit_ms = match table.role(time) {
            Role::Time(Some(unit_ms)) => unit_ms,
            role => infer_unit_ms(times, role != Role::Other, dt_ms, &mut warnings)?,
        };
        // Times rounded for printing should not cause resampling.
        let rows = samples.len() as f64;
        let step_ms = times.step.map_or(dt_ms, |step| tidy(step * unit_ms));
        let step_ms = if (step_ms / dt_ms - 1.0).abs() * rows < 0.05 { dt_ms } else { step_ms };
        Ok(Self {
            samples,
            start_ms: Some(times.start * unit_ms),
            step_ms: Some(step_ms),
            warnings,
        })
    }

    fn from_trace(bytes: Vec<u8>, path: &Path, zero_given: bool) -> Result<Self, Error> {
        let mut reader =
            Reader::from_source(Source::memory(bytes), Some(path), &ReadOptions::default())?;
        let layout = reader.layout().clone();
        let is_column = layout.format == Format::Npy && layout.samples == 1;
        if let Some(traces) = layout.traces.filter(|&traces| traces > 1 && !is_column) {
            let cause = format!("the wavelet file holds {traces} traces");
            return Err(Error::unsuitable(cause, "keep only the one that is the wavelet"));
        }
        let block = reader.read_all()?;
        let mut warnings = reader.coded_warnings().clone();
        if let Some(nulls) =
            warnings.iter().find(|warning| warning.code() == WarningCode::NullValues)
        {
            return Err(Error::unsuitable(
                format!("the wavelet has missing samples ({nulls})"),
                "fill them in",
            ));
        }
        let mut samples: Vec<f64> = block.samples().iter().map(|&x| x.into()).collect();
        // A wavelet is kept in double precision, so doubles need not pass through `f32`.
        let stored = reader.last_chunk().get(layout.header_bytes..).unwrap_or_default();
        if layout.sample_format == SampleFormat::Ieee(64) && stored.len() == 8 * samples.len() {
            samples = stored.chunks_exact(8).map(|raw| sample::double(layout.order, raw)).collect();
        }
        let start_ms = (layout.format != Format::Npy).then_some(layout.start_ms);
        if start_ms == Some(0.0) && !zero_given {
            let cause = "the wavelet's header has no delay, so time zero is its first sample";
            let cure = "{wavelet_zero_ms} moves it";
            warnings.push(Warning::new(WarningCode::WaveletZeroAssumed, cause).with_cure(cure));
        }
        Ok(Self { samples, start_ms, step_ms: layout.dt_ms, warnings })
    }

    fn into_wavelet(self, dt_ms: f64) -> Result<(Wavelet, Warnings), Error> {
        let Self { samples, start_ms, step_ms, mut warnings } = self;
        let Some(start_ms) = start_ms else {
            let wavelet = Wavelet::new(samples, 0, dt_ms)?;
            let peak = wavelet.envelope_peak();
            let cause = format!(
                "the wavelet has no times, so it is taken to be sampled at {dt_ms} ms, with time \
                 zero at the peak of its envelope (sample {})",
                peak + 1
            );
            warnings.push(Warning::new(WarningCode::WaveletZeroAssumed, cause));
            return Ok((wavelet.with_zero(peak)?, warnings));
        };
        match step_ms {
            None => {
                let cause = format!("the wavelet states no interval; taking {dt_ms} ms");
                warnings.push(Warning::new(WarningCode::WaveletIntervalAssumed, cause));
            }
            Some(step_ms) if (step_ms / dt_ms - 1.0).abs() >= 1e-4 => {
                let cause = format!("the wavelet is resampled from {step_ms} ms to {dt_ms} ms");
                warnings.push(Warning::new(WarningCode::WaveletResampled, cause));
            }
            Some(_) => {}
        }
        let step_ms = step_ms.unwrap_or(dt_ms);
        Ok((Wavelet::from_timed_samples(&samples, start_ms, step_ms, dt_ms)?, warnings))
    }
}

/// The column of times, if there is one, and the column of amplitudes.
fn choose_columns(table: &Table) -> Result<(Option<usize>, usize), Error> {
    let time = table.columns(|role| matches!(role, Role::Time(_))).first().copied();
    let named = table.columns(|role| role == Role::Amplitude);
    let others = table.columns(|role| role == Role::Other);
    let all = table.columns(|_| true);
    match (time, &named[..], &others[..]) {
        (Some(time), [], []) if Times::read(table, time).is_ok() => {
            Err(Error::unsuitable("the wavelet file has times but no amplitudes", "add them"))
        }
        _ if all.len() == 1 => Ok((None, 0)),
        (None, &[amplitude], &[time]) | (None, &[], &[time, amplitude]) if time < amplitude => {
            Ok((Some(time), amplitude))
        }
        (_, &[amplitude], _) | (_, &[], &[amplitude]) => Ok((time, amplitude)),
        // The table that this crate writes may have such columns as `amplitude_low` after its own.
        (Some(0), &[1, ..], _) if table.is_named(1, "amplitude") => Ok((time, 1)),
        _ => {
            let cause = format!("it is not clear which of {} columns is the wavelet", all.len());
            Err(Error::unsuitable(cause, "name that column, and no other, amplitude"))
        }
    }
}

/// Seconds and milliseconds differ a thousandfold, so at most one of them puts the wavelet's step
/// near the interval of the traces.
fn infer_unit_ms(
    times: Times,
    named_as_times: bool,
    dt_ms: f64,
    warnings: &mut Warnings,
) -> Result<f64, Error> {
    const NEAR: f64 = 20.0;
    let step = times.step.unwrap_or(dt_ms);
    if !named_as_times && step == 1.0 && dt_ms != 1.0 && (times.start == 0.0 || times.start == 1.0)
    {
        let cause = "the wavelet's first column may be sample numbers or milliseconds";
        return Err(Error::unsuitable(cause, "name it sample or time_ms in a header line"));
    }
    for (unit_ms, unit) in [(1.0, "milliseconds"), (1000.0, "seconds")] {
        if (1.0 / NEAR..=NEAR).contains(&(step * unit_ms / dt_ms)) {
            let cause = format!("the wavelet's times have no unit and are taken as {unit}");
            warnings.push(Warning::new(WarningCode::WaveletIntervalAssumed, cause));
            return Ok(unit_ms);
        }
    }
    let cause = format!("the wavelet's times are {step} apart, in seconds or milliseconds");
    Err(Error::unsuitable(cause, NAME_COLUMNS))
}
