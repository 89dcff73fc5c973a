//! Deconvolves a file of any size: `cargo run --release -p blindseis --example file -- line.sgy out.sgy`.

use blindseis::Unobserved;
use blindseis::files::Job;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut paths = std::env::args_os().skip(1);
    let (input, output) = paths.next().zip(paths.next()).ok_or("name an input and an output")?;

    let mut job = Job::new(input);
    job.output = Some(output.into());
    let summary = job.run(&Unobserved)?;

    println!("{} traces; {}", summary.traces, summary.survey);
    summary.warnings.iter().for_each(|warning| println!("warning: {warning}"));
    Ok(())
}
