//! Refusing outputs that would take the place of an input.

use std::path::Path;

use blindseis_io::{self as io, Format, Layout, Reader, require_distinct};
use same_file::Handle;

use crate::Error;
use crate::input::is_pipe;
use crate::job::Job;

/// How much smaller than the smallest input, or larger than the largest, one more may be. Shots differ in their
/// live channels, and two of them together must fall outside.
const MAX_SIZE_RATIO: f64 = 1.5;

/// Refuses outputs that are inputs, or each other. That includes the files behind standard input and output.
pub(crate) fn require_separate<'a>(
    inputs: impl IntoIterator<Item = &'a Path>,
    outputs: impl IntoIterator<Item = &'a Path>,
) -> Result<(), Error> {
    let (piped_in, inputs): (Vec<&Path>, Vec<&Path>) =
        inputs.into_iter().partition(|path| is_pipe(path));
    let (piped_out, outputs): (Vec<&Path>, Vec<&Path>) =
        outputs.into_iter().partition(|path| is_pipe(path));
    if piped_out.len() > 1 {
        return Err(Error::setting(
            "output",
            "and another output are both `-`; send one of them to a file",
        ));
    }
    require_distinct(&inputs, &outputs)?;

    let stdin = piped_in.first().and_then(|_| redirected(Handle::stdin()));
    let stdout = piped_out.first().and_then(|_| redirected(Handle::stdout()));
    let same = |output: &Path, other: &str| {
        Err(io::Error::SameFile { output: output.into(), other: other.into() }.into())
    };
    if let Some(output) = stdin.as_ref().and_then(|file| find(file, &outputs)) {
        return same(output, "standard input");
    }
    if let Some(path) = stdout.as_ref().and_then(|file| find(file, &[inputs, outputs].concat())) {
        return same(path, "standard output");
    }
    if stdin.is_some() && stdin == stdout {
        return same(Path::new("standard output"), "standard input");
    }
    Ok(())
}

/// The regular file that the shell has put behind a `stream`, if it has.
fn redirected(stream: std::io::Result<Handle>) -> Option<Handle> {
    stream.ok().filter(|stream| stream.as_file().metadata().is_ok_and(|file| file.is_file()))
}

fn find<'a>(file: &Handle, paths: &[&'a Path]) -> Option<&'a Path> {
    // Only a regular file is opened, since a named pipe would block.
    let is_it =
        |path: &&Path| path.is_file() && Handle::from_path(path).is_ok_and(|own| own == *file);
    paths.iter().copied().find(is_it)
}

impl Job {
    /// A shell turns `-o shot*.sgy` into an output that is the first shot, and inputs that are all the others. So with
    /// several inputs, an output that exists needs [`force`](Self::force) if it has the size of one more input, and is no
    /// earlier result. `joined` describes the inputs together, and each of the `outputs` comes with the name of its option.
    pub(crate) fn require_no_lost_input<'a>(
        &self,
        joined: &Layout,
        outputs: impl IntoIterator<Item = (&'static str, &'a Path)>,
    ) -> Result<(), Error> {
        match (self.more_inputs.is_empty(), self.force) {
            (true, true) => return Err(Error::ignored("force", "with several inputs")),
            (false, false) => {}
            _ => return Ok(()),
        }
        let sizes: Vec<f64> = self.inputs().filter_map(|path| size_of(path)).collect();
        let is_input_size = |size: f64| {
            sizes.iter().any(|&input| size <= input * MAX_SIZE_RATIO)
                && sizes.iter().any(|&input| size >= input / MAX_SIZE_RATIO)
        };
        for (name, path) in outputs {
            // No output of another format can be joined with the inputs.
            if matches!(Format::from_extension(path), Ok(Format::Segy | Format::Su))
                && size_of(path).is_some_and(is_input_size)
                && !is_earlier_result(name, path, joined)
            {
                // The `wavelet` command calls that option its output.
                let name =
                    if self.output.is_none() && name == "wavelet_out" { "output" } else { name };
                let problem = format!(
                    "names {}, which exists and has the size of one more input, as when a pattern follows -o; \
                     give the output a name of its own, or replace that file with --force (force=True in Python)",
                    path.display()
                );
                return Err(Error::setting(name, problem));
            }
        }
        Ok(())
    }
}

fn size_of(path: &Path) -> Option<f64> {
    path.metadata().ok().filter(|file| file.is_file()).map(|file| file.len() as f64)
}

/// Whether the file has the shape that the output of this `name` gets. Sizes cannot tell that if one input is most of
/// the sum, or if file headers outweigh the traces.
fn is_earlier_result(name: &str, path: &Path, joined: &Layout) -> bool {
    let Ok(reader) = Reader::open(path) else { return false };
    let found = reader.layout();
    match name {
        _ if found.format() == Format::Seg2 => false,
        "wavelet_out" => found.samples() != joined.samples(),
        _ => found.traces() == joined.traces(),
    }
}
