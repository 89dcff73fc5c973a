//! Builds files without the crate's help, and reads them with it.

use std::io::{self, Cursor, Read};

use blindseis_io::{Block, ByteOrder, Error, Format, Layout, ReadOptions, Reader, Writer};

/// Stores the low `width` bytes of `value` at a position counted from 1.
pub fn put(bytes: &mut [u8], big: bool, position: usize, width: usize, value: i64) {
    for byte in 0..width {
        let place = if big { width - 1 - byte } else { byte };
        bytes[position - 1 + place] = (value >> (8 * byte)) as u8;
    }
}

/// A trace header at 4 ms, followed by `data`.
pub fn record(big: bool, samples: usize, data: &[u8]) -> Vec<u8> {
    let mut bytes = vec![0; 240];
    put(&mut bytes, big, 115, 2, samples as i64);
    put(&mut bytes, big, 117, 2, 4000);
    [&bytes, data].concat()
}

pub fn floats(big: bool, values: &[f32]) -> Vec<u8> {
    values.iter().flat_map(|x| if big { x.to_be_bytes() } else { x.to_le_bytes() }).collect()
}

pub fn wave(count: usize) -> Vec<f32> {
    (0..count).map(|i| (0.7 * i as f32 + 0.3).sin()).collect()
}

pub fn su(big: bool, samples: usize, values: &[f32]) -> Vec<u8> {
    values.chunks(samples).flat_map(|trace| record(big, trace.len(), &floats(big, trace))).collect()
}

pub fn segy_header(big: bool, code: i64, samples: usize) -> Vec<u8> {
    let mut bytes = text_record("C 1 A TEST LINE");
    bytes.resize(3600, 0);
    put(&mut bytes, big, 3217, 2, 4000);
    put(&mut bytes, big, 3221, 2, samples as i64);
    put(&mut bytes, big, 3225, 2, code);
    bytes
}

/// Big-endian, with IEEE floats.
pub fn segy(samples: usize, values: &[f32]) -> Vec<u8> {
    [segy_header(true, 5, samples), su(true, samples, values)].concat()
}

pub fn text_record(text: &str) -> Vec<u8> {
    format!("{text:3200}").into_bytes()
}

pub fn npy(descr: &str, fortran: bool, shape: &str, data: &[u8]) -> Vec<u8> {
    let order = if fortran { "True" } else { "False" };
    let fields = format!("{{'descr': '{descr}', 'fortran_order': {order}, 'shape': ({shape}), }}");
    [b"\x93NUMPY\x01\x00\x76\x00", format!("{fields:117}\n").as_bytes(), data].concat()
}

/// A SEG-2 file. Each trace has its format code, sample count, stored samples and strings.
pub fn seg2(big: bool, traces: &[(i64, usize, Vec<u8>, &[&str])]) -> Vec<u8> {
    let count = traces.len() as i64;
    let mut file = vec![0; 32 + 4 * traces.len() + 4];
    for (position, value) in [(1, 0x3a55), (3, 1), (5, 4 * count), (7, count)] {
        put(&mut file, big, position, 2, value);
    }
    for (index, (code, samples, data, strings)) in traces.iter().enumerate() {
        let mut block = vec![0; 32];
        for text in *strings {
            let position = block.len() + 1;
            block.extend([&[0, 0], text.as_bytes(), &[0]].concat());
            put(&mut block, big, position, 2, text.len() as i64 + 3);
        }
        block.resize((block.len() + 2).next_multiple_of(4), 0);
        let sizes = [(3, 2, block.len()), (5, 4, data.len()), (9, 4, *samples)];
        for (position, width, value) in
            [(1, 2, 0x4422), (13, 1, *code as usize)].into_iter().chain(sizes)
        {
            put(&mut block, big, position, width, value as i64);
        }
        let offset = file.len() as i64;
        put(&mut file, big, 33 + 4 * index, 4, offset);
        file.extend([&block[..], data].concat());
    }
    file
}

/// An RSF file that holds its own samples.
pub fn rsf(keys: &str, data: &[u8]) -> Vec<u8> {
    [
        format!("sfspike\trsf:\tuser@host\n\n\t{keys}\n\tin=\"stdin\"\n\n\x0c\x0c\x04").as_bytes(),
        data,
    ]
    .concat()
}

/// The wavelet -0.5, 1, -0.25, 0.0625 at 4 ms, with time zero at its peak, as each system exports it.
pub const EXPORTS: [(&str, &str); 5] = [
    (
        "Petrel",
        "WAVELET-NAME  Well 7\nWAVELET-TFS   -4.000\nSAMPLE-RATE   4.000\nEOH\n 0.00 -0.5\n 4.00 1\n 8.00 -0.25\n 12.00 0.0625\nEOD---\n",
    ),
    ("Landmark", "Landmark ASCII Wavelet\n4\n2\n4.00\n-0.5\n1\n-0.25\n0.0625\n"),
    ("Hampson-Russell", "#STRATA_WPARAMS\n~SR 4\n~TZ 2\n~NS 4\n~PR 0\n-0.5\n1\n-0.25\n0.0625\n"),
    (
        "Jason",
        "* Jason wavelet\n\"wavelet\",\"none\",\"time\",\"s\"\n-0.004\n0.004\n4\n-0.5\n1\n-0.25\n0.0625\n",
    ),
    (
        "OpendTect",
        "dTect V6.6\nWavelet\nMon 02 Mar 2020, 10:00:00\n!\nLength: 4\nIndex First Sample: -1\nSample Rate.Unit: Milliseconds\nSample Rate: 4\n!\n-0.5\n1\n-0.25\n0.0625\n",
    ),
];

pub fn options(set: impl FnOnce(&mut ReadOptions)) -> ReadOptions {
    let mut options = ReadOptions::default();
    set(&mut options);
    options
}

pub fn open(bytes: &[u8]) -> Result<Reader, Error> {
    open_with(bytes, &ReadOptions::default())
}

pub fn open_with(bytes: &[u8], options: &ReadOptions) -> Result<Reader, Error> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    Reader::open_with(&file, options)
}

pub fn pipe(bytes: &[u8]) -> Result<Reader, Error> {
    pipe_with(bytes, &ReadOptions::default())
}

/// A reader of a stream that yields a few bytes at a time.
pub fn pipe_with(bytes: &[u8], options: &ReadOptions) -> Result<Reader, Error> {
    struct Trickle(Cursor<Vec<u8>>);
    impl Read for Trickle {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            let count = buffer.len().min(97);
            self.0.read(&mut buffer[..count])
        }
    }
    Reader::new_with(Trickle(Cursor::new(bytes.to_vec())), options)
}

/// Reads as a file and as a pipe, which must agree.
pub fn read(bytes: &[u8]) -> (Layout, Block, Vec<String>) {
    read_with(bytes, &ReadOptions::default())
}

pub fn read_with(bytes: &[u8], options: &ReadOptions) -> (Layout, Block, Vec<String>) {
    let mut reader = open_with(bytes, options).unwrap();
    let block = reader.read_all().unwrap();
    assert_eq!(block, pipe_with(bytes, options).unwrap().read_all().unwrap());
    assert_eq!(reader.layout().traces(), Some(block.traces() as u64));
    (reader.layout().clone(), block, reader.warnings().to_vec())
}

/// Checks that a file and a pipe are both refused with these words.
#[track_caller]
pub fn assert_refused(bytes: &[u8], words: &str) {
    for reader in [open(bytes), pipe(bytes)] {
        let message = reader.and_then(|mut reader| reader.read_all()).unwrap_err().to_string();
        assert!(message.contains(words), "no '{words}' in: {message}");
    }
}

pub fn convert(mut reader: Reader, format: Format, dt_ms: Option<f64>) -> Result<Vec<u8>, Error> {
    let layout = dt_ms.map_or(Ok(reader.layout().clone()), |dt| reader.layout().with_dt_ms(dt))?;
    let mut writer = Writer::new(Vec::new(), &layout, format)?;
    let mut block = Block::default();
    while reader.read_block(2, &mut block)? {
        writer.write_block(&block, block.samples())?;
    }
    writer.finish()
}

pub fn rewrite(bytes: &[u8], format: Format) -> Vec<u8> {
    convert(open(bytes).unwrap(), format, None).unwrap()
}

pub fn reordered(bytes: &[u8], format: Format, order: ByteOrder) -> Vec<u8> {
    let (layout, block, _) = read(bytes);
    let mut writer = Writer::new(Vec::new(), &layout.with_output_order(order), format).unwrap();
    writer.write_block(&block, block.samples()).unwrap();
    writer.finish().unwrap()
}
