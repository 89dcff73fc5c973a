//! Trace mixing under a sparse earth. Under a dense one, the default has chosen it already.

use blindseis_decon::SparseAveraging;
use blindseis_field::Conditions;
use blindseis_signal::Section;

use super::found::{Fitting, Found};
use crate::{Error, Switch};

/// Chooses its half-width for the default's or a given wavelet; the papers' estimators stay as the papers
/// have them. Mixed traces show the spikes better, so their statistics are then fitted afresh.
pub(crate) fn add_sparse_averaging(
    found: &mut Found,
    traces: &Section,
    fitting: &Fitting<'_>,
) -> Result<(), Error> {
    let settings = fitting.settings;
    let asked = settings.neighbours == Some(Switch::On);
    let is_of_a_paper = settings.wavelet.is_none() && !settings.is_auto();
    let may_be_used = asked || fitting.solver.samples();
    if is_of_a_paper || !may_be_used || found.lateral_noise || found.is_dense() {
        return Ok(());
    }

    let model = &mut found.models[0];
    let Some(averaging) = SparseAveraging::choose(traces, model, asked)? else { return Ok(()) };
    found.conditions.get_or_insert(Conditions::new(averaging.period)).reach = averaging.reach;
    found.diagnostics.averaged_away = Some(averaging.removed);
    if settings.neighbours != Some(Switch::Off) {
        let noise = model.noise.scaled(averaging.left)?;
        model.prior = fitting.statistics(&averaging.averaged, &model.wavelet, Some(&noise))?.prior;
    }
    Ok(())
}
