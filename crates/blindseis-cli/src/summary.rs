use std::time::Duration;

use blindseis::files::Summary;

/// The closing lines: what was chosen, and how well it fits.
pub fn describe(summary: &Summary, took: Duration) -> String {
    let (model, wavelet) = (&summary.model, summary.model.wavelet());
    let (low, high) = wavelet.band_hz(10.0);
    let lead = summary
        .lead_traces
        .map_or_else(String::new, |traces| format!("; from the first {traces} traces"));
    let gain = if model.uses_gain() { ", after a slow gain" } else { "" };
    let statistics = model.trace_model();
    let mut lines = vec![
        format!(
            "wavelet     {:.1} ms long, {low:.0}-{high:.0} Hz at -10 dB, phase {:.0}°",
            wavelet.length_ms(),
            wavelet.phase_degrees()
        ),
        format!("source      {}{lead}", model.diagnostics().choice),
        format!(
            "statistics  S/N {:.1} dB, strong reflectors at {:.1}% of samples{gain}",
            statistics.snr_db(),
            100.0 * statistics.prior.density()
        ),
    ];
    if model.panels().len() > 1 {
        lines[0] += &format!(" (the middle one of {})", model.panels().len());
    }
    if let Some([low, high]) = model.diagnostics().intervals.get("density") {
        lines[2] += &format!(" (95% interval {:.1}-{:.1}%)", 100.0 * low, 100.0 * high);
    }
    let estimator = model
        .diagnostics()
        .convergence
        .map(|chains| ("estimator", chains.r_hat, chains.effective_draws));
    let solver = (summary.mixing.traces > 0).then_some((
        "solver",
        summary.mixing.r_hat,
        summary.mixing.effective_draws,
    ));
    for (name, r_hat, draws) in estimator.into_iter().chain(solver) {
        lines.push(format!("{name:12}split R-hat {r_hat:.2}, {draws:.0} effective draws"));
    }
    lines.extend(
        summary.explained.map(|share| format!("explained   {:.1}% of the energy", 100.0 * share)),
    );
    let traces =
        if summary.traces > 0 { format!("{} traces ", summary.traces) } else { String::new() };
    lines.push(format!("done        {traces}in {:.1} s", took.as_secs_f64()));
    lines.join("\n")
}
