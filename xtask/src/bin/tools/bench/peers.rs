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
    for solver in ["posterior-mean", "posterior-mean --chains 1 --burn-in 20 --sweeps 12", "l1"] {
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

pub(super) fn supef(bench: &mut Bench) -> Result<()> {
    if !std::env::split_paths(&std::env::var_os("PATH").unwrap_or_default())
        .any(|folder| folder.join("supef").is_file())
    {
        bench.skipped.push("supef: it is not on PATH".into());
        return Ok(());
    }
    let truth = Scenario::Spikes.draw_with((500, 2000), 15.0, 0)?;
    super::scaling::repeat(bench, "in.su", &truth, bench.size(40), false)?;
    let seconds = bench.seconds(|| {
        run(Command::new("supef")
            .arg("maxlag=0.16")
            .stdin(File::open(bench.path("in.su"))?)
            .stdout(File::create(bench.path("peer.su"))?))
    });
    let Ok(seconds) = seconds else {
        bench.skipped.push("supef: it does not read little-endian SU".into());
        return Ok(());
    };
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
