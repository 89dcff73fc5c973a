//! Warnings as values. Each front end words them, with its own names for the options.

use std::fmt;
use std::ops::Deref;

use serde::{Deserialize, Serialize};

use crate::WarningCode;

/// A reason to distrust an input or a result.
///
/// ```
/// use blindseis_signal::{Warning, WarningCode};
///
/// let warning = Warning::new(WarningCode::HeavyMixing, "mixing removes half of the energy")
///     .with_cure("give {neighbours=off}");
/// assert_eq!(warning.to_string(), "mixing removes half of the energy; give --neighbours off");
/// assert!(warning.message(&|name, _| format!("`{name}`")).ends_with("give `neighbours`"));
/// ```
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Warning {
    code: WarningCode,
    cause: String,
    cure: String,
    count: u64,
}

/// The warnings of a run, in the order in which they came. There is at most one for each code.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "Vec<Warning>", into = "Vec<Warning>")]
pub struct Warnings {
    values: Vec<Warning>,
    /// Kept beside the values, for the functions that lend out a list of strings.
    messages: Vec<String>,
}

impl Warning {
    /// The `cause` says what was seen, and names no option. It may quote a file, so its control
    /// characters, which a terminal would obey, become spaces.
    pub fn new(code: WarningCode, cause: impl AsRef<str>) -> Self {
        let cause = cause.as_ref().replace(char::is_control, " ");
        Self { code, cause, cure: String::new(), count: 1 }
    }

    /// Adds what the user can do. An option stands in braces under its name in the library, as in
    /// `{design_time_ms}` or `{record=shots}`.
    #[must_use]
    pub fn with_cure(self, cure: &'static str) -> Self {
        Self { cure: cure.into(), ..self }
    }

    /// Puts the name of the file that it is about before the cause.
    #[must_use]
    pub fn in_file(self, path: &std::path::Path) -> Self {
        let cause = format!("{}: {}", path.display(), self.cause);
        Self { cause: cause.replace(char::is_control, " "), ..self }
    }

    /// Its kind, which stays the same from release to release.
    pub fn code(&self) -> WarningCode {
        self.code
    }

    /// How many warnings of this kind there were. The message describes the first.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// The warning as one line. `spell` writes an option, given its name and any value.
    pub fn message(&self, spell: &dyn Fn(&str, Option<&str>) -> String) -> String {
        let mut message = self.cause.clone();
        if self.count > 1 {
            message += &format!(" (and {} more of this kind)", self.count - 1);
        }
        if !self.cure.is_empty() {
            message += "; ";
        }
        // The pieces are text and options in turn.
        for (index, piece) in self.cure.split(['{', '}']).enumerate() {
            message += &match piece.split_once('=') {
                _ if index % 2 == 0 => piece.to_owned(),
                Some((name, value)) => spell(name, Some(value)),
                None => spell(piece, None),
            };
        }
        message.replace(char::is_control, " ")
    }

    /// The command's flag for the option with this `name`: `--design-time` for `design_time_ms`.
    pub fn flag(name: &str) -> String {
        format!("--{}", name.trim_end_matches("_ms").trim_end_matches("_hz").replace('_', "-"))
    }

    /// Whether two warnings are of one kind. Those that were stored without a code are known by their text.
    fn is_like(&self, other: &Self) -> bool {
        self.code == other.code && (self.code != WarningCode::Stored || self.cause == other.cause)
    }
}

/// The message, with options spelt as the command's flags.
impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message(&|name, value| match value {
            Some(value) => format!("{} {value}", Self::flag(name)),
            None => Self::flag(name),
        }))
    }
}

impl Warnings {
    /// Adds a warning. A later one with the same code only raises the count, unless it repeats the first.
    pub fn push(&mut self, mut warning: Warning) {
        if let Some(first) = self.iter().find(|first| first.is_like(&warning)) {
            let count = match first.cause == warning.cause {
                true => first.count.max(warning.count),
                false => first.count.saturating_add(warning.count),
            };
            warning = Warning { count, ..first.clone() };
        }
        self.replace(warning);
    }

    /// Adds a warning in place of any with the same code, as when a count in it has grown.
    pub fn replace(&mut self, warning: Warning) {
        match self.values.iter().position(|other| other.is_like(&warning)) {
            Some(at) => (self.messages[at], self.values[at]) = (warning.to_string(), warning),
            None => {
                self.messages.push(warning.to_string());
                self.values.push(warning);
            }
        }
    }

    /// Their messages, with options spelt as the command's flags.
    pub fn messages(&self) -> &[String] {
        &self.messages
    }
}

impl Deref for Warnings {
    type Target = [Warning];

    fn deref(&self) -> &[Warning] {
        &self.values
    }
}

impl Extend<Warning> for Warnings {
    fn extend<I: IntoIterator<Item = Warning>>(&mut self, warnings: I) {
        warnings.into_iter().for_each(|warning| self.push(warning));
    }
}

impl FromIterator<Warning> for Warnings {
    fn from_iter<I: IntoIterator<Item = Warning>>(warnings: I) -> Self {
        let mut all = Self::default();
        all.extend(warnings);
        all
    }
}

impl From<Vec<Warning>> for Warnings {
    fn from(warnings: Vec<Warning>) -> Self {
        warnings.into_iter().collect()
    }
}

impl From<Warnings> for Vec<Warning> {
    fn from(warnings: Warnings) -> Self {
        warnings.values
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn many_of_one_kind_are_one_line_and_hide_no_other_kind() {
        let cut = |file: u32| Warning::new(WarningCode::CutOff, format!("{{{file}}}\n is cut off"));
        let mut warnings: Warnings = (0..500).map(cut).chain([cut(0)]).collect();
        warnings.push(Warning::new(WarningCode::Ringing, "it rings").with_cure("try {band_hz}"));
        let expected = ["{0}  is cut off (and 499 more of this kind)", "it rings; try --band"];
        assert_eq!(warnings.messages(), expected);
    }
}
