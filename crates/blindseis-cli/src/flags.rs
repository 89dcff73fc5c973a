//! The commands and their files. The flags of the settings come from [`settings`](crate::settings).

use std::path::PathBuf;

use blindseis::Settings;
use blindseis::files::Job;
use blindseis::io::ByteOrder;
use clap::{Args, Parser, Subcommand};

use crate::help;
use crate::reading::{Reading, Traces};
use crate::settings::SettingFlags;
use crate::values::{self, interval};

/// Blind seismic deconvolution: the source wavelet and the reflectivity, from the traces alone.
#[derive(Debug, Parser)]
#[command(
    name = "blindseis",
    version,
    max_term_width = 100,
    after_help = "\
Files are SEG-Y, SU, SEG-2, RSF, .npy or text columns. Inputs are known by their content and outputs by their \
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
    /// Add scores and sampler statistics to the summary
    #[arg(long, short, global = true, help_heading = "General", hide_short_help = true)]
    pub verbose: bool,
}

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Estimate the wavelet and deconvolve
    #[command(mut_args(help::shorten), after_help = help::AFTER_SHORT, after_long_help = "\
Examples:
  blindseis decon line.sgy -o out.sgy --wavelet-out source.csv --report qc.html
  blindseis decon shots/*.dat -o out.sgy --stations full --stations-out stations.csv
  blindseis decon shots.npy --dt 4 -o out.npy --wavelet source.csv --solver wiener
  sugain tpow=2 < shots.su | blindseis decon - -o - | suximage")]
    Decon(Box<Decon>),
    /// Estimate the wavelet only
    #[command(
        after_help = "Example:\n  blindseis wavelet line.sgy -o source.csv --wavelet-length 400"
    )]
    Wavelet(Box<Wavelet>),
    /// Tie to a well, for the wavelet's true polarity, scale and phase
    #[command(after_help = "\
Example:
  blindseis tie line.sgy --logs well.las --times checkshots.csv --trace 212 -o wavelet.csv --model-out tied.json
  blindseis decon line.sgy --model tied.json -o out.sgy --impedance-out impedance.sgy")]
    Tie(Box<crate::tie::Flags>),
    /// Describe a file
    Info {
        /// Print JSON
        #[arg(long)]
        json: bool,
        #[command(flatten)]
        traces: Traces,
    },
    /// Copy traces to another format, with their headers where it has them
    #[command(
        after_help = "Examples:\n  blindseis convert traces.npy traces.sgy --dt 2\n  blindseis convert shots/*.dat -o line.sgy"
    )]
    Convert {
        /// The traces and then the copy; with --output, all are inputs of one survey. A - is a pipe
        #[arg(required = true, value_name = "FILE")]
        files: Vec<PathBuf>,
        /// The copy: .sgy, .su, .rsf, .npy, .csv or .txt, or - for the input's format on standard output
        #[arg(long, short, value_name = "FILE")]
        output: Option<PathBuf>,
        /// Sample interval, where the input states none or a wrong one
        #[arg(long, value_name = "MS", value_parser = interval)]
        dt: Option<f64>,
        /// The byte order of the output [default: that of SEG-Y or SU input; else big for SEG-Y and little for the rest]
        #[arg(long, value_name = "ORDER", value_parser = values::byte_order())]
        output_byte_order: Option<ByteOrder>,
        /// With several inputs, replace an output that has the size of one more of them
        #[arg(long)]
        force: bool,
        #[command(flatten)]
        reading: Reading,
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
    /// Print a completion script for a shell
    #[command(
        after_help = "Example:\n  blindseis completions bash > ~/.local/share/bash-completion/completions/blindseis"
    )]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Debug, Args)]
pub struct Decon {
    /// The reflectivity: .sgy, .su, .rsf, .npy, .csv or .txt, or - for standard output
    #[arg(long, short, value_name = "FILE")]
    output: PathBuf,
    /// Save the wavelet as CSV, or as one trace of .sgy, .su, .rsf or .npy; with --solver predictive, one is estimated just for this
    #[arg(long, value_name = "FILE")]
    wavelet_out: Option<PathBuf>,
    /// Save a quality-control report, as one HTML page
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    /// Save the probability of a strong reflector at each sample
    #[arg(long, value_name = "FILE")]
    probability_out: Option<PathBuf>,
    /// Save the posterior standard deviation at each sample
    #[arg(long, value_name = "FILE")]
    std_out: Option<PathBuf>,
    /// Save what the result leaves unexplained: the input less the wavelet convolved with the output
    #[arg(long, value_name = "FILE")]
    residual_out: Option<PathBuf>,
    /// Save the sea-surface multiples that were removed, at the input's scale and with its wavelet
    #[arg(long, value_name = "FILE")]
    multiples_out: Option<PathBuf>,
    /// List each edited trace with its reason: clipping, spikes, no signal or reversed polarity
    #[arg(long, value_name = "FILE.csv")]
    edits_out: Option<PathBuf>,
    /// Save the relative log impedance; its sign and size are true only with a wavelet from `tie`
    #[arg(long, value_name = "FILE")]
    impedance_out: Option<PathBuf>,
    /// Print the summary and the warnings, with their codes, as JSON on standard output
    #[arg(long)]
    pub json: bool,
    /// The byte order of the output [default: that of SEG-Y or SU input; else big for SEG-Y and little for the rest]
    #[arg(long, value_name = "ORDER", value_parser = values::byte_order())]
    output_byte_order: Option<ByteOrder>,
    /// Apply a saved model, and estimate nothing; it repeats the run that saved it, except where a flag says otherwise
    #[arg(long, value_name = "FILE", help_heading = "Wavelet")]
    model: Option<PathBuf>,
    /// Use this wavelet, with its scale, polarity and time zero: one trace, text, or an interpretation system's export
    #[arg(long, value_name = "FILE", help_heading = "Wavelet")]
    wavelet: Option<PathBuf>,
    /// How long after its first sample that wavelet has its time zero [default: as its file says]
    #[arg(long, value_name = "MS", help_heading = "Wavelet", allow_hyphen_values = true)]
    wavelet_zero: Option<f64>,
    #[command(flatten)]
    settings: SettingFlags<true>,
    #[command(flatten)]
    common: Common,
}

#[derive(Debug, Args)]
pub struct Wavelet {
    /// The wavelet: CSV with the header time_ms,amplitude, one trace of .sgy, .su, .rsf or .npy, or - for standard output
    #[arg(long, short, value_name = "FILE")]
    output: PathBuf,
    #[command(flatten)]
    settings: SettingFlags<false>,
    #[command(flatten)]
    common: Common,
}

// What `decon` and `wavelet` share besides the settings. A doc comment would replace their help.
#[derive(Debug, Args)]
struct Common {
    /// Sample interval, where the input states none or a wrong one
    #[arg(long, value_name = "MS", value_parser = interval)]
    dt: Option<f64>,
    /// Save the wavelets, statistics, settings and diagnostics, as JSON
    #[arg(long, value_name = "FILE")]
    model_out: Option<PathBuf>,
    /// Save the surface-consistent terms, each source's and receiver's gain and spectrum, as a table
    #[arg(long, value_name = "FILE.csv")]
    stations_out: Option<PathBuf>,
    /// With several inputs, replace an output that has the size of one more of them
    #[arg(long)]
    force: bool,
    /// One wavelet for each gather, by a header field: fldr, ep, cdp, ... or a byte position such as 189
    #[arg(long, value_name = "KEY", help_heading = "Wavelets that vary")]
    gather_key: Option<blindseis::io::HeaderKey>,
    /// One model for each value of a header field, in any order: trid, tracf, offset, ... or a byte position; auto splits the sensors that trid tells apart, and off does not
    #[arg(long, value_name = "KEY", default_value = "auto", help_heading = "Wavelets that vary")]
    split_by: blindseis::files::SplitBy,
    /// On a pipe, estimate from the first N traces [default: 2 million samples' worth]
    #[arg(long, value_name = "N", help_heading = "Wavelet")]
    lead_traces: Option<usize>,
    #[command(flatten)]
    traces: Traces,
}

impl Decon {
    pub fn job(self) -> Job {
        let mut job = self.common.job(self.settings.0);
        job.wavelet = self.wavelet;
        job.wavelet_zero_ms = self.wavelet_zero;
        job.model = self.model;
        job.output = Some(self.output);
        job.output_byte_order = self.output_byte_order;
        job.wavelet_out = self.wavelet_out;
        job.probability_out = self.probability_out;
        job.std_out = self.std_out;
        job.residual_out = self.residual_out;
        job.multiples_out = self.multiples_out;
        job.impedance_out = self.impedance_out;
        job.edits_out = self.edits_out;
        job.report = self.report;
        job
    }
}

impl Wavelet {
    pub fn job(self) -> Job {
        let mut job = self.common.job(self.settings.0);
        job.wavelet_out = Some(self.output);
        job
    }
}

impl Common {
    fn job(self, settings: Settings) -> Job {
        let mut job = self.traces.job();
        job.settings = settings;
        job.dt_ms = self.dt;
        job.force = self.force;
        job.lead_traces = self.lead_traces;
        job.gather_key = self.gather_key;
        job.split_by = self.split_by;
        job.stations_out = self.stations_out;
        job.model_out = self.model_out;
        job
    }
}
