use std::time::Duration;

use blindseis::Model;
use blindseis::files::Summary;

/// The closing lines: what was chosen, and how well it fits.
pub fn describe(summary: &Summary, took: Duration) -> String {
    let mut lines = summary
        .model
        .as_ref()
        .map(|model| describe_model(model, summary.lead_traces))
        .unwrap_or_default();
    if summary.mixing.traces > 0 {
        lines.push(chains("solver", summary.mixing.r_hat, summary.mixing.effective_draws));
    }
    lines.extend(
        summary.explained.map(|share| format!("explained   {:.1}% of the energy", 100.0 * share)),
    );
    let traces =
        if summary.traces > 0 { format!("{} traces ", summary.traces) } else { String::new() };
    lines.push(format!("done        {traces}in {:.1} s", took.as_secs_f64()));
    lines.join("\n")
}

fn describe_model(model: &Model, lead_traces: Option<usize>) -> Vec<String> {
    let (wavelet, statistics, diagnostics) =
        (model.wavelet(), model.trace_model(), model.diagnostics());
    let (low, high) = wavelet.band_hz(10.0);
    let among = if model.panels().len() > 1 {
        format!(" (the middle one of {})", model.panels().len())
    } else {
        String::new()
    };
    let lead =
        lead_traces.map(|traces| format!("; from the first {traces} traces")).unwrap_or_default();
    let interval = diagnostics
        .intervals
        .get("density")
        .map(|[low, high]| format!(" (95% interval {:.1}-{:.1}%)", 100.0 * low, 100.0 * high));
    let gain = if model.uses_gain() { ", after a slow gain" } else { "" };
    let mut lines = vec![
        format!(
            "wavelet     {:.1} ms long, {low:.0}-{high:.0} Hz at -10 dB, phase {:.0}°{among}",
            wavelet.length_ms(),
            wavelet.phase_degrees()
        ),
        format!("source      {}{lead}", diagnostics.choice),
        format!(
            "statistics  S/N {:.1} dB, strong reflectors at {:.1}% of samples{}{gain}",
            statistics.snr_db(),
            100.0 * statistics.prior.density(),
            interval.unwrap_or_default()
        ),
    ];
    lines.extend(
        diagnostics
            .convergence
            .map(|found| chains("estimator", found.r_hat, found.effective_draws)),
    );
    lines
}

fn chains(name: &str, r_hat: f64, draws: f64) -> String {
    format!("{name:12}split R-hat {r_hat:.2}, {draws:.0} effective draws")
}
