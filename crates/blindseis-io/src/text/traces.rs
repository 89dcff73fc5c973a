//! Traces as columns of text.

use std::io::{self, BufWriter, Write};

use blindseis_signal::{Warning, WarningCode};

use super::{Role, Table, Times, obspy, places, tidy};
use crate::error::require_at_most;
use crate::layout::{is_interval, require_trace_length};
use crate::records::Records;
use crate::source::Source;
use crate::{Error, Format, Layout, ReadOptions, SampleFormat};

const MAX_BYTES: u64 = 1 << 28;
const MAX_VALUES: u64 = 1 << 23;
const USE_BINARY: &str = "use SEG-Y, SU or .npy for data of this size";

/// Parses the whole table and replaces `source` with its traces as `f32`.
pub fn open_traces(source: &mut Source, options: &ReadOptions) -> Result<Records, Error> {
    let bytes = source.peek_all("the size of the text", MAX_BYTES, USE_BINARY)?;
    let text = super::decode_text(&bytes);
    let (text, renamed) =
        obspy::as_columns(&text)?.map_or_else(|| with_named_columns(&text), |table| (table, None));
    let mut table = Table::parse(text.as_bytes())?.ok_or_else(|| {
        let cause = "the input is text with no lines of numbers, so it holds no traces";
        Error::unsuitable(cause, "give one column of numbers for each trace")
    })?;
    let mut warnings = std::mem::take(&mut table.warnings);
    warnings.extend(renamed);
    let mut layout = Layout::plain(Format::Text, require_trace_length(table.rows() as u64)?);
    let mut traces = table.columns(|role| !matches!(role, Role::Time(_)));
    // A column named `n` may as well be a north component.
    traces.retain(|&column| {
        table.role(column) != Role::Index || Times::read(&table, column).is_err()
    });
    for column in traces.extract_if(.., |&mut column| table.is_remarks(column)) {
        let cause = format!("column {} holds no numbers and is left out", column + 1);
        warnings.push(Warning::new(WarningCode::UnusedColumn, cause));
    }
    warnings.extend(places::leave_out(&table, &mut traces, options.transpose)?);
    let times = table.columns(|role| matches!(role, Role::Time(_)));
    if let Some(&column) = times.first() {
        let Times { start, step } = Times::read(&table, column)?;
        if let Role::Time(Some(unit_ms)) = table.role(column) {
            layout.start_ms = tidy(start * unit_ms);
            layout.dt_ms = step.map(|step| tidy(step * unit_ms)).filter(|&dt| is_interval(dt));
        } else {
            let warning = Warning::new(WarningCode::NoTimeUnit, "the times have no unit");
            warnings.push(warning.with_cure("name their column time_ms or time_s"));
        }
    }
    while traces.len() > 1 && table.rows() > 3 && Times::read(&table, traces[0]).is_ok() {
        let cause = format!(
            "column {} rises in even steps, so it is taken as an index or as times of unknown unit, and \
             not as a trace",
            traces.remove(0) + 1
        );
        let cure = "if it holds times, name it time_ms or time_s in a header line";
        warnings.push(Warning::new(WarningCode::IndexColumn, cause).with_cure(cure));
    }
    if traces.is_empty() {
        return Err(Error::NoTraces);
    }

    let mut stored = Vec::new();
    let mut rounded = false;
    let mut first_row = Vec::new();
    for (trace, &column) in (0..).zip(&traces) {
        let values = table.values_or_nulls(column).map_err(|error| match error {
            Error::Line { line, cause, cure } => {
                Error::line(line, format!("in trace {}, {cause}", trace + 1), cure)
            }
            other => other,
        })?;
        first_row.push(values[0]);
        for (sample, &value) in values.iter().enumerate() {
            let short = value as f32;
            if !short.is_finite() && value.is_finite() {
                return Err(Error::Overflow { trace, sample });
            }
            rounded = rounded || value.is_finite() && loses_digits(value);
            stored.extend(short.to_le_bytes());
        }
    }
    if !table.named && traces.len() > 2 && first_row.is_sorted_by(|a, b| b - a == 1.0) {
        let cause = format!("line {} counts up by one but is read as samples", table.line(0));
        let cure = "if it numbers the traces, start it with #";
        warnings.push(Warning::new(WarningCode::AmbiguousFirstLine, cause).with_cure(cure));
    }
    if rounded {
        let cause = "the numbers are rounded to 32-bit floats, about 7 digits";
        warnings.push(Warning::new(WarningCode::Rounded, cause));
    }
    layout.traces = Some(traces.len() as u64);
    if options.transpose {
        let (rows, cells) = (table.rows(), stored.as_chunks::<4>().0);
        stored = (0..rows)
            .flat_map(|row| cells[row..].iter().step_by(rows).flatten().copied())
            .collect();
        layout = Layout {
            traces: Some(rows as u64),
            transposed: true,
            ..Layout::plain(Format::Text, traces.len())
        };
    }
    *source = Source::memory(stored);
    layout.sample_format = SampleFormat::Decimal;
    Ok(Records { warnings, ..Records::new(layout, 0) })
}

/// Turns the column names `0,1,2` that pandas writes into words, with a warning if they could be samples.
/// Unless the empty name of an index precedes them, they count as names only in the first line, above
/// numbers that are not whole.
fn with_named_columns(text: &str) -> (String, Option<Warning>) {
    const MAX_TITLES: usize = 20;
    let lines = || text.lines().filter(|line| !line.is_empty());
    let fractions = lines().nth(1).is_some_and(|line| line.contains('.'));
    for (at, line) in lines().take(MAX_TITLES).enumerate() {
        let Some(mark) = line.chars().find(|c| [',', ';', '\t'].contains(c)) else { continue };
        let mut cells: Vec<&str> = line
            .trim_end_matches(mark)
            .split(mark)
            .map(|cell| cell.trim_matches([' ', '"']))
            .collect();
        let indexed = cells.len() > 1 && cells[0].is_empty();
        cells.drain(..usize::from(indexed));
        let counts = cells.iter().enumerate().all(|(number, cell)| *cell == number.to_string());
        if counts && (indexed || at == 0 && cells.len() > 1 && fractions) {
            let names = cells.iter().map(|cell| format!("{mark}trace_{cell}")).collect::<String>();
            let cause = "the first line counts up from 0, so it is taken as column names";
            let warning = Warning::new(WarningCode::AmbiguousFirstLine, cause)
                .with_cure("if it holds samples, put a line of names above it");
            let start = line.as_ptr().addr() - text.as_ptr().addr();
            let parts =
                [&text[..start], &names[usize::from(!indexed)..], &text[start + line.len()..]];
            return (parts.concat(), (!indexed).then_some(warning));
        }
    }
    (text.to_owned(), None)
}

pub fn require_writable(layout: &Layout, traces: u64) -> Result<(), Error> {
    let values = traces.saturating_mul(layout.samples as u64);
    require_at_most("the number of samples to write as text", values, MAX_VALUES, USE_BINARY)
}

/// Writes CSV with the fewest digits that read back the same, and times if they are known.
pub fn write_traces(out: impl Write, layout: &Layout, samples: &[f32]) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, out);
    if layout.transposed && layout.format == Format::Text {
        for trace in samples.chunks(layout.samples) {
            writeln!(
                out,
                "{}",
                trace.iter().map(|x| format!("{x:?}")).collect::<Vec<_>>().join(",")
            )?;
        }
        return out.flush();
    }
    let traces = (1..=samples.len() / layout.samples).map(|trace| format!("trace_{trace}"));
    let names: Vec<_> =
        layout.dt_ms.map(|_| "time_ms".to_owned()).into_iter().chain(traces).collect();
    writeln!(out, "{}", names.join(","))?;
    for row in 0..layout.samples {
        if let Some(dt_ms) = layout.dt_ms {
            write!(out, "{},", tidy(layout.start_ms + tidy(row as f64 * dt_ms)))?;
        }
        for (trace, value) in samples[row..].iter().step_by(layout.samples).enumerate() {
            write!(out, "{}{value:?}", if trace == 0 { "" } else { "," })?;
        }
        writeln!(out)?;
    }
    out.flush()
}

/// Nine digits pin down any `f32`, so only a number with more, or one too small, has lost anything.
fn loses_digits(value: f64) -> bool {
    let short = value as f32;
    f64::from(short) != value && (short == 0.0 || format!("{value:.8e}").parse() != Ok(value))
}
