//! Several wavelets in one file.

use std::io::Write;

use blindseis_signal::Wavelet;

use crate::text::tidy;
use crate::{Block, Error, Format, Layout, Writer};

/// Writes wavelets on one time axis: as a trace each, or in text as a column each under its name.
/// A `.npy` array has no times, so there time zero is in the middle.
///
/// # Errors
/// If there are none, their intervals differ, the format cannot hold their times, or writing fails.
pub fn write_wavelets(
    mut out: impl Write,
    named: &[(String, &Wavelet)],
    format: Format,
) -> Result<(), Error> {
    let dt_ms = named.first().ok_or(Error::NoTraces)?.1.dt_ms();
    let tail = |wavelet: &Wavelet| wavelet.samples().len() - 1 - wavelet.zero();
    let (mut before, mut after) = (0, 0);
    for (_, wavelet) in named {
        wavelet.require_interval(dt_ms)?;
        (before, after) = (wavelet.zero().max(before), tail(wavelet).max(after));
    }
    if format == Format::Npy {
        (before, after) = (before.max(after), before.max(after));
    }
    let pad = |wavelet: &Wavelet| wavelet.padded(before - wavelet.zero(), after - tail(wavelet));
    let padded: Vec<Wavelet> = named.iter().map(|(_, wavelet)| pad(wavelet)).collect();

    if format == Format::Text {
        let mut table = csv::Writer::from_writer(&mut out);
        let mut write = |row: Vec<String>| {
            table.write_record(row).map_err(|cause| Error::writing(cause.into()))
        };
        let names = named.iter().map(|(name, _)| name.clone());
        write(["time_ms".into()].into_iter().chain(names).collect())?;
        for (row, time) in padded[0].times_ms().enumerate() {
            let amplitudes = padded.iter().map(|wavelet| format!("{:?}", wavelet.samples()[row]));
            write([tidy(time).to_string()].into_iter().chain(amplitudes).collect())?;
        }
        return table.flush().map_err(Error::writing);
    }
    let layout = Layout {
        traces: Some(named.len() as u64),
        dt_ms: Some(dt_ms),
        start_ms: tidy(-(before as f64) * dt_ms),
        ..Layout::plain(Format::Npy, before + 1 + after)
    };
    let samples: Vec<f32> = padded.iter().flat_map(Wavelet::samples).map(|&x| x as f32).collect();
    let mut writer = Writer::new(out, &layout, format)?;
    writer.write_block(&Block::default(), &samples)?;
    writer.finish().map(drop)
}
