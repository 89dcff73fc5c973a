//! What a model does about sea-surface multiples.

use blindseis_multiples::{SeaSurface, Verdict};
use blindseis_signal::Section;
use blindseis_signal::samples::{dot, energy};

use super::contents::{Contents, Model};
use crate::{Error, Multiples, Settings};

impl Model {
    /// What predicts the multiples of a marine profile, if they were found.
    ///
    /// Unless [`Settings::multiples`] says otherwise, a model removes them if the run that made it did. One that an
    /// earlier release saved keeps them.
    pub fn sea_surface(&self) -> Option<&SeaSurface> {
        self.contents.sea_surface.as_ref()
    }

    /// The multiples that this model can take out of `input`, at its scale and with its wavelet. They are all zero if it
    /// has no [sea surface](Self::sea_surface).
    ///
    /// # Errors
    /// If the interval is not the model's.
    pub fn multiples(&self, input: &Section) -> Result<Section, Error> {
        self.require_one_group()?;
        self.multiples_of_part(0, &*self.edited(input)?)
    }

    /// Whether the multiples stay under these `settings` only because an earlier release saved the model.
    pub(crate) fn keeps_multiples_unasked(&self, settings: &Settings) -> bool {
        let was_removing = self.sea_surface().is_some() && self.settings().may_remove_multiples();
        let Contents { repeats_run, removes_multiples, .. } = *self.contents;
        was_removing && !repeats_run && !removes_multiples && settings.multiples.is_none()
    }

    /// Whether a solver with these `settings` removes multiples.
    ///
    /// # Errors
    /// If they insist on it, and the model cannot predict any.
    pub fn removes_multiples(&self, settings: &Settings) -> Result<bool, Error> {
        let is_clear = self
            .diagnostics()
            .multiples
            .as_ref()
            .is_some_and(|evidence| evidence.verdict == Verdict::Removable);
        let removes = match settings.multiples {
            None => self.contents.removes_multiples,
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
        Ok(removes && self.sea_surface().is_some())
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
