//! Builds files without the crate's help, and reads them with it.

use std::io::{self, Cursor, Read};

use blindseis_io::{Block, Error, Format, Layout, Reader, Writer};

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

pub fn open(bytes: &[u8]) -> Result<Reader, Error> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    Reader::open(&file)
}

/// A reader of a stream that yields a few bytes at a time.
pub fn pipe(bytes: &[u8]) -> Result<Reader, Error> {
    struct Trickle(Cursor<Vec<u8>>);
    impl Read for Trickle {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            let count = buffer.len().min(97);
            self.0.read(&mut buffer[..count])
        }
    }
    Reader::new(Trickle(Cursor::new(bytes.to_vec())))
}

/// Reads as a file and as a pipe, which must agree.
pub fn read(bytes: &[u8]) -> (Layout, Block, Vec<String>) {
    let mut reader = open(bytes).unwrap();
    let block = reader.read_all().unwrap();
    assert_eq!(block, pipe(bytes).unwrap().read_all().unwrap());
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
