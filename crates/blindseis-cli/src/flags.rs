//! The command line, and its translation into settings.

use std::path::PathBuf;

use blindseis::files::Job;
use blindseis::{Estimator, Gain, Sampler, Settings, Solver, TimeZero};
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand};
use serde::de::DeserializeOwned;

/// Blind seismic deconvolution: the source wavelet and the reflectivity, from the traces alone.
#[derive(Debug, Parser)]
#[command(
    name = "blindseis",
    version,
    max_term_width = 100,
    after_help = "\
Files are SEG-Y, SU, .npy or text columns. Inputs are known by their content and outputs by their \
extension; - is a pipe. Times are milliseconds and frequencies are hertz.

Examples:
  blindseis demo
  blindseis decon line.sgy -o out.sgy"
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    /// Worker threads; the result does not depend on it [default: one a core]
    #[arg(long, global = true, value_name = "N", help_heading = "General", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// Show no progress and no summary; warnings and errors are still shown
    #[arg(long, short, global = true, help_heading = "General")]
    pub quiet: bool,
}

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Estimate the wavelet and deconvolve
    #[command(after_help = "\
Examples:
  blindseis decon line.sgy -o out.sgy --wavelet-out source.csv
  blindseis decon shots.npy --dt 4 -o out.npy --wavelet source.csv --solver wiener
  sugain tpow=2 < shots.su | blindseis decon - -o - | suximage")]
    Decon(Box<Decon>),
    /// Estimate the wavelet only
    #[command(
        after_help = "Example:\n  blindseis wavelet line.sgy -o source.csv --wavelet-length 400"
    )]
    Wavelet(Box<Wavelet>),
    /// Describe a file
    Info {
        /// The traces, or - for standard input
        input: PathBuf,
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Copy traces to another format, with their headers where it has them
    #[command(after_help = "Example:\n  blindseis convert traces.npy traces.sgy --dt 2")]
    Convert {
        /// The traces, or - for standard input
        input: PathBuf,
        /// The copy: .sgy, .su, .npy, .csv or .txt, or - for the input's format on standard output
        output: PathBuf,
        /// Sample interval, if the output stores one and the input does not
        #[arg(long, value_name = "MS", value_parser = interval)]
        dt: Option<f64>,
    },
    /// Make a marine line, deconvolve it, and score the result against the truth
    Demo {
        /// Folder for the files
        #[arg(default_value = "blindseis-demo")]
        dir: PathBuf,
        /// Picks the line, and fixes every random number
        #[arg(long, value_name = "N", default_value_t = 0)]
        seed: u64,
    },
}

#[derive(Debug, Args)]
pub struct Decon {
    /// The reflectivity: .sgy, .su, .npy, .csv or .txt, or - for standard output
    #[arg(long, short, value_name = "FILE")]
    output: PathBuf,
    /// Save the wavelet that was used, as CSV
    #[arg(long, value_name = "FILE")]
    wavelet_out: Option<PathBuf>,
    /// Use this wavelet, with its scale, polarity and time zero: text, .npy, SU or SEG-Y
    #[arg(long, value_name = "FILE", help_heading = "Wavelet")]
    wavelet: Option<PathBuf>,
    #[command(flatten)]
    estimating: Estimating,
    #[command(flatten)]
    solving: Solving,
}

#[derive(Debug, Args)]
pub struct Wavelet {
    /// The wavelet, as CSV with the header time_ms,amplitude, or - for standard output
    #[arg(long, short, value_name = "FILE")]
    output: PathBuf,
    #[command(flatten)]
    estimating: Estimating,
}

#[derive(Debug, Args)]
struct Estimating {
    /// The traces, or - for standard input
    input: PathBuf,
    /// Sample interval, where the input states none or a wrong one
    #[arg(long, value_name = "MS", value_parser = interval)]
    dt: Option<f64>,
    /// Fixes every random number
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = "General")]
    seed: u64,
    /// How to find the wavelet [default: auto]
    #[arg(long, value_name = "NAME", help_heading = "Wavelet", value_parser = named::<Estimator>(ESTIMATORS))]
    estimator: Option<Estimator>,
    /// From the wavelet's first sample to its last [default: found from the data]
    #[arg(long, value_name = "MS", help_heading = "Wavelet")]
    wavelet_length: Option<f64>,
    /// Where the estimated wavelet has its time zero [default: peak]
    #[arg(long, value_name = "WHERE", help_heading = "Wavelet", value_parser = named::<TimeZero>(TIME_ZEROS))]
    time_zero: Option<TimeZero>,
    /// Even out amplitudes with a slow gain, which is undone in the output [default: auto]
    #[arg(long, value_name = "WHEN", help_heading = "Wavelet", value_parser = named::<Gain>(GAINS))]
    gain: Option<Gain>,
    /// On a pipe, estimate from this many leading traces [default: 2 million samples' worth]
    #[arg(long, value_name = "N", help_heading = "Wavelet")]
    lead_traces: Option<usize>,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Reflectivity")]
struct Solving {
    /// How to find the reflectivity [default: posterior-mean]
    #[arg(long, value_name = "NAME", value_parser = named::<Solver>(SOLVERS))]
    solver: Option<Solver>,
    /// The Markov chain [default: collapsed]
    #[arg(long, value_name = "NAME", value_parser = named::<Sampler>(SAMPLERS))]
    sampler: Option<Sampler>,
    /// Independent chains for each trace [default: 2]
    #[arg(long, value_name = "N")]
    chains: Option<usize>,
    /// Sweeps that each chain discards [default: 12; for gibbs, 300]
    #[arg(long, value_name = "N")]
    burn_in: Option<usize>,
    /// Sweeps that each chain averages [default: 16; for gibbs, 400]
    #[arg(long, value_name = "N")]
    sweeps: Option<usize>,
    /// l1: the threshold, in deviations of the noise; more gives fewer reflectors [default: 1.5]
    #[arg(long, value_name = "F")]
    l1_weight: Option<f64>,
    /// wiener: a factor on the noise amplitude; more gives a smoother result [default: 1]
    #[arg(long, value_name = "F")]
    damping: Option<f64>,
}

type Names = &'static [(&'static str, &'static str)];

const ESTIMATORS: Names = &[("auto", "the best of many starts, judged from the data")];
const SOLVERS: Names = &[
    ("posterior-mean", "Bayesian mean under a sparse prior; least error"),
    ("l1", "sparse spikes by FISTA"),
    ("wiener", "linear filter; fastest"),
];
const SAMPLERS: Names =
    &[("collapsed", "block moves; fast"), ("gibbs", "the papers' single-site sampler")];
const TIME_ZEROS: Names = &[("peak", "the envelope's peak"), ("onset", "the first break")];
const GAINS: Names = &[
    ("auto", "if amplitude drifts with time or between traces"),
    ("on", "always"),
    ("off", "never"),
];

/// Parses one of the library's enums by the name that it has in model files.
fn named<T: DeserializeOwned + Clone + Send + Sync + 'static>(
    names: Names,
) -> impl TypedValueParser<Value = T> {
    let values = names.iter().map(|&(name, help)| PossibleValue::new(name).help(help));
    PossibleValuesParser::new(values).try_map(|name| serde_json::from_value::<T>(name.into()))
}

fn interval(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|ms| (1e-9..=1e9).contains(ms))
        .ok_or("give a positive number of milliseconds, such as 4 or 0.5")
}

impl Decon {
    pub fn job(self) -> Job {
        let mut job = self.estimating.job();
        (job.output, job.wavelet, job.wavelet_out) =
            (Some(self.output), self.wavelet, self.wavelet_out);
        self.solving.fill(&mut job.settings);
        job
    }
}

impl Wavelet {
    pub fn job(self) -> Job {
        let mut job = self.estimating.job();
        job.wavelet_out = Some(self.output);
        job
    }
}

impl Estimating {
    fn job(self) -> Job {
        let mut job = Job::new(self.input);
        (job.dt_ms, job.lead_traces) = (self.dt, self.lead_traces);
        let settings = &mut job.settings;
        settings.seed = self.seed;
        settings.estimator = self.estimator;
        settings.wavelet_length_ms = self.wavelet_length;
        settings.time_zero = self.time_zero;
        settings.gain = self.gain;
        job
    }
}

impl Solving {
    fn fill(self, settings: &mut Settings) {
        settings.solver = self.solver;
        settings.sampler = self.sampler;
        settings.chains = self.chains;
        settings.burn_in = self.burn_in;
        settings.sweeps = self.sweeps;
        settings.l1_weight = self.l1_weight;
        settings.damping = self.damping;
    }
}

/// The flag for a setting: its name with hyphens and without its unit.
pub fn flag_for(setting: &str) -> String {
    format!("--{}", setting.trim_end_matches("_ms").trim_end_matches("_hz").replace('_', "-"))
}
