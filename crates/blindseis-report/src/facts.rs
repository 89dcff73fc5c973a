use blindseis::{Mixing, Model, Preview};

/// What was chosen and how well it fits, as short labelled lines.
pub fn facts(
    model: Option<&Model>,
    mixing: &Mixing,
    preview: Option<&Preview>,
) -> Vec<(&'static str, String)> {
    let mut facts = model.map(of_model).unwrap_or_default();
    if mixing.traces > 0 {
        // A mean bears a few slow chains; uncertainty does not, and has its own warning.
        let rough = (2 * mixing.unconverged > mixing.traces)
            .then(|| format!("; not converged on {} traces", mixing.unconverged));
        facts.push((
            "solver",
            chains(mixing.r_hat, mixing.effective_draws) + &rough.unwrap_or_default(),
        ));
    }
    if let Some((preview, share)) = preview.zip(preview.and_then(Preview::explained)) {
        let part = match preview.stride {
            1 => String::new(),
            stride => format!(", in one trace of every {stride}"),
        };
        facts.push(("explained", format!("{:.1}% of the energy{part}", 100.0 * share.max(0.0))));
    }
    facts
}

fn of_model(model: &Model) -> Vec<(&'static str, String)> {
    let (wavelet, statistics, diagnostics) =
        (model.wavelet(), model.trace_model(), model.diagnostics());
    let (low, high) = wavelet.band_hz(10.0);
    let among = if model.wavelets() > 1 {
        format!(" (the middle one of {})", model.wavelets())
    } else {
        String::new()
    };
    let degrees = wavelet.phase_degrees();
    let spread = diagnostics.phase_interval_degrees.map(|[low, high]| {
        format!(" (95% interval {:.0}° to {:.0}°)", degrees + low, degrees + high)
    });
    let interval = diagnostics
        .intervals
        .get("density")
        .map(|[low, high]| format!(" (95% interval {:.1}-{:.1}%)", 100.0 * low, 100.0 * high));
    let gain = if model.uses_gain() { ", after a slow gain" } else { "" };
    let noise = if model.has_lateral_noise() {
        ", with noise as what neighbouring traces do not share"
    } else {
        ""
    };
    let mut facts = vec![
        ("source", diagnostics.choice.clone()),
        (
            "wavelet",
            format!("{:.1} ms long, {low:.0}-{high:.0} Hz at -10 dB{among}", wavelet.length_ms()),
        ),
        ("phase", format!("{}°{}", degrees.round() + 0.0, spread.unwrap_or_default())),
        ("S/N", format!("{:.1} dB{noise}", statistics.snr_db())),
        (
            "reflectors",
            format!(
                "strong at {:.1}% of samples{}{gain}",
                100.0 * statistics.prior.density(),
                interval.unwrap_or_default()
            ),
        ),
    ];
    facts.extend(
        diagnostics
            .convergence
            .map(|found| ("estimator", chains(found.r_hat, found.effective_draws))),
    );
    facts
}

fn chains(r_hat: f64, draws: f64) -> String {
    format!("split R-hat {r_hat:.2}, {draws:.0} effective draws")
}
