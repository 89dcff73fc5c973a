//! What is known of one setting, besides its value. The command line is built from these.

use std::ops::RangeInclusive;

use super::rules::Rule;
pub use super::value::{Field, Kind, Value};

/// One entry of the table of settings.
#[derive(Debug, Clone)]
pub struct Definition {
    /// The name of the field, and of the keyword in Python.
    pub name: &'static str,
    /// The lines of its doc comment.
    pub(super) doc: &'static [&'static str],
    /// Where the command's help lists it.
    pub group: Group,
    /// What stands for its value in that help, such as `MS`.
    pub placeholder: &'static str,
    /// Another spelling of its flag.
    pub alias: Option<&'static str>,
    /// Whether it has a flag. One that a file job works out by itself has none.
    pub has_flag: bool,
    /// Whether the SMBD solver uses it too, although it is listed with the estimators' settings.
    pub(super) for_smbd_solver: bool,
    pub(super) limits: Limits,
    /// It is refused unless all of these hold, since it would be ignored.
    pub(super) only: &'static [Rule],
}

/// A group of settings.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Group {
    /// For estimating and for solving.
    General,
    /// For estimating.
    Wavelet,
    /// For estimating several wavelets.
    Windows,
    /// For the named estimators.
    Papers,
    /// For solving.
    Reflectivity,
}

/// The values that a setting may have.
#[derive(Debug, Clone)]
pub(super) enum Limits {
    Any,
    /// Each of its numbers lies within this.
    Within(RangeInclusive<f64>),
    /// Its numbers pass this test, or else the user is told what it needs.
    Passing(fn(&[f64]) -> bool, &'static str),
    /// `blindseis-decon` states them, since it must check them for its own users too.
    OfSolver,
}

impl Definition {
    /// What an entry has where it says nothing else.
    pub(super) const USUAL: Self = Self {
        name: "",
        doc: &[],
        group: Group::Wavelet,
        placeholder: "",
        alias: None,
        has_flag: true,
        for_smbd_solver: false,
        limits: Limits::Any,
        only: &[],
    };

    /// Its doc comment, on one line.
    pub fn help(&self) -> String {
        self.doc.concat().trim().to_owned()
    }

    /// Whether any solver uses it.
    pub fn is_for_solving(&self) -> bool {
        self.is_for_every_solver() || self.for_smbd_solver
    }

    pub(crate) fn is_for_every_solver(&self) -> bool {
        matches!(self.group, Group::General | Group::Reflectivity)
    }
}
