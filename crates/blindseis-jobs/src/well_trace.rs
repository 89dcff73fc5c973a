//! The trace at a well.

use blindseis_io::{Block, HeaderKey, Reader};

use crate::job::Job;
use crate::{Error, Place, Warning, WarningCode};

/// The most traces at one place that are looked at. No gather has more.
const MAX_TRACES: usize = 10_000;
const SHOWN_EACH_SIDE: u64 = 5;

/// Where a well lies among the traces of a file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum WellPlace {
    /// The file has one trace.
    OnlyTrace,
    /// Counted from 1.
    Trace(u64),
    /// An inline and a crossline.
    Lines(Place),
}

/// The trace at a well.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct WellTrace {
    /// As they were recorded.
    pub samples: Vec<f32>,
    /// The time of the first.
    pub start_ms: f64,
    /// For a report: the traces that are stored beside it, each with its distance in traces.
    pub beside: Vec<(i64, Vec<f32>)>,
    /// Which was taken, if there were several.
    pub warning: Option<Warning>,
}

impl WellTrace {
    /// Reads it from the input of a `job`. Of a gather it takes the live trace with the least offset.
    ///
    /// # Errors
    /// If no trace lies there, or it is dead.
    pub fn read(job: &Job, place: WellPlace) -> Result<Self, Error> {
        let mut reader = Reader::open_with(&job.input, &job.read)?;
        let indices = indices_at(&mut reader, job, place)?;

        let offset_key: HeaderKey = "offset".parse()?;
        let mut nearest: Option<(u64, Block)> = None;
        for &index in &indices {
            let mut block = Block::default();
            reader.seek_trace(index)?;
            reader.read_block(1, &mut block)?;
            let offset = block.header_value(0, offset_key).unwrap_or(0).unsigned_abs();
            let is_live = !block.is_flagged(0) && block.samples().iter().any(|&y| y != 0.0);
            if is_live && nearest.as_ref().is_none_or(|(least, _)| offset < *least) {
                nearest = Some((offset, block));
            }
        }
        let Some((offset, block)) = nearest else {
            return Err(unsuitable(
                "the trace at the well is dead: it is all zero, or flagged in its header",
                "tie one beside it, or give --ignore-flags if the flag is wrong",
            ));
        };
        let warning = (indices.len() > 1).then(|| {
            let cause = format!(
                "{} traces lie at the well, as in a gather; trace {} is tied, whose offset of {offset} is the least",
                indices.len(),
                block.first_trace() + 1
            );
            Warning::new(WarningCode::SeveralTracesAtWell, cause).with_cure("{trace} picks another")
        });
        Ok(Self {
            samples: block.samples().to_vec(),
            start_ms: block.start_ms(0).unwrap_or(reader.layout().start_ms()),
            beside: beside(&mut reader, &block)?,
            warning,
        })
    }
}

/// The traces near the `tied` one that start at its time.
fn beside(reader: &mut Reader, tied: &Block) -> Result<Vec<(i64, Vec<f32>)>, Error> {
    let (own, mut block, mut found) = (tied.first_trace(), Block::default(), Vec::new());
    reader.seek_trace(own.saturating_sub(SHOWN_EACH_SIDE))?;
    // A fault in another trace is left for the estimate to report.
    while reader.read_block(1, &mut block).unwrap_or(false)
        && block.first_trace() <= own + SHOWN_EACH_SIDE
    {
        if block.first_trace() != own
            && block.start_ms(0) == tied.start_ms(0)
            && !block.is_flagged(0)
        {
            found.push((block.first_trace() as i64 - own as i64, block.samples().to_vec()));
        }
    }
    Ok(found)
}

fn indices_at(reader: &mut Reader, job: &Job, place: WellPlace) -> Result<Vec<u64>, Error> {
    let traces = reader.layout().traces().unwrap_or(u64::MAX);
    match place {
        WellPlace::OnlyTrace if traces == 1 => Ok(vec![0]),
        WellPlace::OnlyTrace => Err(Error::setting(
            "trace",
            format!("is needed, or an inline and a crossline, since the input has {traces} traces"),
        )),
        WellPlace::Trace(number) if (1..=traces).contains(&number) => Ok(vec![number - 1]),
        WellPlace::Trace(number) => Err(unsuitable(
            &format!("--trace is {number}, but must be from 1 to {traces}"),
            "check it",
        )),
        WellPlace::Lines(numbers) => {
            let found = blindseis_geometry::traces_at(
                reader,
                [job.inline_key, job.crossline_key],
                numbers,
                MAX_TRACES,
            )?;
            if found.is_empty() {
                return Err(unsuitable(
                    "no trace has that inline and crossline",
                    "check them, and --inline-key and --crossline-key",
                ));
            }
            Ok(found)
        }
    }
}

fn unsuitable(cause: &str, cure: &'static str) -> Error {
    blindseis_io::Error::Unsuitable { cause: cause.into(), cure }.into()
}
