//! What a model does about sea-surface multiples.

use blindseis_multiples::{SeaSurface, Verdict};
use blindseis_signal::Section;
use blindseis_signal::samples::{dot, energy};

use super::contents::Model;
use crate::{Error, Multiples, Settings};

impl Model {
    /// What predicts the multiples of a marine profile, if they were found.
    ///
    /// A model that has just been estimated removes them as its settings said. One that is read from a file may meet
    /// traces of another delay or gain, so it removes them only if [`Settings::multiples`] asks for that.
    pub fn sea_surface(&self) -> Option<&SeaSurface> {
        self.contents.sea_surface.as_ref()
    }

    /// The multiples that this model can take out of `input`, at its scale and with its wavelet. They are all zero if it
    /// has no [sea surface](Self::sea_surface).
    ///
    /// # Errors
    /// If the interval is not the model's.
    pub fn multiples(&self, input: &Section) -> Result<Section, Error> {
        self.multiples_of_part(0, input)
    }

    /// Whether multiples are removed if the solver's settings do not say.
    #[doc(hidden)]
    pub fn removes_multiples(&self) -> bool {
        self.removes_multiples
    }

    /// Sets that, for a model that has travelled between the processes of one run.
    #[doc(hidden)]
    pub fn removing_multiples(self, removes_multiples: bool) -> Self {
        Self { removes_multiples, ..self }
    }

    /// A warning if the multiples stay only because the model came from a file.
    #[doc(hidden)]
    pub fn warning_of_multiples(&self, settings: &Settings) -> Option<String> {
        let was_removing =
            self.sea_surface().is_some() && self.settings().chosen_multiples() != Multiples::Keep;
        let is_unasked = settings.is_explained_by_model()
            && settings.multiples.is_none()
            && !self.removes_multiples;
        let warning = "this saved model can remove sea-surface multiples, but does so only if asked; set multiples to remove, or to keep";
        (was_removing && is_unasked).then(|| warning.into())
    }

    /// The surface whose multiples a solver with these `settings` removes, if any.
    pub(crate) fn surface_to_remove(
        &self,
        settings: &Settings,
    ) -> Result<Option<&SeaSurface>, Error> {
        let is_clear = self
            .diagnostics()
            .multiples
            .as_ref()
            .is_some_and(|evidence| evidence.verdict == Verdict::Removable);
        let removes = match settings.multiples {
            None => self.removes_multiples,
            Some(Multiples::Auto) => is_clear,
            Some(Multiples::Keep) => false,
            Some(Multiples::Remove) => true,
        };
        // An estimate that insisted and found none has its own warning.
        let insists_anew = settings.multiples == Some(Multiples::Remove)
            && self.settings().multiples != Some(Multiples::Remove);
        if insists_anew && self.sea_surface().is_none() {
            return Err(Error::setting(
                "multiples",
                "is remove, but the model cannot predict them; estimate it again with that setting",
            ));
        }
        Ok(self.sea_surface().filter(|_| removes))
    }

    /// The multiples of a part that begins at trace `first` of the line.
    pub(crate) fn multiples_of_part(&self, first: u64, input: &Section) -> Result<Section, Error> {
        match self.sea_surface() {
            Some(surface) => Ok(surface.multiples(&*self.cleaning().apply(input, first)?)?),
            None => Ok(input.with_data(vec![0.0; input.data().len()])?),
        }
    }

    /// The multiples of `input` that a reflectivity lacks, given the traces that it `explains`. `None` without a sea surface.
    ///
    /// The reflectivity itself shows whether they were removed: what it leaves of a trace is then nearer to them than to nothing.
    pub(crate) fn multiples_lacking(
        &self,
        first: u64,
        input: &Section,
        explains: &Section,
    ) -> Result<Option<Section>, Error> {
        if self.sea_surface().is_none() {
            return Ok(None);
        }
        let mut data = self.multiples_of_part(first, input)?.into_data();
        for (multiples, (input, explained)) in
            data.chunks_mut(input.samples()).zip(input.iter().zip(explains.iter()))
        {
            if dot(input, multiples) - dot(explained, multiples) < 0.5 * energy(multiples) {
                multiples.fill(0.0);
            }
        }
        Ok(Some(input.with_data(data)?))
    }
}
