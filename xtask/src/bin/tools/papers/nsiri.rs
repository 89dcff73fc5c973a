use anyhow::Result;
use blindseis::Sampler;
use blindseis::decon::{self, Deconvolver};
use blindseis::sem::paper::{Orders, Settings, Start, sem, sem_prony, sign_changes};
use blindseis::signal::TraceModel;
use blindseis::signal::merit::{align, misfit, section_ncc, wavelet_ncc};
use blindseis::signal::synth::{Scenario, Synthetic};

use super::{collect, heading, medians};

const WHOLE_MS: f64 = 276.0;
const TRUNCATED_MS: f64 = 156.0;

pub fn run(draws: u64) -> Result<()> {
    statistics(draws)?;
    peak(draws)?;
    errors(draws)
}

/// Eq. 19 divides the wavelet's energy by its 70 samples.
fn draw(snr_db: f64, seed: u64) -> Result<Synthetic> {
    Ok(Scenario::LongWavelet.draw_with((1, 1000), snr_db + 10.0 * 70f64.log10(), seed)?)
}

fn with_length(length_ms: Option<f64>) -> Settings {
    let mut settings = Settings::default();
    settings.wavelet_length_ms = length_ms;
    settings
}

/// The papers' sampler, from a spike that is placed so that the true wavelet's onset fits before it.
fn plain(length_ms: f64) -> Settings {
    let mut settings = with_length(Some(length_ms));
    (settings.sampler, settings.start) = (Sampler::Gibbs, Start::Peak(44.0));
    settings
}

fn statistics(draws: u64) -> Result<()> {
    let title = format!(
        "Nsiri 2007, tables I and II, as estimate over truth: medians of {draws} draws (published in brackets)"
    );
    heading(&title, "S/N, dB | Wavelet | Set-up | λ | σ₀² | σ₁² | Noise variance");
    let rows = [
        (13.0, "whole", WHOLE_MS, [2.3, 2.0, 0.95, 8.0]),
        (13.0, "truncated", TRUNCATED_MS, [1.3, 0.52, 1.0, 12.0]),
        (8.0, "whole", WHOLE_MS, [2.1, 1.6, 0.8, 2.3]),
        (8.0, "truncated", TRUNCATED_MS, [1.2, 0.48, 1.1, 1.5]),
    ];
    let runs = rows.into_iter().flat_map(|row @ (_, _, length_ms, _)| {
        [(row, "plain", plain(length_ms)), (row, "default", with_length(Some(length_ms)))]
    });
    for ((snr_db, name, _, published), variant, settings) in runs {
        let ratios = medians(draws, |seed| {
            let truth = draw(snr_db, seed)?;
            let model = sem(&truth.traces, &settings, &())?.model;
            let model =
                model.rescaled(1.0, (truth.wavelet.energy() / model.wavelet.energy()).sqrt())?;
            let noise = truth.wavelet.convolve(&truth.reflectivity)?.power()
                / 70.0
                / 10f64.powf(snr_db / 10.0);
            let prior = model.prior;
            Ok([
                prior.density() / 0.1,
                prior.weak_variance() / 2.5e-4,
                prior.strong_variance() / 0.1,
                model.noise.variance() / noise,
            ])
        })?;
        let cells: Vec<String> = ratios
            .iter()
            .zip(published)
            .map(|(ours, theirs)| format!("{ours:.2} ({theirs})"))
            .collect();
        println!("| {snr_db} | {name} | {variant} | {} |", cells.join(" | "));
    }
    Ok(())
}

fn peak(draws: u64) -> Result<()> {
    let title = format!(
        "Nsiri 2007, table III: the sign-changes rule at 13 dB, over {draws} draws (published: one draw, the right peak among 4)"
    );
    heading(
        &title,
        "Sampler | Candidates, median | Support starts within half a period of the wavelet | Wavelet NCC, median",
    );
    for sampler in [Sampler::Collapsed, Sampler::Gibbs] {
        let [candidates, right, ncc] = collect(draws, |seed| {
            let (truth, mut settings) = (draw(13.0, seed)?, with_length(Some(TRUNCATED_MS)));
            (settings.sampler, settings.iterations) = (sampler, 300);
            let found = sign_changes(&truth.traces, &settings, &())?;
            let alignment = align(found.wavelet.samples(), truth.wavelet.samples());
            Ok([
                found.candidates.len() as f64,
                f64::from(alignment.shift.abs() <= 4.0),
                alignment.correlation.abs(),
            ])
        })?;
        let [candidates, ncc] = [candidates, ncc].map(blindseis::signal::merit::median);
        println!(
            "| {sampler:?} | {candidates} | {} of {draws} | {ncc:.3} |",
            right.iter().sum::<f64>()
        );
    }
    Ok(())
}

fn errors(draws: u64) -> Result<()> {
    let title = format!(
        "Nsiri 2007, table IV: error energy over true energy in dB, medians of {draws} draws"
    );
    heading(&title, "Method | Wavelet, 10 dB | Wavelet, 13 dB | Trace, 10 dB | Trace, 13 dB");
    // The paper gives error energies. By eq. 19 and its tables I and II, the true energy is about 4.
    for (name, published) in [("SEM", [-0.2, -8.8]), ("SEM+Prony", [-13.2, -16.6])] {
        let [low, high]: [f64; 2] = published.map(|energy_db| energy_db - 6.0);
        println!("| {name}, published, less 6 dB | {low:.1} | {high:.1} | | |");
    }
    let changed = |length_ms: f64, change: fn(&mut Settings)| {
        let mut settings = with_length(Some(length_ms));
        change(&mut settings);
        settings
    };
    let rows = [
        ("sem, plain, 70 samples", false, plain(WHOLE_MS)),
        ("sem-prony, plain, 40 samples extended", true, plain(TRUNCATED_MS)),
        ("sem, default, 70 samples", false, with_length(Some(WHOLE_MS))),
        ("sem, default, 40 samples", false, with_length(Some(TRUNCATED_MS))),
        ("sem-prony, default, 40 samples extended", true, with_length(Some(TRUNCATED_MS))),
        (
            "sem, most likely iterate, 70 samples",
            false,
            changed(WHOLE_MS, |s| s.most_likely = true),
        ),
        (
            "sem-prony, orders by kurtosis, 40 samples extended",
            true,
            changed(TRUNCATED_MS, |s| s.orders = Orders::Kurtosis),
        ),
        ("sem-prony, default, length by eq. 17", true, with_length(None)),
    ];
    for (name, extended, settings) in rows {
        let at = |snr_db: f64| {
            medians(draws, |seed| {
                let truth = draw(snr_db, seed)?;
                decibels(
                    &if extended { sem_prony } else { sem }(&truth.traces, &settings, &())?.model,
                    &truth,
                )
            })
        };
        let (low, high) = (at(10.0)?, at(13.0)?);
        println!("| {name} | {:.1} | {:.1} | {:.1} | {:.1} |", low[0], high[0], low[1], high[1]);
    }
    Ok(())
}

/// Eq. 20: the errors of the wavelet, and of the noise-free trace rebuilt from the MPM.
fn decibels(model: &TraceModel, truth: &Synthetic) -> Result<[f64; 2]> {
    let mut settings = decon::Settings::default();
    settings.solver = decon::Solver::Mpm;
    let rebuilt = model
        .wavelet
        .convolve(&Deconvolver::new(model, &settings)?.solve(&truth.traces, &())?.reflectivity)?;
    let nccs = [
        wavelet_ncc(&model.wavelet, &truth.wavelet),
        section_ncc(&rebuilt, &truth.wavelet.convolve(&truth.reflectivity)?),
    ];
    Ok(nccs.map(|ncc| 10.0 * misfit(ncc).log10()))
}
