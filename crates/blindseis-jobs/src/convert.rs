//! Copying traces to another format.

use std::path::{Path, PathBuf};

use blindseis_geometry::Stated;
use blindseis_io::{Block, ByteOrder, Format, ReadOptions};
use blindseis_signal::{Observer, Stage};

use crate::input::{Input, block_traces};
use crate::job::Job;
use crate::outputs::Destination;
use crate::overwriting::require_separate;
use crate::{Error, Survey, Warning, WarningCode, array};

/// Copies traces into the format that the name of `output` implies, and returns any warnings.
/// `started` is given the hidden file that is being written, for a signal handler to remove.
///
/// # Errors
/// If reading or writing fails, the output needs a sample interval that is not known, or the
/// observer cancels.
pub fn convert(
    input: &Path,
    output: &Path,
    dt_ms: Option<f64>,
    started: impl FnOnce(&[PathBuf]),
    observer: &dyn Observer,
) -> Result<Vec<String>, Error> {
    convert_with(input, output, dt_ms, &ReadOptions::default(), None, started, observer)
}

/// Like [`convert`], with options for reading and the byte order of the copy.
///
/// # Errors
/// As for [`convert`].
pub fn convert_with(
    input: &Path,
    output: &Path,
    dt_ms: Option<f64>,
    read: &ReadOptions,
    order: Option<ByteOrder>,
    started: impl FnOnce(&[PathBuf]),
    observer: &dyn Observer,
) -> Result<Vec<String>, Error> {
    convert_all(&[input.to_owned()], output, dt_ms, read, order, started, observer)
}

/// Like [`convert_with`], for the files of one survey, whose traces follow each other in the copy.
///
/// # Errors
/// As for [`convert`], if the files are not alike, or if `output` looks like one more of them.
pub fn convert_all(
    inputs: &[PathBuf],
    output: &Path,
    dt_ms: Option<f64>,
    read: &ReadOptions,
    order: Option<ByteOrder>,
    started: impl FnOnce(&[PathBuf]),
    observer: &dyn Observer,
) -> Result<Vec<String>, Error> {
    let (first, more) = inputs.split_first().ok_or(blindseis_io::Error::NoTraces)?;
    let mut job = Job::new(first);
    (job.more_inputs, job.dt_ms) = (more.to_vec(), dt_ms);
    (job.read, job.output_byte_order) = (read.clone(), order);
    convert_job(&job, output, started, observer)
}

/// Like [`convert_all`], for the inputs of a `job` as that says to read them, and with its byte order and its [`force`](Job::force).
///
/// # Errors
/// As for [`convert_all`].
pub fn convert_job(
    job: &Job,
    output: &Path,
    started: impl FnOnce(&[PathBuf]),
    observer: &dyn Observer,
) -> Result<Vec<String>, Error> {
    require_separate(job.inputs().map(PathBuf::as_path), [output])?;
    let (mut input, mut temporary) = (Input::of_job(job)?, Vec::new());
    job.require_no_lost_input(&input.layout, [("output", output)])?;
    // Scripts read a copy in `.npy` as a row for each trace, whatever the headers say, so only RSF gets a cube's axes.
    if matches!(Format::from_extension(output), Ok(Format::Rsf)) {
        array::shape_for(&mut input, &Stated::default(), [output].into_iter())?;
    }
    // A copy is not affected by doubts about the geometry.
    input.survey = Survey::default();
    let order = job.output_byte_order;
    let mut writer = Destination::for_traces(output, &input.layout, order, &mut temporary)?;
    started(&temporary);
    let mut block = Block::default();
    while input.reader.read_block(block_traces(input.layout.samples()), &mut block)? {
        writer.write_block(&block, block.samples())?;
        let done = block.first_trace() + block.traces() as u64;
        observer.progress(Stage::Solving, done, input.layout.traces());
        observer.check()?;
    }
    input.stamps.require_unchanged()?;
    let mut warnings = input.warnings();
    // A copy should be exact, so its user is told if it is not.
    if input.reader.has_rounded() {
        let format = input.layout.sample_format();
        let cause = format!("{format} samples are rounded to 32-bit floats, about 7 digits");
        warnings.push(Warning::new(WarningCode::Rounded, cause));
    }
    warnings.extend(writer.coded_warnings().to_vec());
    let mut out = writer.finish()?;
    out.sync()?;
    out.commit()?;
    Ok(warnings.messages().to_vec())
}
