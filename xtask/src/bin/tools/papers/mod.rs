//! The papers' experiments, printed as Markdown tables.

mod earths;
mod everything;
mod kazemi;
mod multiples;
mod nsiri;
mod rosec;
mod stations;
mod van_der_baan;

use anyhow::Result;
use blindseis::signal::merit::{fisher_mean, median};
use clap::ValueEnum;
use rayon::prelude::*;

#[derive(Debug, clap::Args)]
pub struct Flags {
    /// [default: all]
    experiments: Vec<Experiment>,
    /// Random draws for each figure [default: 11, or 3 for the table of everything]
    #[arg(long, value_parser = clap::value_parser!(u64).range(1..=10_000))]
    draws: Option<u64>,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
enum Experiment {
    Rosec,
    Nsiri,
    VanDerBaan,
    Kazemi,
    /// The default on earths like real logs
    Earths,
    /// Land shots, with and without station terms
    Stations,
    /// A marine profile, with its multiples removed and kept
    Multiples,
    /// Every estimator on every scenario
    Everything,
}

pub fn run(flags: &Flags) -> Result<()> {
    let chosen = if flags.experiments.is_empty() {
        Experiment::value_variants()
    } else {
        &flags.experiments
    };
    chosen.iter().try_for_each(|experiment| match experiment {
        Experiment::Rosec => rosec::run(flags.draws.unwrap_or(11)),
        Experiment::Nsiri => nsiri::run(flags.draws.unwrap_or(11)),
        Experiment::VanDerBaan => van_der_baan::run(flags.draws.unwrap_or(11)),
        Experiment::Kazemi => kazemi::run(flags.draws.unwrap_or(11)),
        Experiment::Earths => earths::run(flags.draws.unwrap_or(11)),
        Experiment::Stations => stations::run(flags.draws.unwrap_or(11)),
        Experiment::Multiples => multiples::run(flags.draws.unwrap_or(11)),
        Experiment::Everything => everything::run(flags.draws.unwrap_or(3)),
    })
}

/// Each figure of `experiment`, over seeds from zero.
fn collect<const N: usize>(
    draws: u64,
    experiment: impl Fn(u64) -> Result<[f64; N]> + Sync + Send,
) -> Result<[Vec<f64>; N]> {
    let rows = (0..draws).into_par_iter().map(experiment).collect::<Result<Vec<_>>>()?;
    Ok(std::array::from_fn(|k| rows.iter().map(|row| row[k]).collect()))
}

fn medians<const N: usize>(
    draws: u64,
    experiment: impl Fn(u64) -> Result<[f64; N]> + Sync + Send,
) -> Result<[f64; N]> {
    Ok(collect(draws, experiment)?.map(median))
}

/// The Fisher mean of correlations, with the range of one deviation on that scale.
fn fisher_range(nccs: &[f64]) -> String {
    let centre = fisher_mean(nccs).atanh();
    let squares: f64 = nccs.iter().map(|ncc| (ncc.min(1.0 - 1e-12).atanh() - centre).powi(2)).sum();
    let deviation = (squares / (nccs.len() - 1).max(1) as f64).sqrt();
    let [mean, low, high] = [0.0, -deviation, deviation].map(|step| (centre + step).tanh());
    format!("{mean:.3} ({low:.3}-{high:.3})")
}

fn heading(title: &str, columns: &str) {
    println!("\n{title}\n\n| {columns} |\n|{}", " --- |".repeat(columns.split('|').count()));
}
