use blindseis::field::Conditions;
use blindseis::{Decision, Mixing, Model, Preview, Score, Switch};

use crate::travel::Travel;
use crate::units::{band, frequency, time};
use crate::{multiples, stations};

/// What was chosen and how well it fits, as short labelled lines.
pub fn facts(
    model: Option<&Model>,
    mixing: &Mixing,
    preview: Option<&Preview>,
) -> Vec<(&'static str, String)> {
    let mut facts = model.map(|model| of_model(model, preview)).unwrap_or_default();
    let in_sample = model.map(|model| model.diagnostics().edits);
    if let Some(edits) = preview.map(|preview| preview.edits).or(in_sample)
        && !edits.is_empty()
    {
        let among = if preview.is_some() { "" } else { ", in the sample" };
        facts.push(("edits", format!("{edits}{among}")));
    }
    if mixing.traces > 0 {
        facts.push(("solver", chains(mixing.r_hat, mixing.effective_draws)));
    }
    facts.extend(preview.and_then(|preview| preview.denoised).map(|fraction| {
        let percent = 100.0 * fraction;
        ("denoise", format!("{percent:.0}% of the filtered energy stood above the reflections, and went into the residual"))
    }));
    if let Some((preview, fraction)) = preview.zip(preview.and_then(Preview::explained)) {
        let part = match preview.stride {
            1 => String::new(),
            stride => format!(", in one trace of every {stride}"),
        };
        facts.push(("explained", format!("{:.1}% of the energy{part}", 100.0 * fraction.max(0.0))));
    }
    facts
}

/// Whether the fact with this `name` is a score or a sampler's statistic, which few readers need.
pub fn is_statistic(name: &str) -> bool {
    ["evidence", "scores", "estimator", "solver"].contains(&name)
}

fn of_model(model: &Model, preview: Option<&Preview>) -> Vec<(&'static str, String)> {
    let (wavelet, statistics, diagnostics) =
        (model.wavelet(), model.trace_model(), model.diagnostics());
    let among = if model.wavelets() > 1 {
        format!(" (the middle one of {})", model.wavelets())
    } else {
        String::new()
    };
    let degrees = wavelet.phase_degrees();
    let spread = diagnostics.phase_interval_degrees.map(|[low, high]| {
        format!(" (95% interval {:.0}° to {:.0}°)", degrees + low, degrees + high)
    });
    let phase = match diagnostics.is_envelope() {
        true => "none, since the traces look like an envelope".into(),
        false => {
            format!("{}° from zero phase{}", degrees.round() + 0.0, spread.unwrap_or_default())
        }
    };
    let interval = diagnostics
        .intervals
        .get("density")
        .map(|[low, high]| format!(" (95% interval {:.1}-{:.1}%)", 100.0 * low, 100.0 * high));
    let gain = if model.uses_gain() { ", after AGC" } else { "" };
    let noise =
        if model.has_lateral_noise() { ", from the coherence of adjacent traces" } else { "" };
    let record = diagnostics.decision.as_ref().and_then(|decision| decision.record);
    let mut facts = Vec::from_iter(record.map(|record| ("record", record.to_string())));
    facts.extend(model.stations().map(|terms| ("stations", stations::describe(terms))));
    facts.extend(multiples::facts(model, preview));
    facts.extend([
        ("source", diagnostics.choice.clone()),
        (
            "wavelet",
            format!(
                "{} long, {} at -10 dB{among}",
                time(wavelet.length_ms()),
                band(wavelet.band_hz(10.0))
            ),
        ),
        ("phase", phase),
        ("S/N", format!("{:.1} dB{noise}", statistics.snr_db())),
    ]);
    facts.push(match model.conditions().filter(|conditions| conditions.is_dense()) {
        Some(dense) => (
            "earth",
            format!(
                "a reflector at every sample, with a spectrum that rises as f^{}{gain}",
                dense.colour
            ),
        ),
        None => {
            let percent = 100.0 * statistics.prior.density();
            (
                "reflectors",
                format!("strong at {percent:.1}% of samples{}{gain}", interval.unwrap_or_default()),
            )
        }
    });
    facts.extend(
        model.conditions().map(|conditions| of_conditions(model, conditions)).unwrap_or_default(),
    );
    let cleaning = model.cleaning();
    let cleaned = [
        cleaning.silence.then(|| "zeros are taken as silence, not mutes".to_owned()),
        cleaning.faint_mutes.then(|| "rounding errors in the mutes set to zero".to_owned()),
        (cleaning.markers > 0).then(|| format!("{} marker samples muted", cleaning.markers)),
        cleaning.drift.map(|cycles| {
            format!("drift removed at {}", band((0.0, 1000.0 * cycles / wavelet.dt_ms())))
        }),
    ];
    facts.extend(
        (!cleaning.is_idle())
            .then(|| ("cleaning", cleaned.into_iter().flatten().collect::<Vec<_>>().join("; "))),
    );
    facts.extend(diagnostics.decision.as_ref().map(of_decision).unwrap_or_default());
    facts.extend(
        diagnostics
            .convergence
            .map(|found| ("estimator", chains(found.r_hat, found.effective_draws))),
    );
    facts
}

fn of_conditions(model: &Model, conditions: &Conditions) -> Vec<(&'static str, String)> {
    let mut facts = Vec::new();
    if let Some((absorption, Travel { times_ms, wavelets })) =
        conditions.absorption.zip(Travel::of(model))
    {
        let origin =
            if conditions.from_first_arrival { "first arrival" } else { "first live sample" };
        let left = band(wavelets[1].band_hz(10.0));
        let [early, late] = times_ms.map(time);
        let steady = absorption
            .steady_hz()
            .map(|hz| format!(", with a reference frequency of {}", frequency(hz)));
        let steady = steady.unwrap_or_default();
        let when = if times_ms[0] == 0.0 { "at".into() } else { format!("{early} after") };
        let text = format!(
            "{absorption}{steady}; the wavelet is given {when} the {origin}, and by {late} its band is {left}"
        );
        facts.push(("absorption", text));
    }
    if conditions.reach > 0 && model.settings().neighbours != Some(Switch::Off) {
        let removed = model.diagnostics().averaged_away;
        let removed = removed
            .map(|fraction| format!(", which removes {:.0}% of the energy", 100.0 * fraction));
        let reach = conditions.reach;
        facts.push((
            "neighbours",
            format!(
                "up to {reach} on each side can be mixed along the dip{}",
                removed.unwrap_or_default()
            ),
        ));
    }
    if !conditions.hum_hz.is_empty() {
        let lines: Vec<String> = conditions.hum_hz.iter().map(|hz| format!("{hz:.1}")).collect();
        facts.push(("hum", format!("removed at {} Hz", lines.join(", "))));
    }
    facts
}

fn of_decision(decision: &Decision) -> Vec<(&'static str, String)> {
    let spikes = decision.background.map(|fraction| {
        format!(
            "separate reflectors would leave {:.1}% of the signal unexplained; ",
            100.0 * fraction
        )
    });
    let odd =
        (decision.odd_traces > 0).then(|| format!("; {} odd traces left out", decision.odd_traces));
    let evidence = format!(
        "{}the sample is worth {:.0} independent traces{}",
        spikes.unwrap_or_default(),
        decision.independent_traces,
        odd.unwrap_or_default()
    );
    let describe = |score: &Score| match score.probability {
        Some(probability) if probability < 0.005 => None,
        Some(probability) => Some(format!("{} {:.0}%", score.candidate, 100.0 * probability)),
        None => Some(format!("{} {:.0}", score.candidate, score.net())),
    };
    let scores: Vec<String> = decision.scores.iter().filter_map(describe).collect();
    let ranking =
        (decision.is_dense() && !scores.is_empty()).then(|| ("scores", scores.join(", ")));
    [("evidence", evidence)].into_iter().chain(ranking).collect()
}

fn chains(r_hat: f64, draws: f64) -> String {
    format!("split R-hat {r_hat:.2}, {draws:.0} effective draws")
}
