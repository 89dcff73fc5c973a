//! The first half of a job: from its input to a model.

use std::ops::Range;

use blindseis_io::Format;
use blindseis_signal::Observer;

use super::run::OpenJob;
use crate::estimate::{Request, StationPass, estimate_for, plan_pass};
use crate::{Error, Model, Settings, Shared, Solver};

pub(super) const ESTIMATE_FIRST: &str = "station terms take a pass over all the traces, which a pipe does not allow; estimate \
    first, with `blindseis wavelet shots.sgy -o wavelet.csv --model-out model.json`, and give the pipe --model model.json";

impl OpenJob {
    /// The pass over all traces that the station terms need, before it has any. Other processes can each
    /// [add some](super::PartWriter::add_to_pass), and the job then [takes](Self::take_pass) the merged result. `None` if it needs no pass.
    ///
    /// # Errors
    /// If reading fails.
    #[doc(hidden)]
    pub fn plan_pass(&mut self) -> Result<Option<StationPass>, Error> {
        if !self.estimating || self.settings.chosen_removal(self.gather_key.is_some()).is_none() {
            return Ok(None);
        }
        self.find_geometry()?;
        let (settings, request) = self.request(None)?;
        // Only this process knows how to mute traces that start at different times.
        if self.input.design_ms.is_some() {
            return Ok(None);
        }
        plan_pass(&mut self.input, &settings, &request)
    }

    /// Spares the job its own pass.
    #[doc(hidden)]
    pub fn take_pass(&mut self, pass: StationPass) {
        self.pass = Some(pass);
    }

    /// A length of line that the user has given stands in for the headers.
    pub(super) fn find_geometry(&mut self) -> Result<(), Error> {
        if self.settings.line_traces.is_none() && self.input.acquisition.is_none() {
            self.input.find_geometry(self.cube_keys, &self.known)?;
            self.settings.line_traces = self.input.geometry.as_ref().map(|cube| cube.line_traces);
        }
        Ok(())
    }

    /// Reads ahead, and returns how many traces the estimate will come from.
    pub(super) fn hold_start_of_pipe(&mut self) -> Result<usize, Error> {
        let held = self.input.hold(self.lead_traces)?;
        let settings = &self.settings;
        let has_gathers = self.gather_key.is_some() || settings.gather_traces.is_some();
        let has_panels =
            settings.window_traces.is_some() && settings.chosen_solver() != Solver::Smbd;
        let has_one_for_each = settings.shared.unwrap_or_default() != Shared::Wavelet;
        let wavelets_vary = has_gathers || has_panels || has_one_for_each;
        if wavelets_vary && self.input.hold(self.lead_traces + 1)? > self.lead_traces {
            let problem = "must cover the whole pipe when wavelets vary along the line; raise it, or use a file";
            return Err(Error::setting("lead_traces", problem));
        }
        Ok(held.min(self.input.most_sampled.unwrap_or(held)))
    }

    pub(super) fn estimate(&mut self, observer: &dyn Observer) -> Result<Model, Error> {
        let gathers = self.gather_key.map(|key| self.input.gathers(key, observer)).transpose()?;
        self.warnings.extend(gathers.as_deref().and_then(warning_of_gathers).map(String::from));
        let (settings, request) = self.request(gathers)?;

        let wants_stations = settings.chosen_removal(request.gathers.is_some()).is_some();
        if let Some(acquisition) = self.input.acquisition.as_ref().filter(|_| wants_stations) {
            let on_a_pipe = (!self.input.is_seekable()).then(|| ESTIMATE_FIRST.to_owned());
            self.warnings.extend(acquisition.warning().or(on_a_pipe));
        }
        let model = estimate_for(&mut self.input, &settings, request, observer)
            .map_err(|error| self.input.explain(error))?;

        let is_raw = model.diagnostics().decision.as_ref().is_some_and(|decision| decision.raw);
        if wants_stations && is_raw && self.input.is_only_numbered_as_shots {
            let doubt = "the headers number records and channels, but no moveout shows shots, so no station terms are \
                used; if these are shots, give --record shots";
            self.warnings.push(doubt.into());
        }
        Ok(model)
    }

    /// What estimation is handed.
    fn request(
        &mut self,
        gathers: Option<Vec<Range<usize>>>,
    ) -> Result<(Settings, Request), Error> {
        let acquisition = self.input.acquisition.as_ref();
        let request = Request {
            // A saved model may later meet any solver, so it gets the full statistics.
            thorough: self.outputs.model.is_some(),
            gathers,
            may_transpose: matches!(self.input.layout.format(), Format::Npy | Format::Text),
            start_ms: self.input.layout.start_ms(),
            without_stations: !self.input.is_seekable()
                || acquisition.is_some_and(|found| found.warning().is_some()),
            station_keys: acquisition.map(|found| found.keys.clone()).unwrap_or_default(),
            pass: self.pass.take(),
            record: self.input.record()?,
        };
        let mut settings = self.settings.clone();
        // Where traces start at different times, only the input can apply the design time.
        if settings.design_time_ms.is_some() && self.input.has_varying_delays()? {
            self.input.design_ms = settings.design_time_ms.take();
        }
        Ok((settings, request))
    }
}

fn warning_of_gathers(gathers: &[Range<usize>]) -> Option<&'static str> {
    let lone_traces = gathers.iter().filter(|gather| gather.len() == 1).count();
    if gathers.len() == 1 {
        Some("the gather key has one value throughout, so there is one wavelet; check the key")
    } else if 2 * lone_traces > gathers.len() {
        Some(
            "the gather key changes at nearly every trace, so each has a wavelet of its own; unless that is meant, name the field that the file is sorted by",
        )
    } else {
        None
    }
}
