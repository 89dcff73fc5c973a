//! The blind default on an earth like real logs: against `supef`, as a cube, and on two threads.

use anyhow::Result;
use blindseis::Section;
use blindseis::io::write_section;
use blindseis::signal::synth::Survey;
use xtask::run;

use super::Bench;

/// The traces in each line of the cube.
const LINE_TRACES: usize = 80;

pub(super) fn default(bench: &mut Bench) -> Result<()> {
    let traces = bench.size(6400);
    let line = there_and_back(&Survey::Stack.draw_with((400, 1500), 0)?.traces, traces)?;
    write_section(bench.path("dense.su"), &line)?;
    super::cube::write_array(
        bench,
        "cube.npy",
        line.data(),
        &[traces / LINE_TRACES, LINE_TRACES, line.samples()],
    )?;

    // The rivals take turns, so that a busy spell of the machine slows them all.
    let jobs = [
        "dense.su -o out.su --threads 1",
        "dense.su -o out.su --threads 2",
        "cube.npy --dt 4 -o out.npy --threads 1",
    ];
    let (mut best, mut both, mut peer) = ([f64::MAX; 3], f64::MAX, None);
    for _ in 0..if bench.quick { 1 } else { 3 } {
        for (best, flags) in best.iter_mut().zip(jobs) {
            *best =
                best.min(bench.seconds(|| run(&mut bench.blindseis(&format!("decon {flags}"))))?);
        }
        both = both.min(bench.seconds(|| {
            let job = |out: &str| {
                run(&mut bench.blindseis(&format!("decon dense.su -o {out} --threads 1")))
            };
            std::thread::scope(|scope| {
                let other = scope.spawn(|| job("other.su"));
                job("out.su").and(other.join().expect("running a command does not panic"))
            })
        })?);
        peer =
            super::peers::supef_seconds(bench, "dense.su").into_iter().chain(peer).reduce(f64::min);
    }
    let [one, two, cube] = best.map(|seconds| (seconds, None));
    let work = format!("The blind default, a dense line of {traces} x 1,500");
    if let Some(seconds) = peer {
        bench.add(&work, "`supef`", one, (seconds, None));
    }
    bench.add(&work, "the same traces as a cube", one, cube);
    bench.add(&format!("{work}, two threads"), "one thread", two, one);
    // The most that this machine lets a second thread gain.
    bench.add(
        "Half of two such runs at once, on one thread each",
        "one alone",
        (both / 2.0, None),
        one,
    );
    Ok(())
}

/// A `line`, and then the same backwards, until the number of `traces` is reached. So all of them have neighbours.
pub(super) fn there_and_back(line: &Section, traces: usize) -> Result<Section> {
    let repeated = line.iter().chain(line.iter().rev()).cycle().take(traces);
    Ok(line.with_data(repeated.flatten().copied().collect())?)
}
