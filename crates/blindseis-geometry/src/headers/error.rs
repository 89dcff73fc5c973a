/// Why the geometry could not be found.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// Reading failed.
    #[error(transparent)]
    Io(#[from] blindseis_io::Error),
    /// A header field that was named does not suit the input. The option's name is followed by the rest of the sentence.
    #[error("{0} {1}")]
    Key(&'static str, &'static str),
}
