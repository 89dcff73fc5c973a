//! The files of one survey, read as one.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use blindseis_signal::{Warning, WarningCode, Warnings};

use crate::error::require_at_most;
use crate::records::Records;
use crate::source::Source;
use crate::{ByteOrder, Error, Format, ReadOptions, detect, header};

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
}

pub fn open(paths: &[impl AsRef<Path>], options: &ReadOptions) -> Result<(Source, Records), Error> {
    let (mut parts, mut warnings, mut held) = (Vec::<Part>::new(), Warnings::default(), 0);
    for path in paths.iter().map(AsRef::as_ref) {
        let part = Part::open(path, options)?;
        part.require_like(parts.first().unwrap_or(&part), &mut warnings)?;
        warnings.extend(part.records.warnings.iter().map(|warning| warning.clone().in_file(path)));
        held += part.decoded.len() as u64;
        require_seg2_fits(held)?;
        parts.push(part);
    }

    let first = &parts.first().ok_or(Error::NoTraces)?.records;
    let mut layout = first.layout.with_traces(Some(parts.iter().map(Part::traces).sum()));
    layout.samples = parts.iter().map(|part| part.records.layout.samples).max().unwrap_or(0);
    layout.record_starts = record_starts(&parts).into();
    let records = Records {
        lengths_stated: parts.iter().all(|part| part.records.lengths_stated),
        warnings,
        stored: first.stored,
        sample_order: first.sample_order,
        ..Records::new(layout, 0)
    };
    let source = match records.layout.format {
        Format::Seg2 => Source::memory(join_decoded(parts, &records)?),
        _ => chain(&parts),
    };
    Ok((source, records))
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

/// Pads the records of SEG-2 to one length. Unless each file has a record number of its own, they are numbered from 1.
fn join_decoded(parts: Vec<Part>, joined: &Records) -> Result<Vec<u8>, Error> {
    require_seg2_fits(joined.offset(joined.layout.traces.unwrap_or(0)))?;
    let are_numbered = joined.layout.numbered_files().is_none();

    let (mut bytes, order): (Vec<u8>, ByteOrder) = (Vec::new(), joined.layout.order);
    for (part, number) in parts.into_iter().zip(1..) {
        for record in part.decoded.chunks(part.records.bytes()) {
            let start = bytes.len();
            bytes.extend(record);
            bytes.resize(start + joined.bytes(), 0);
            if part.records.layout.order != order {
                header::swap(&mut bytes[start..], false);
            }
            if !are_numbered {
                order.put(&mut bytes[start..], header::RECORD, number);
            }
        }
    }
    Ok(bytes)
}

fn chain(parts: &[Part]) -> Source {
    let (mut files, mut length) = (Vec::new(), 0);
    for part in parts {
        length += part.traces() * part.records.bytes() as u64;
        files.push((part.path.clone(), part.records.start, length));
    }
    Source::Stored { bytes: Box::new(Chain { files, position: 0, open: None }), length }
}

impl Read for Chain {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let index = self.files.partition_point(|&(_, _, end)| end <= self.position);
        let Some((path, first_record, end)) = self.files.get(index) else { return Ok(0) };
        let start = index.checked_sub(1).map_or(0, |before| self.files[before].2);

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
