//! The files of one survey, read as one.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use blindseis_signal::{Warning, WarningCode, Warnings};
use serde::{Deserialize, Serialize};

use crate::error::require_at_most;
use crate::records::Records;
use crate::source::Source;
use crate::{ByteOrder, Error, Format, ReadOptions, detect, header};

/// What opening all the files of a survey has shown. With it, [another reader](crate::Reader::open_listed), in any
/// process, opens only the files that it comes to.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct FileList {
    /// Each file, with where its records start in it, and where they end in the chain.
    files: Vec<(PathBuf, u64, u64)>,
    traces: u64,
    samples: usize,
    lengths_stated: bool,
    /// The first trace of each file, if the files must be numbered as records.
    record_starts: Vec<u64>,
    warnings: Warnings,
}

/// One of the files. Only SEG-2 keeps its `decoded` records, and the others are closed until they are read.
struct Part {
    path: PathBuf,
    records: Records,
    decoded: Vec<u8>,
    /// What tells it from the others, if it holds just one record.
    only_record: Option<[i64; 3]>,
}

/// The records of several files, end to end.
struct Chain {
    /// Each file, with where its records start in it, and where they end in the chain.
    files: Vec<(PathBuf, u64, u64)>,
    position: u64,
    open: Option<(usize, File)>,
    decoder: Option<Decoder>,
}

/// For SEG-2: what makes the records of its files alike, and those that have been decoded so far.
struct Decoder {
    options: ReadOptions,
    record_bytes: usize,
    order: ByteOrder,
    are_numbered: bool,
    files: BTreeMap<usize, Vec<u8>>,
}

impl FileList {
    /// Opens and checks each file.
    ///
    /// # Errors
    /// As for [`Reader::open_all`](crate::Reader::open_all).
    pub fn of(paths: &[impl AsRef<Path>], options: &ReadOptions) -> Result<Self, Error> {
        Ok(list(paths, options)?.0)
    }
}

pub fn open(paths: &[impl AsRef<Path>], options: &ReadOptions) -> Result<(Source, Records), Error> {
    let (list, parts) = list(paths, options)?;
    join(list, parts, options)
}

pub fn open_listed(list: &FileList, options: &ReadOptions) -> Result<(Source, Records), Error> {
    let (first, ..) = list.files.first().ok_or(Error::NoTraces)?;
    join(list.clone(), vec![Part::open(first, options)?], options)
}

fn list(paths: &[impl AsRef<Path>], options: &ReadOptions) -> Result<(FileList, Vec<Part>), Error> {
    let (mut parts, mut warnings, mut held) = (Vec::<Part>::new(), Warnings::default(), 0);
    for path in paths.iter().map(AsRef::as_ref) {
        let part = Part::open(path, options)?;
        part.require_like(parts.first().unwrap_or(&part), &mut warnings)?;
        warnings.extend(part.records.warnings.iter().map(|warning| warning.clone().in_file(path)));
        held += part.decoded.len() as u64;
        require_seg2_fits(held)?;
        parts.push(part);
    }

    let samples = parts.iter().map(|part| part.records.layout.samples).max();
    let samples = samples.ok_or(Error::NoTraces)?;
    let (mut files, mut length) = (Vec::new(), 0);
    for Part { path, records, .. } in &parts {
        let record_bytes = records.layout.header_bytes + samples * records.stored.bytes();
        length += records.layout.traces.unwrap_or(0) * record_bytes as u64;
        files.push((path.clone(), records.start, length));
    }
    let list = FileList {
        files,
        traces: parts.iter().map(Part::traces).sum(),
        samples,
        lengths_stated: parts.iter().all(|part| part.records.lengths_stated),
        record_starts: record_starts(&parts),
        warnings,
    };
    Ok((list, parts))
}

/// The files of the `list` as one. The `parts` are one or more of the first, which are open already.
fn join(
    list: FileList,
    parts: Vec<Part>,
    options: &ReadOptions,
) -> Result<(Source, Records), Error> {
    let first = &parts.first().ok_or(Error::NoTraces)?.records;
    let mut layout = first.layout.with_traces(Some(list.traces));
    layout.samples = list.samples;
    layout.record_starts = list.record_starts.into();
    let records = Records {
        lengths_stated: list.lengths_stated,
        warnings: list.warnings,
        stored: first.stored,
        sample_order: first.sample_order,
        ..Records::new(layout, 0)
    };
    let length = records.offset(list.traces);
    let mut chain = Chain { files: list.files, position: 0, open: None, decoder: None };
    if records.layout.format == Format::Seg2 {
        require_seg2_fits(length)?;
        let decoder = chain.decoder.insert(Decoder {
            options: options.clone(),
            record_bytes: records.bytes(),
            order: records.layout.order,
            are_numbered: records.layout.numbered_files().is_none(),
            files: BTreeMap::new(),
        });
        parts.into_iter().enumerate().for_each(|(index, part)| decoder.keep(index, &part));
    }
    Ok((Source::Stored { bytes: Box::new(chain), length }, records))
}

impl Part {
    fn open(path: &Path, options: &ReadOptions) -> Result<Self, Error> {
        let mut source = Source::open(path)?;
        let is_file = source.length().is_some();
        let records = detect::open(&mut source, Some(path), options).map_err(|cause| {
            Error::unsuitable(format!("{}: {cause}", path.display()), "or leave that file out")
        })?;
        if !is_file || !records.layout.has_trace_headers() || records.layout.varying {
            let cause = format!(
                "{} is not a SEG-Y, SU or SEG-2 file with traces of one length",
                path.display()
            );
            return Err(Error::unsuitable(cause, "only those can be joined; give it alone"));
        }
        let is_decoded = records.layout.format == Format::Seg2;
        let decoded = if is_decoded { source.peek(0, u64::MAX)? } else { Vec::new() };
        let only_record = only_record(&mut source, &records)?;
        Ok(Self { path: path.to_owned(), records, decoded, only_record })
    }

    fn traces(&self) -> u64 {
        self.records.layout.traces.unwrap_or(0)
    }

    /// SEG-2 is decoded, so its files must agree only in their sample interval.
    fn require_like(&self, first: &Self, warnings: &mut Warnings) -> Result<(), Error> {
        let (own, usual) = (&self.records.layout, &first.records.layout);
        let is_decoded = own.format == Format::Seg2;
        let storage = |records: &Records| {
            (
                records.stored,
                records.sample_order,
                records.layout.order,
                records.layout.header_bytes,
            )
        };
        let differs = |what: &str| {
            format!("{} differs from {} in its {what}", self.path.display(), first.path.display())
        };
        let refused = |what: &str, cure| Err(Error::unsuitable(differs(what), cure));
        if own.format != usual.format {
            return refused("format", "convert all to one format first");
        }
        if own.dt_ms != usual.dt_ms {
            return refused("sample interval", "give only the files of one survey");
        }
        if !is_decoded && own.samples != usual.samples {
            return refused("number of samples", "give only the files of one survey");
        }
        if !is_decoded && storage(&self.records) != storage(&first.records) {
            return refused(
                "sample format or byte order",
                "convert all to SU in one byte order first",
            );
        }
        if own.samples != usual.samples {
            let cause = differs("number of samples; shorter traces are padded with zeros");
            warnings.push(Warning::new(WarningCode::VaryingLength, cause));
        }
        if own.length_unit.zip(usual.length_unit).is_some_and(|(own, usual)| own != usual) {
            return refused("unit of length", "give only the files of one survey");
        }
        Ok(())
    }
}

/// A file's record number, its first channel, and any offset that all its traces share, if its first and last traces
/// are two channels of one record. Partial stacks may be numbered as records are, and their offsets tell them apart.
fn only_record(source: &mut Source, records: &Records) -> Result<Option<[i64; 3]>, Error> {
    let (order, last) =
        (records.layout.order, records.layout.traces.unwrap_or(0).saturating_sub(1));
    let mut fields = |trace: u64| {
        let bytes = source.peek(records.offset(trace), 2 * header::BYTES as u64)?;
        let bytes = &bytes[..bytes.len().min(records.layout.header_bytes)];
        let value = |field| {
            let extended = header::extended(bytes, order, field);
            extended.map_or(order.signed(bytes, field), |value| value as i64)
        };
        Ok::<_, Error>([header::RECORD, header::CHANNEL, header::OFFSET].map(value))
    };
    let [record, channel, offset] = fields(0)?;
    let [last_record, last_channel, last_offset] = fields(last)?;
    let has_one_offset = [fields(last / 2)?[2], last_offset] == [offset; 2];
    let is_one_record = record == last_record && channel != last_channel;
    Ok(is_one_record.then_some([record, channel, if has_one_offset { offset } else { 0 }]))
}

/// The first trace of each file, if each is one record and their numbers do not tell them apart. Otherwise none.
fn record_starts(parts: &[Part]) -> Vec<u64> {
    let name = |part: &Part| match part.records.layout.format {
        Format::Seg2 => {
            Some([part.records.layout.order.signed(&part.decoded, header::RECORD), 0, 0])
        }
        _ => part.only_record,
    };
    let names: Option<BTreeSet<_>> = parts.iter().map(name).collect();
    let is_unnumbered = |part: &Part| part.records.layout.numbered_files().is_some();
    if names.is_none_or(|names| names.len() == parts.len()) && !parts.iter().all(is_unnumbered) {
        return Vec::new();
    }
    parts
        .iter()
        .scan(0, |next, part| Some(std::mem::replace(next, *next + part.traces())))
        .collect()
}

/// SEG-2 is decoded when it is opened, so all its files are held in memory.
fn require_seg2_fits(bytes: u64) -> Result<(), Error> {
    require_at_most("the size of the SEG-2 data", bytes, 1 << 31, "convert it to SEG-Y in parts")
}

impl Decoder {
    /// The records of the file with this `index`, which must still take the `bytes` that were listed.
    fn records(&mut self, index: usize, path: &Path, bytes: u64) -> Result<&[u8], Error> {
        if !self.files.contains_key(&index) {
            self.keep(index, &Part::open(path, &self.options)?);
        }
        let records = &self.files[&index];
        if records.len() as u64 != bytes {
            let cause = format!("{} changed during the run", path.display());
            return Err(Error::unsuitable(cause, "run again once nothing is writing to it"));
        }
        Ok(records)
    }

    /// Pads the records of a file to the common length. Unless each file has a record number of its own, they are numbered from 1.
    fn keep(&mut self, index: usize, part: &Part) {
        let mut bytes = Vec::with_capacity(part.traces() as usize * self.record_bytes);
        for record in part.decoded.chunks(part.records.bytes()) {
            let start = bytes.len();
            bytes.extend(record);
            bytes.resize(start + self.record_bytes, 0);
            if part.records.layout.order != self.order {
                header::swap(&mut bytes[start..], false);
            }
            if !self.are_numbered {
                self.order.put(&mut bytes[start..], header::RECORD, index as u64 + 1);
            }
        }
        self.files.insert(index, bytes);
    }
}

impl Read for Chain {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let index = self.files.partition_point(|&(_, _, end)| end <= self.position);
        let Some((path, first_record, end)) = self.files.get(index) else { return Ok(0) };
        let start = index.checked_sub(1).map_or(0, |before| self.files[before].2);

        if let Some(decoder) = &mut self.decoder {
            let records = decoder.records(index, path, end - start).map_err(io::Error::other)?;
            let read = (&records[(self.position - start) as usize..]).read(buffer)?;
            self.position += read as u64;
            return Ok(read);
        }
        let mut file = match self.open.take() {
            Some((open, file)) if open == index => file,
            _ => File::open(path)?,
        };
        file.seek(SeekFrom::Start(first_record + self.position - start))?;
        let read = (&mut file).take(end - self.position).read(buffer)?;
        self.position += read as u64;
        self.open = Some((index, file));
        Ok(read)
    }
}

impl Seek for Chain {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let SeekFrom::Start(position) = to else { return Err(io::ErrorKind::Unsupported.into()) };
        self.position = position;
        Ok(position)
    }
}
