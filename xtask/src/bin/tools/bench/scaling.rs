//! How time and memory grow with the file, the threads and the trace length.

use std::fs::{self, File};
use std::io::{Read, Write};

use anyhow::{Result, ensure};
use blindseis::io::{Reader, Writer, write_section};
use blindseis::signal::synth::{Scenario, Synthetic};

use super::Bench;

/// Writes the traces `times` over, as IBM floats if asked.
pub(super) fn repeat(
    bench: &Bench,
    name: &str,
    truth: &Synthetic,
    times: usize,
    ibm: bool,
) -> Result<()> {
    const FORMAT_CODE: usize = 3225;
    let path = bench.path(name);
    bench.save(name, truth)?;
    if ibm {
        // Zero has the same bits in both formats, so a silent file needs only its code changed.
        write_section(&path, &truth.traces.with_data(vec![0.0; truth.traces.data().len()])?)?;
        let mut bytes = fs::read(&path)?;
        bytes[FORMAT_CODE] = 1;
        fs::write(&path, bytes)?;
    }
    let mut reader = Reader::open(&path)?;
    let (headers, layout) = (
        reader.read_all()?,
        reader.layout().with_traces(Some((times * truth.traces.traces()) as u64)),
    );
    let mut writer = Writer::new(File::create(&path)?, &layout, layout.format())?;
    (0..times).try_for_each(|_| writer.write_block(&headers, truth.traces.data()))?;
    Ok(writer.finish()?.sync_all()?)
}

pub(super) fn streaming(bench: &mut Bench) -> Result<()> {
    let (truth, times) = (Scenario::Spikes.draw_with((500, 2000), 15.0, 0)?, bench.size(80));
    for (name, format) in [("large.su", "SU"), ("large.sgy", "IBM SEG-Y")] {
        repeat(bench, name, &truth, times, name.ends_with("sgy"))?;
        let copy = bench.seconds(|| {
            let (mut from, mut to, mut buffer) = (
                File::open(bench.path(name))?,
                File::create(bench.path("copy"))?,
                vec![0; 1 << 20],
            );
            while let count @ 1.. = from.read(&mut buffer)? {
                to.write_all(&buffer[..count])?;
            }
            Ok(to.sync_all()?)
        })?;
        let ours = bench.decon(name, "--wavelet true.csv --solver wiener", &truth)?;
        let megabytes = fs::metadata(bench.path(name))?.len() / 1_000_000;
        bench.add(
            &format!("`wiener`, {megabytes} MB of {format}"),
            "a synced copy",
            ours,
            (copy, None),
        );
    }
    repeat(bench, "small.su", &truth, times / 10, false)?;
    match (peak_megabytes(bench, "small.su")?, peak_megabytes(bench, "large.su")?) {
        (Some(small), Some(large)) => bench.add(
            "Peak memory in MB, blind `wiener`",
            "ten times the traces",
            (small, None),
            (large, None),
        ),
        _ => bench.skipped.push("peak memory: there is no /proc".into()),
    }
    Ok(())
}

fn peak_megabytes(bench: &Bench, input: &str) -> Result<Option<f64>> {
    let (mut child, mut peak) =
        (bench.blindseis(&format!("decon {input} -o out.su --solver wiener")).spawn()?, None);
    while child.try_wait()?.is_none() {
        let status = fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
        let kilobytes = status.lines().find_map(|line| {
            line.strip_prefix("VmHWM:")?.trim().strip_suffix(" kB")?.parse::<f64>().ok()
        });
        peak = kilobytes.map(|kilobytes| kilobytes / 1024.0).or(peak);
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    ensure!(child.wait()?.success(), "blindseis failed on {input}");
    Ok(peak)
}

pub(super) fn blind(bench: &mut Bench) -> Result<()> {
    let truth = Scenario::Marine.draw_with((bench.size(1000), 1500), 16.0, 0)?;
    bench.save("line.su", &truth)?;
    let [two, given, one] = ["--threads 2", "--threads 2 --wavelet true.csv", "--threads 1"]
        .map(|flags| bench.decon("line.su", flags, &truth));
    let (two, work) =
        (two?, format!("Blind sparse line, {} x 1,500, two threads", truth.traces.traces()));
    bench.add(&work, "the wavelet given", two, given?);
    bench.add(&work, "one thread", two, one?);
    Ok(())
}

pub(super) fn length(bench: &mut Bench) -> Result<()> {
    let [usual, tenfold] = [1500, 15_000].map(|samples| {
        let truth = Scenario::Spikes.draw_with((bench.size(100), samples), 15.0, 0)?;
        bench.save("long.su", &truth)?;
        bench.decon("long.su", "--wavelet true.csv", &truth)
    });
    bench.add("`posterior-mean`, 1,500 samples a trace", "15,000 samples", usual?, tenfold?);
    Ok(())
}
