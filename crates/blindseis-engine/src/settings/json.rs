//! Settings from a JSON object, as other languages pass them.

use serde_json::{Map, Value, json};

use super::definition::{Definition, Field};
use super::table::Settings;
use crate::Error;

impl Settings {
    /// These settings, with the fields that a JSON object names set to its values. Enums are spelt as
    /// in model files, such as `{"solver": "posterior-mean", "band_hz": [5, 10, 60, 80]}`.
    ///
    /// # Errors
    /// If the text is not such an object, a name is unknown, or a value is of the wrong kind.
    pub fn with_json(self, text: &str) -> Result<Self, Error> {
        let given: Map<String, Value> = serde_json::from_str(text).map_err(|cause| {
            Error::Json(format!(
                "the settings are not a JSON object ({cause}); give {{}} for the defaults"
            ))
        })?;
        // The fields are set one at a time, so that an error can name its own.
        let (mut all, mut settings) = (json!(self), self.clone());
        for (name, value) in given {
            *all.get_mut(&name).ok_or_else(|| Error::UnknownSetting(name.clone()))? = value;
            settings = serde_json::from_value(all.clone())
                .map_err(|cause| Error::Json(format!("{name}: {cause}")))?;
        }
        Ok(Self { wavelet: self.wavelet, ..settings })
    }

    /// The settings for applying a model that was estimated with these. They are this solver's, unless
    /// the JSON object names another, and then whatever else it gives.
    ///
    /// # Errors
    /// As for [`with_json`](Self::with_json), or if it gives a setting that only estimation uses.
    pub fn for_solving_with_json(&self, text: &str) -> Result<Self, Error> {
        let mut all = self.for_solving().with_json(text)?;
        if all.solver != self.solver {
            all = Self::default().with_seed(self.seed).with_json(text)?;
        }
        let used = all.for_solving();
        for ((definition, asked), (_, used)) in all.fields().zip(used.fields()) {
            if asked.is_given() && !used.is_given() {
                let name = definition.name;
                return Err(Error::Json(format!(
                    "{name} would be ignored: it applies only when a model is estimated"
                )));
            }
        }
        Ok(all)
    }

    /// These settings, with the values of the `other` ones for each field that is to be `taken`.
    pub(crate) fn taking(&self, other: &Self, taken: fn(&Definition, &dyn Field) -> bool) -> Self {
        let (mut all, other) = (json!(self), json!(other));
        for (definition, _) in self.fields().filter(|&(definition, field)| taken(definition, field))
        {
            all[definition.name] = other[definition.name].clone();
        }
        // JSON has no NaN, so a setting that holds one does not come back. It is then left for the checks to refuse.
        let is_finite = self.fields().flat_map(|(_, field)| field.numbers()).all(f64::is_finite);
        match serde_json::from_value(all) {
            Ok(settings) if is_finite => Self { wavelet: self.wavelet.clone(), ..settings },
            _ => self.clone(),
        }
    }
}
