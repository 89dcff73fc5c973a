//! Each reader, on a file that the system has cached. Throughput is in samples.

use std::error::Error;
use std::fs;

use blindseis::Section;
use blindseis::io::{read_logs, read_section, write_section};
use blindseis::signal::synth::Scenario;
use criterion::{Criterion, Throughput};

/// The last byte of SEG-Y's code for the format of its samples.
const FORMAT_CODE: usize = 3225;

fn main() -> Result<(), Box<dyn Error>> {
    let (mut criterion, folder) =
        (Criterion::default().configure_from_args(), tempfile::tempdir()?);
    let (traces, path) =
        (Scenario::Spikes.draw_with((200, 1000), 15.0, 0)?.traces, |name: &str| {
            folder.path().join(name)
        });
    let written = ["ieee.sgy", "line.su", "line.rsf", "line.npy", "line.csv"];
    written.iter().try_for_each(|name| write_section(path(name), &traces))?;
    // The same bits are other numbers as IBM floats, and take as long to read.
    let mut ibm = fs::read(path("ieee.sgy"))?;
    ibm[FORMAT_CODE] = 1;
    fs::write(path("ibm.sgy"), ibm)?;
    fs::write(path("shot.sg2"), seg2(&traces))?;
    fs::write(path("well.las"), las(traces.data()))?;

    let mut group = criterion.benchmark_group("read");
    group.throughput(Throughput::Elements(traces.data().len() as u64));
    for name in written.into_iter().chain(["ibm.sgy", "shot.sg2"]) {
        read_section(path(name), Some(4.0))?;
        group.bench_function(name, |bench| bench.iter(|| read_section(path(name), Some(4.0))));
    }
    read_logs(path("well.las"), None, None)?;
    group
        .bench_function("well.las", |bench| bench.iter(|| read_logs(path("well.las"), None, None)));
    group.finish();
    criterion.final_summary();
    Ok(())
}

/// A SEG-2 file of 32-bit floats, with no strings.
fn seg2(traces: &Section) -> Vec<u8> {
    let (count, samples) = (traces.traces() as u32, traces.samples() as u32);
    let block = |words: [u32; 4]| {
        let mut bytes: Vec<u8> = words.into_iter().flat_map(u32::to_le_bytes).collect();
        bytes.resize(32, 0);
        bytes
    };
    let mut file = block([0x0001_3a55, (4 * count) | count << 16, 0x0100_0001, 10]);
    file.extend((0..count).flat_map(|at| (36 + 4 * count + at * (36 + 4 * samples)).to_le_bytes()));
    file.extend([0; 4]);
    for trace in traces.iter() {
        file.extend(block([0x0024_4422, 4 * samples, samples, 4]).into_iter().chain([0; 4]));
        file.extend(trace.iter().flat_map(|y| y.to_le_bytes()));
    }
    file
}

/// A LAS 2.0 file with a depth for each value.
fn las(values: &[f32]) -> String {
    let header = "~V\nVERS. 2.0 :\nWRAP. NO :\n~W\nNULL. -999.25 :\n~C\nDEPT.M :\nDT.US/M :\n~A\n";
    let row =
        |(at, y): (usize, &f32)| format!("{:.2} {:.3}\n", at as f64 / 100.0, 300.0 + 10.0 * y);
    header.to_owned() + &values.iter().enumerate().map(row).collect::<String>()
}
