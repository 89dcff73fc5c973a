//! Lines for standard error.

/// Writes a line to standard error, which may have been closed. Text from files gets here, so
/// control characters, which a terminal would obey, are left out.
pub fn say(line: impl std::fmt::Display) {
    use std::io::Write;
    let line = line.to_string().replace(|c: char| c.is_control() && c != '\n', " ");
    writeln!(std::io::stderr(), "{line}").ok();
}

pub fn warn(warnings: impl IntoIterator<Item = impl std::fmt::Display>) {
    warnings.into_iter().for_each(|warning| say(format_args!("warning: {warning}")));
}

/// How much a command says besides its warnings and errors.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Talk {
    Quiet,
    Usual,
    Verbose,
    /// The summary goes to standard output, for a script.
    Json,
}
