//! The short help of `decon`, which fits one screen. `--help` has every flag.

use clap::Arg;

pub const AFTER_SHORT: &str = "\
Example:
  blindseis decon line.sgy -o out.sgy --report qc.html

No other flag is needed. --help lists them all.";

/// The flags that most people need, each with a few words of help.
const USUAL: [(&str, &str); 12] = [
    ("output", "The reflectivity: .sgy, .su, .rsf, .npy, .csv, or - for a pipe"),
    ("report", "Save a page on which to judge the result"),
    ("wavelet-out", "Save the wavelet"),
    ("model-out", "Save all that was found, for --model"),
    ("dt", "The sample interval, if the input states none"),
    ("model", "Apply a saved model, and estimate nothing"),
    ("wavelet", "Use this wavelet"),
    ("record", "What the traces are"),
    ("phase", "What you know of the phase"),
    ("design-time", "Estimate from these times only"),
    ("multiples", "What to do about multiples"),
    ("band", "Pass the output through an Ormsby filter"),
];

/// Gives a usual flag its few words, and leaves any other to the long help.
pub fn shorten(flag: Arg) -> Arg {
    let Some(name) = flag.get_long() else { return flag };
    match (USUAL.iter().find(|(usual, _)| *usual == name), flag.get_help().cloned()) {
        (Some(&(_, short)), Some(long)) => flag.long_help(long).help(short),
        _ => flag.hide_short_help(true),
    }
}

#[cfg(test)]
mod tests {
    use clap::{CommandFactory, Parser};

    use super::*;
    use crate::flags::Cli;

    #[test]
    fn the_short_help_fits_a_screen_and_the_long_one_has_the_rest() {
        let mut command = Cli::command();
        command.build();
        let decon = command.find_subcommand_mut("decon").unwrap();
        let (short, long) = (decon.render_help().to_string(), decon.render_long_help().to_string());
        assert!(short.lines().count() <= 42, "{short}");
        assert!(USUAL.iter().all(|(name, _)| short.contains(&format!("--{name} <"))));
        assert!(!short.contains("--prior-noise") && long.contains("--prior-noise"));
    }

    #[test]
    fn every_command_in_the_manual_is_understood() {
        let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
        let docs = std::fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path());
        let pages = docs.filter(|path| path.extension().is_some_and(|end| end == "md"));
        let mut count = 0;
        for page in pages.chain([root.join("README.md")]) {
            let text = std::fs::read_to_string(&page).unwrap().replace("\\\n", " ");
            let code = text.split("```sh\n").skip(1).flat_map(|block| block.split("```").next());
            for command in code.flat_map(|block| block.split(['\n', '|'])).map(str::trim) {
                if command.starts_with("blindseis ") {
                    let words = shlex::split(command.split(['<', '>']).next().unwrap()).unwrap();
                    assert!(Cli::try_parse_from(words).is_ok(), "{page:?}: {command}");
                    count += 1;
                }
            }
        }
        assert!(count > 10);
    }
}
