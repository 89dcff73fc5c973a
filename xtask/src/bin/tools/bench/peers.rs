//! Other people's programs.

use std::fs::File;
use std::process::Command;

use anyhow::{Result, ensure};
use blindseis::io::write_section;
use blindseis::signal::synth::Scenario;
use xtask::{Venv, root, run};

use super::Bench;

pub(super) fn pylops(bench: &mut Bench) -> Result<()> {
    let venv = match Venv::with("bench-venv", &["pylops"]) {
        Ok(venv) => venv,
        Err(cause) => {
            bench.skipped.push(format!("PyLops: {cause:#}"));
            return Ok(());
        }
    };
    let truth = Scenario::Spikes.draw_with((400, 1000), 15.0, 0)?;
    bench.save("in.npy", &truth)?;
    write_section(bench.path("truth.npy"), &truth.reflectivity)?;
    let mut script = venv.python();
    script
        .arg(root().join("xtask/pylops_fista.py"))
        .arg(bench.path(""))
        .env("OMP_NUM_THREADS", "1")
        .env("OPENBLAS_NUM_THREADS", "1");
    let output = script.output()?;
    ensure!(output.status.success(), "PyLops failed: {}", String::from_utf8_lossy(&output.stderr));
    let peer =
        (String::from_utf8(output.stdout)?.trim().parse()?, Some(bench.error("peer.npy", &truth)?));
    for solver in ["posterior-mean", "posterior-mean --chains 8", "l1"] {
        let ours = bench.decon(
            "in.npy",
            &format!("--dt 4 --wavelet true.csv --threads 1 --solver {solver}"),
            &truth,
        )?;
        bench.add(
            &format!("`{solver}`, 400 x 1,000, one thread"),
            "PyLops FISTA at its best weight",
            ours,
            peer,
        );
    }
    Ok(())
}

/// The time of `supef` on an SU file, if there is one that reads it. It writes `peer.su`.
pub(super) fn supef_seconds(bench: &mut Bench, input: &str) -> Option<f64> {
    let seconds = bench.seconds(|| {
        run(Command::new("supef")
            .arg("maxlag=0.16")
            .stdin(File::open(bench.path(input))?)
            .stdout(File::create(bench.path("peer.su"))?))
    });
    let note = format!("supef on {input}: there is none on PATH that reads little-endian SU");
    seconds.inspect_err(|_| bench.skipped.push(note)).ok()
}

pub(super) fn supef(bench: &mut Bench) -> Result<()> {
    let truth = Scenario::Spikes.draw_with((500, 2000), 15.0, 0)?;
    super::scaling::repeat(bench, "in.su", &truth, bench.size(40), false)?;
    let Some(seconds) = supef_seconds(bench, "in.su") else { return Ok(()) };
    let ours =
        bench.decon("in.su", "--solver predictive --operator-length 160 --threads 1", &truth)?;
    bench.add(
        "`predictive`, one thread",
        "`supef`",
        ours,
        (seconds, Some(bench.error("peer.su", &truth)?)),
    );
    Ok(())
}
