//! Shots as a file with their geometry in the headers.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

use anyhow::Result;

/// Writes little-endian SU, which needs no file header, trace by trace.
pub struct ShotWriter {
    file: BufWriter<File>,
    dt_ms: f64,
}

impl ShotWriter {
    pub fn create(path: &Path, dt_ms: f64) -> Result<Self> {
        Ok(Self { file: BufWriter::new(File::create(path)?), dt_ms })
    }

    /// `numbers` are the record and the channel, counted from 0. Coordinates are whole metres.
    pub fn write(
        &mut self,
        numbers: [usize; 2],
        source: [f64; 2],
        receiver: [f64; 2],
        trace: &[f32],
    ) -> Result<()> {
        let [record, channel] = numbers.map(|number| number as f64 + 1.0);
        let offset = (receiver[0] - source[0]).hypot(receiver[1] - source[1]);
        let long_fields = [
            (9, record),
            (13, channel),
            (37, offset),
            (73, source[0]),
            (77, source[1]),
            (81, receiver[0]),
            (85, receiver[1]),
        ];
        let short_fields = [
            (29, 1),
            (71, 1),
            (115, u16::try_from(trace.len())?),
            (117, (1000.0 * self.dt_ms) as u16),
        ];

        let mut header = [0; 240];
        for (byte, value) in long_fields {
            header[byte - 1..][..4].copy_from_slice(&(value.round() as i32).to_le_bytes());
        }
        for (byte, value) in short_fields {
            header[byte - 1..][..2].copy_from_slice(&value.to_le_bytes());
        }
        self.file.write_all(&header)?;
        Ok(self.file.write_all(&trace.iter().flat_map(|y| y.to_le_bytes()).collect::<Vec<u8>>())?)
    }

    pub fn finish(mut self) -> Result<()> {
        Ok(self.file.flush()?)
    }
}
