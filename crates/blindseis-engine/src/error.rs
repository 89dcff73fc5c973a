//! The one error of every call.

/// Why a run failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A method refused its input, or was cancelled.
    #[error(transparent)]
    Signal(#[from] blindseis_signal::Error),
    /// A file could not be read or written.
    #[cfg(feature = "io")]
    #[error(transparent)]
    Io(#[from] blindseis_io::Error),
    /// A side input, such as a wavelet, could not be used.
    #[error("{}: {cause}", path.display())]
    InFile {
        /// The file.
        path: std::path::PathBuf,
        /// What was wrong with it.
        cause: Box<Error>,
    },
    /// A setting is out of range, or does not go with the others.
    #[error("{name} {problem}")]
    Setting {
        /// The field's name in [`Settings`](crate::Settings) or in the job.
        name: &'static str,
        /// The rest of the sentence.
        problem: String,
    },
    /// A [`Source`](crate::Source) failed.
    #[error("cannot read the traces: {0}")]
    Source(Box<dyn std::error::Error + Send + Sync>),
    /// A stored model cannot be read.
    #[error("not a usable model: {0}")]
    Model(String),
    /// The method was left out of this build.
    #[error("this method needs the `{0}` feature of the blindseis crate")]
    Feature(&'static str),
    /// Settings that were given as JSON cannot be used.
    #[error("{0}")]
    Json(String),
    /// Settings that were given as JSON name one that does not exist.
    #[error("there is no setting named {0}")]
    UnknownSetting(String),
}

impl Error {
    /// An [`Error::Setting`].
    pub fn setting(name: &'static str, problem: impl Into<String>) -> Self {
        Self::Setting { name, problem: problem.into() }
    }

    /// Refuses a setting that has no effect except `when`.
    pub fn ignored(name: &'static str, when: &str) -> Self {
        Self::setting(name, format!("would be ignored: it applies only {when}; leave it out"))
    }
}

#[cfg(feature = "io")]
impl From<blindseis_geometry::Error> for Error {
    fn from(error: blindseis_geometry::Error) -> Self {
        match error {
            blindseis_geometry::Error::Io(cause) => Self::Io(cause),
            blindseis_geometry::Error::Key(name, problem) => Self::setting(name, problem),
        }
    }
}
