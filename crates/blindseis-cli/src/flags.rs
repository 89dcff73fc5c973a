//! The command line, and its translation into settings.

use std::path::PathBuf;

use blindseis::files::Job;
use blindseis::io::ByteOrder;
use blindseis::{
    Amplitudes, Estimator, Optimiser, PeakRule, Phase, PronyOrders, Q, Record, Sampler, Settings,
    Shared, Solver, Start, Switch, TimeZero,
};
use clap::{Args, Parser, Subcommand};

use crate::reading::{Cube, Reading};
use crate::values::{self, interval, named, numbers};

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
}

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Estimate the wavelet and deconvolve
    #[command(after_help = "\
Examples:
  blindseis decon line.sgy -o out.sgy --wavelet-out source.csv --report qc.html
  blindseis decon shots.sgy -o out.sgy --gather-key fldr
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
        /// The traces, or - for standard input
        input: PathBuf,
        /// Print JSON
        #[arg(long)]
        json: bool,
        #[command(flatten)]
        cube: Cube,
        #[command(flatten)]
        reading: Reading,
    },
    /// Copy traces to another format, with their headers where it has them
    #[command(after_help = "Example:\n  blindseis convert traces.npy traces.sgy --dt 2")]
    Convert {
        /// The traces, or - for standard input
        input: PathBuf,
        /// The copy: .sgy, .su, .rsf, .npy, .csv or .txt, or - for the input's format on standard output
        #[arg(required_unless_present = "flagged")]
        output: Option<PathBuf>,
        /// The same, as in the other commands
        #[arg(long = "output", short = 'o', value_name = "FILE", conflicts_with = "output")]
        flagged: Option<PathBuf>,
        /// Sample interval, where the input states none or a wrong one
        #[arg(long, value_name = "MS", value_parser = interval)]
        dt: Option<f64>,
        /// The byte order of the output [default: that of SEG-Y or SU input; else big for SEG-Y and little for the rest]
        #[arg(long, value_name = "ORDER", value_parser = named::<ByteOrder>(values::BYTE_ORDERS))]
        output_byte_order: Option<ByteOrder>,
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
    /// Save the relative log impedance; its sign and size are true only with a wavelet from `tie`
    #[arg(long, value_name = "FILE")]
    impedance_out: Option<PathBuf>,
    /// The byte order of the output [default: that of SEG-Y or SU input; else big for SEG-Y and little for the rest]
    #[arg(long, value_name = "ORDER", value_parser = named::<ByteOrder>(values::BYTE_ORDERS))]
    output_byte_order: Option<ByteOrder>,
    /// Apply a saved model, and estimate nothing; the solver still comes from the flags
    #[arg(long, value_name = "FILE", help_heading = "Wavelet")]
    model: Option<PathBuf>,
    /// Use this wavelet, with its scale, polarity and time zero: one trace, text, or an interpretation system's export
    #[arg(long, value_name = "FILE", help_heading = "Wavelet")]
    wavelet: Option<PathBuf>,
    /// How long after its first sample that wavelet has its time zero [default: as its file says]
    #[arg(long, value_name = "MS", help_heading = "Wavelet", allow_hyphen_values = true)]
    wavelet_zero: Option<f64>,
    #[command(flatten)]
    estimating: Estimating,
    #[command(flatten)]
    solving: Solving,
}

#[derive(Debug, Args)]
pub struct Wavelet {
    /// The wavelet: CSV with the header time_ms,amplitude, one trace of .sgy, .su, .rsf or .npy, or - for standard output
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
    /// Save the wavelets, statistics, settings and diagnostics, as JSON
    #[arg(long, value_name = "FILE")]
    model_out: Option<PathBuf>,
    /// The Markov chain of every method that samples [default: collapsed]
    #[arg(long, value_name = "NAME", help_heading = "General", value_parser = named::<Sampler>(values::SAMPLERS))]
    sampler: Option<Sampler>,
    /// What the traces are [default: as the headers show, or else the first arrivals]
    #[arg(long, value_name = "KIND", help_heading = "Wavelet", value_parser = named::<Record>(values::RECORDS))]
    record: Option<Record>,
    /// How to find the wavelet [default: auto; in decon --solver smbd, smbd]
    #[arg(long, value_name = "NAME", help_heading = "Wavelet", value_parser = named::<Estimator>(values::ESTIMATORS))]
    estimator: Option<Estimator>,
    /// From the wavelet's first sample to its last [default: found from the data]
    #[arg(long, value_name = "MS", help_heading = "Wavelet")]
    wavelet_length: Option<f64>,
    /// What you know of the wavelet's phase [default: auto]
    #[arg(long, value_name = "KIND", help_heading = "Wavelet", value_parser = named::<Phase>(values::PHASES))]
    phase: Option<Phase>,
    /// Absorption: auto, off or a quality factor [default: auto for the auto estimator, else off]
    #[arg(long, value_name = "auto|off|VALUE", help_heading = "Wavelet")]
    q: Option<Q>,
    /// The frequency that keeps its time where absorption disperses [default: about the dominant one]
    #[arg(long, value_name = "HZ", help_heading = "Wavelet")]
    q_reference: Option<f64>,
    /// Take the earth as dense, its power rising as frequency to this power [default: 0.8 if it is dense; measured if the wavelet is given]
    #[arg(
        long,
        alias = "color",
        value_name = "F",
        help_heading = "Wavelet",
        allow_hyphen_values = true
    )]
    colour: Option<f64>,
    /// Where the estimated wavelet has its time zero [default: peak]
    #[arg(long, value_name = "WHERE", help_heading = "Wavelet", value_parser = named::<TimeZero>(values::TIME_ZEROS))]
    time_zero: Option<TimeZero>,
    /// Even out amplitudes with a slow gain, which is undone in the output [default: auto]
    #[arg(long, value_name = "WHEN", help_heading = "Wavelet", value_parser = named::<Switch>(values::SWITCHES))]
    gain: Option<Switch>,
    /// Estimate from these traces only, counted from 1 [default: all]
    #[arg(long, value_name = "FIRST,LAST", help_heading = "Wavelet", value_parser = numbers::<usize, 2>)]
    design_traces: Option<[usize; 2]>,
    /// Estimate from these times only [default: all]
    #[arg(long, value_name = "MS,MS", help_heading = "Wavelet", allow_hyphen_values = true, value_parser = numbers::<f64, 2>)]
    design_time: Option<[f64; 2]>,
    /// One wavelet for each overlapping window of this many traces; for the smbd solver, its own windows
    #[arg(long, value_name = "N", help_heading = "Wavelets that vary")]
    window_traces: Option<usize>,
    /// One wavelet for each overlapping window of this length down the trace; for the smbd solver, its own windows
    #[arg(long, value_name = "MS", help_heading = "Wavelets that vary")]
    window_length: Option<f64>,
    /// One wavelet for each gather, by a header field: fldr, ep, cdp, ... or a byte position such as 189
    #[arg(long, value_name = "KEY", help_heading = "Wavelets that vary")]
    gather_key: Option<blindseis::io::HeaderKey>,
    /// One wavelet for each gather of this many traces
    #[arg(long, value_name = "N", help_heading = "Wavelets that vary")]
    gather_traces: Option<usize>,
    /// On a pipe, estimate from this many leading traces [default: 2 million samples' worth]
    #[arg(long, value_name = "N", help_heading = "Wavelet")]
    lead_traces: Option<usize>,
    #[command(flatten)]
    cube: Cube,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    papers: Papers,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "The papers' methods")]
struct Papers {
    /// sem, bayes, sem-prony: what the traces have in common [default: wavelet]
    #[arg(long, value_name = "WHAT", value_parser = named::<Shared>(values::SHARED))]
    shared: Option<Shared>,
    /// sem, bayes, sem-prony: how the wavelet's peak is placed in its length [default: search]
    #[arg(long, value_name = "RULE", value_parser = named::<PeakRule>(values::PEAK_RULES))]
    peak_rule: Option<PeakRule>,
    /// Iterations [default: 600 for sem, bayes and sem-prony; up to 150 for mi and 500 for smbd]
    #[arg(long, value_name = "N")]
    iterations: Option<usize>,
    /// sem, sem-prony: take SAEM steps after the burn-in
    #[arg(long)]
    saem: bool,
    /// sem, sem-prony: return the most likely iterate, and not the mean
    #[arg(long)]
    most_likely: bool,
    /// sem-prony: what chooses the orders of its filter [default: misfit]
    #[arg(long, value_name = "BY", value_parser = named::<PronyOrders>(values::PRONY_ORDERS))]
    prony_orders: Option<PronyOrders>,
    /// bayes: prior variance of each sample of a unit-energy wavelet [default: shaped like the start]
    #[arg(long, value_name = "F")]
    prior_wavelet: Option<f64>,
    /// bayes: the beta prior of the reflector density [default: 1,1]
    #[arg(long, value_name = "A,B", value_parser = numbers::<f64, 2>)]
    prior_density: Option<[f64; 2]>,
    /// bayes: the prior of the strong variance, as if N samples of energy E had been seen in traces of unit power [default: 1e-10,1e-10]
    #[arg(long, value_name = "N,E", value_parser = numbers::<f64, 2>)]
    prior_strong: Option<[f64; 2]>,
    /// bayes: the same for the weak variance
    #[arg(long, value_name = "N,E", value_parser = numbers::<f64, 2>)]
    prior_weak: Option<[f64; 2]>,
    /// bayes: the same for the noise variance
    #[arg(long, value_name = "N,E", value_parser = numbers::<f64, 2>)]
    prior_noise: Option<[f64; 2]>,
    /// mi: the wavelet to begin with [default: kurtosis]
    #[arg(long, value_name = "PHASE", value_parser = named::<Start>(values::STARTS))]
    mi_start: Option<Start>,
    /// mi: energy of the white noise that is added, as a share of the traces' [default: 0.005]
    #[arg(long, value_name = "F")]
    injected_noise: Option<f64>,
    /// smbd: the weight of sparsity, for a peak amplitude of 1 [default: from the noise level]
    #[arg(long, value_name = "F")]
    smbd_weight: Option<f64>,
    /// smbd: how the cost is minimised [default: conjugate-gradient]
    #[arg(long, alias = "optimizer", value_name = "NAME", value_parser = named::<Optimiser>(values::OPTIMISERS))]
    optimiser: Option<Optimiser>,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Reflectivity")]
struct Solving {
    /// How to find the reflectivity [default: posterior-mean]
    #[arg(long, value_name = "NAME", value_parser = named::<Solver>(values::SOLVERS))]
    solver: Option<Solver>,
    /// Use each trace's neighbours along the local dip, where they match it [default: auto]
    #[arg(long, alias = "neighbors", value_name = "WHEN", value_parser = named::<Switch>(values::SWITCHES))]
    neighbours: Option<Switch>,
    /// Independent chains for each trace [default: 1, and up to 16 where needed; for uncertainty, 4 and up to 16; more on a line of up to 20,000 samples]
    #[arg(long, value_name = "N")]
    chains: Option<usize>,
    /// Sweeps that each chain discards [default: 6; for uncertainty, 48; for gibbs, 800 and 1200]
    #[arg(long, value_name = "N")]
    burn_in: Option<usize>,
    /// Sweeps that each chain averages [default: 8; for uncertainty, 48; for gibbs, 400 and 1200]
    #[arg(long, value_name = "N")]
    sweeps: Option<usize>,
    /// mpm: the probability above which a sample is a reflector [default: 0.5]
    #[arg(long, value_name = "P")]
    threshold: Option<f64>,
    /// mpm: how amplitudes are found [default: average]
    #[arg(long, value_name = "HOW", value_parser = named::<Amplitudes>(values::AMPLITUDES))]
    amplitudes: Option<Amplitudes>,
    /// mpm: fuse picks up to two samples apart at their centre of gravity
    #[arg(long)]
    fuse: bool,
    /// l1: the threshold, in deviations of the noise; more gives fewer reflectors [default: 1.5]
    #[arg(long, value_name = "F")]
    l1_weight: Option<f64>,
    /// wiener: a factor on the noise amplitude; more gives a smoother result [default: 1]
    #[arg(long, value_name = "F")]
    damping: Option<f64>,
    /// predictive: the last lag, as supef's maxlag [default: a twentieth of the trace]
    #[arg(long, value_name = "MS")]
    operator_length: Option<f64>,
    /// predictive: the first lag, as supef's minlag [default: one sample, for spiking]
    #[arg(long, value_name = "MS")]
    gap: Option<f64>,
    /// predictive: white noise added to the autocorrelation, as supef's pnoise [default: 0.001]
    #[arg(long, value_name = "F")]
    prewhitening: Option<f64>,
    /// Pass the reflectivity through an Ormsby filter with these corners, such as 5,10,60,80
    #[arg(long, value_name = "HZ,HZ,HZ,HZ", value_parser = numbers::<f64, 4>)]
    band: Option<[f64; 4]>,
}

impl Decon {
    pub fn job(self) -> Job {
        let mut job = self.estimating.job();
        (job.output, job.wavelet, job.wavelet_out) =
            (Some(self.output), self.wavelet, self.wavelet_out);
        (job.model, job.probability_out, job.std_out) =
            (self.model, self.probability_out, self.std_out);
        (job.report, job.residual_out) = (self.report, self.residual_out);
        (job.output_byte_order, job.wavelet_zero_ms) = (self.output_byte_order, self.wavelet_zero);
        job.impedance_out = self.impedance_out;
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
        (job.dt_ms, job.lead_traces, job.model_out) = (self.dt, self.lead_traces, self.model_out);
        (job.gather_key, job.read) = (self.gather_key, self.reading.options());
        (job.inline_key, job.crossline_key) = (self.cube.inline_key, self.cube.crossline_key);
        let settings = &mut job.settings;
        settings.seed = self.seed;
        settings.estimator = self.estimator;
        settings.wavelet_length_ms = self.wavelet_length;
        (settings.phase, settings.q, settings.colour) = (self.phase, self.q, self.colour);
        (settings.record, settings.q_reference_hz) = (self.record, self.q_reference);
        settings.time_zero = self.time_zero;
        settings.gain = self.gain;
        settings.design_traces = self.design_traces;
        settings.design_time_ms = self.design_time;
        settings.window_traces = self.window_traces;
        settings.window_length_ms = self.window_length;
        settings.gather_traces = self.gather_traces;
        settings.sampler = self.sampler;
        self.papers.fill(settings);
        job
    }
}

impl Papers {
    fn fill(self, settings: &mut Settings) {
        settings.shared = self.shared;
        settings.peak_rule = self.peak_rule;
        settings.iterations = self.iterations;
        settings.saem = self.saem;
        settings.most_likely = self.most_likely;
        settings.prony_orders = self.prony_orders;
        settings.prior_wavelet = self.prior_wavelet;
        settings.prior_density = self.prior_density;
        settings.prior_strong = self.prior_strong;
        settings.prior_weak = self.prior_weak;
        settings.prior_noise = self.prior_noise;
        settings.mi_start = self.mi_start;
        settings.injected_noise = self.injected_noise;
        settings.smbd_weight = self.smbd_weight;
        settings.optimiser = self.optimiser;
    }
}

impl Solving {
    fn fill(self, settings: &mut Settings) {
        settings.solver = self.solver;
        settings.neighbours = self.neighbours;
        settings.threshold = self.threshold;
        settings.amplitudes = self.amplitudes;
        settings.fuse = self.fuse;
        settings.chains = self.chains;
        settings.burn_in = self.burn_in;
        settings.sweeps = self.sweeps;
        settings.l1_weight = self.l1_weight;
        settings.damping = self.damping;
        settings.operator_length_ms = self.operator_length;
        settings.gap_ms = self.gap;
        settings.prewhitening = self.prewhitening;
        settings.band_hz = self.band;
    }
}

/// The flag for a setting: its name with hyphens and without its unit.
pub fn flag_for(setting: &str) -> String {
    format!("--{}", setting.trim_end_matches("_ms").trim_end_matches("_hz").replace('_', "-"))
}
