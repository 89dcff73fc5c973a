//! The blind default on cubes with lines as long as a modern survey's.

use std::fs::File;
use std::io::{BufWriter, Write};

use anyhow::{Result, ensure};
use blindseis::signal::synth::Survey;
use xtask::{Venv, root, run};

use super::Bench;
use super::cost::cost;

const SAMPLES: usize = 1000;

pub(super) fn wide(bench: &mut Bench) -> Result<()> {
    let (lines, line_traces) = (40, bench.size(2000));
    let data = draw(lines, line_traces)?;
    write_array(bench, "cube.npy", &data, &[lines, line_traces, SAMPLES])?;
    write_array(bench, "line.npy", &data, &[lines * line_traces, SAMPLES])?;
    let job = |input: &str, threads: usize| {
        bench.blindseis(&format!("decon {input} --dt 4 -o out.npy --threads {threads}"))
    };
    let seconds = |input: &str, threads: usize| bench.seconds(|| run(&mut job(input, threads)));

    let (line, one, two) =
        (seconds("line.npy", 1)?, seconds("cube.npy", 1)?, seconds("cube.npy", 2)?);
    let (on_two, on_sixteen) = (cost(job("cube.npy", 2))?, cost(job("cube.npy", 16))?);
    let line_on_sixteen = cost(job("line.npy", 16))?;

    let work = format!("The blind default, a cube of {lines} x {line_traces} x {SAMPLES}");
    bench.add(&work, "the same traces as a line", (one, None), (line, None));
    bench.add("The same, two threads", "one thread", (two, None), (one, None));
    if let Some(busy) = on_two.processor_seconds {
        // While work is serial, one of the two threads waits.
        let waiting = 2.0 * on_two.seconds - busy;
        bench.add(
            "The time that one of two threads waits",
            "their processor time",
            (waiting, None),
            (busy, None),
        );
    }
    if let Some((cube, line)) = on_sixteen.megabytes.zip(line_on_sixteen.megabytes) {
        bench.add(
            "Megabytes on 16 threads",
            "the same traces as a line",
            (cube, None),
            (line, None),
        );
    }
    Ok(())
}

pub(super) fn dask(bench: &mut Bench) -> Result<()> {
    let venv = match venv_with_package() {
        Ok(venv) => venv,
        Err(cause) => {
            bench.skipped.push(format!("Dask: {cause:#}"));
            return Ok(());
        }
    };
    let (lines, line_traces) = (100, bench.size(1500));
    write_array(bench, "cube.npy", &draw(lines, line_traces)?, &[lines, line_traces, SAMPLES])?;
    let processor_seconds = |place: &str| {
        let mut script = venv.python();
        script.arg(root().join("xtask/dask_job.py")).arg(place).arg(bench.path(""));
        anyhow::Ok(cost(script)?.processor_seconds)
    };
    let (spread, local) = (processor_seconds("dask")?, processor_seconds("local")?);
    let [on_dask, on_threads] =
        ["dask.npy", "local.npy"].map(|name| std::fs::read(bench.path(name)));
    ensure!(on_dask? == on_threads?, "Dask's result differs from the local one");
    if let (Some(spread), Some(local), Some(idle)) = (spread, local, processor_seconds("idle")?) {
        let work = format!("Processor time on Dask, a cube of {lines} x {line_traces} x {SAMPLES}");
        bench.add(&work, "a local run", (spread, None), (local, None));
        bench.add(
            "The same, less starting the cluster",
            "a local run",
            (spread - idle, None),
            (local, None),
        );
    }
    Ok(())
}

/// An environment with Dask and the package as it stands.
fn venv_with_package() -> Result<Venv> {
    let venv = Venv::with("dask-venv", &["dask[array,distributed]"])?;
    run(venv.pip_install().arg("./crates/blindseis-py"))?;
    Ok(venv)
}

/// Each line is the same stack, moved along by one more trace.
fn draw(lines: usize, line_traces: usize) -> Result<Vec<f32>> {
    let stack = Survey::Stack.draw_with((400, SAMPLES), 0)?.traces;
    let long = super::dense::there_and_back(&stack, lines + line_traces)?;
    let line = |first: usize| &long.data()[first * SAMPLES..][..line_traces * SAMPLES];
    Ok((0..lines).flat_map(line).copied().collect())
}

/// Writes an `.npy` file of any `shape`.
pub(super) fn write_array(bench: &Bench, name: &str, data: &[f32], shape: &[usize]) -> Result<()> {
    let sizes: Vec<String> = shape.iter().map(usize::to_string).collect();
    let header =
        format!("{{'descr': '<f4', 'fortran_order': False, 'shape': ({}), }}", sizes.join(", "));
    let mut file = BufWriter::new(File::create(bench.path(name))?);
    file.write_all(b"\x93NUMPY\x01\0\x76\0")?;
    writeln!(file, "{header:<117}")?;
    data.iter().try_for_each(|y| file.write_all(&y.to_le_bytes()))?;
    Ok(file.flush()?)
}
