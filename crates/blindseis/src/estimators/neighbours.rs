//! Neighbours under a sparse earth.

use blindseis_decon::averaging_smears;
use blindseis_field::{Conditions, Guide};
use blindseis_signal::{Observer, Section};

use super::found::{Found, with_statistics};
use crate::{Error, Settings, Switch};

/// Chooses the reach for the default's or a given wavelet; the papers' estimators stay as the papers
/// have them. Averaged traces show the spikes better, so their statistics are then fitted afresh.
pub(crate) fn add_neighbours(
    found: &mut Found,
    traces: &Section,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<(), Error> {
    let own = settings.wavelet.is_some() || found.diagnostics.decision.is_some();
    let used =
        settings.solver.unwrap_or_default().samples() || settings.neighbours == Some(Switch::On);
    if !(own && used)
        || found.lateral_noise
        || found.conditions.as_ref().is_some_and(Conditions::is_dense)
    {
        return Ok(());
    }
    let model = &mut found.models[0];
    let (guide, period) = (Guide::new(model)?, model.wavelet.period().clamp(3.0, 64.0));
    let reach @ 1.. = guide.reach(traces, period) else { return Ok(()) };
    let ([alone, mixed], left) = guide.mix(traces, period, reach)?;
    if settings.neighbours != Some(Switch::On) && averaging_smears(&alone, &mixed, model, left)? {
        return Ok(());
    }
    found.conditions.get_or_insert(Conditions::new(period)).reach = reach;
    let removed = alone.data().iter().zip(mixed.data()).map(|(own, mean)| own - mean);
    found.diagnostics.averaged_away =
        Some(alone.with_data(removed.collect())?.power() / alone.power());
    if settings.neighbours != Some(Switch::Off) {
        model.prior = with_statistics(
            &mixed,
            &model.wavelet,
            Some(&model.noise.scaled(left)?),
            settings,
            observer,
        )?
        .prior;
    }
    Ok(())
}
