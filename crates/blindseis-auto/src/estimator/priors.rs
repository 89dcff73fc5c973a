//! The numbers by which the default weighs its hypotheses, each with its meaning and its source. Those that
//! belong to one measurement or to the score stand beside that code.
//!
//! "Lines on logs" are simulated lines whose earths are real well logs laid end to end.

use blindseis_field::Record;
use blindseis_signal::numeric::probability;

use crate::Candidate;

pub(super) struct Priors {
    // The earth.
    /// The power of real logs' reflectivity rises as frequency to this power: 0.4 to 1.3 for eight logs in
    /// ten. Blindly it cannot be told from the wavelet.
    pub(super) colour: f64,
    /// A few traces cannot show which frequencies are noise, so their high ones are raised less. At three
    /// single-trace well ties the correlation with the log falls as the colour rises from this.
    pub(super) colour_of_few_traces: f64,
    /// No log is redder than this. If a given wavelet leaves a redder earth, more has been absorbed than was found.
    pub(super) least_colour: f64,
    /// A few reflectors make the spectrum wander with time. On 50 lossless sparse sections 1/Q came to 4.1
    /// standard errors at most, so under a sparse earth it must reach this many.
    pub(super) sparse_q_significance: f64,
    pub(super) sparse: SparsePriors,

    // The family of phase.
    pub(super) stack: RecordPriors,
    pub(super) profile: RecordPriors,
    pub(super) shots: RecordPriors,
    /// The fade at which a record without first arrivals is as likely to be fading as not. Raw land lines on logs
    /// give 12 to 18 dB. Stacks on logs give up to 4, and windows of a real one up to 1.
    pub(super) fade_db: Step,
    /// The probability that such a record is raw if it fades. A stack can fade too, into a chaotic basement.
    pub(super) raw_if_fading: f64,
    /// A lead in the score is chance up to this many standard errors. On 16 stacks on logs no rival of the
    /// true family came to 1.6.
    pub(super) chance_errors: f64,
    /// The weights of the squares in that error. By chance alone, stretches would gain and lose alike, so the losses
    /// show the scatter. The gains would overstate it where they are real, as on a sea floor.
    pub(super) weight_of_losses: f64,
    pub(super) weight_of_gains: f64,
    /// Real beds and multiples are not symmetric in time, so a wrong phase can lead by more than chance. On lines
    /// on logs that is up to 8% of the gain over a Gaussian earth.
    pub(super) asymmetry_of_logs: f64,
    /// On ten real records it is up to 30% of the gain, but never over 0.025 nats a sample.
    pub(super) asymmetry_of_records: f64,
    pub(super) most_asymmetry_of_records: f64,
    /// A lead as great as chance and asymmetry together multiplies a family's odds by `e` to this power.
    pub(super) lead_log_odds: f64,
    /// A family has a part in the wavelet if it is at least this share as probable as the leader. So weak evidence
    /// leaves the usual family alone, and the wavelet still changes smoothly through a tie.
    pub(super) near_tie: f64,
    /// Real records and logs gain 60 nats or more in 1,000 samples, and a phase that is far off gains under 10. At
    /// this gain the score is as likely to be blind as not, and each step of the scale changes those odds `e`-fold.
    pub(super) blind_gain: Step,
    /// With this many independent traces, mutual information finds a phase to which the score is blind.
    pub(super) many_traces: f64,

    // The source.
    /// Below the band a source's amplitude falls as frequency to this power: two for the source, two for its ghosts
    /// or a geophone, and two for the recorder's low cut. For ten modelled sources, from arrays to plain pulses, the
    /// minimum phase is then 0 to 35° from the truth on average, and scatters by 15° from line to line.
    pub(super) roll_off: f64,
    /// What is left of heavy ground roll raises the low end of the band, which turns the minimum phase as a steeper fall
    /// would. So this much of that power is taken as already counted.
    pub(super) roll_off_of_ground_roll: f64,
    /// Where the bubble outweighs the pulse, the source is not minimum phase, and its low frequencies come later
    /// still. This power and this many degrees mimic that. They rest on one set of modelled single guns.
    pub(super) roll_off_of_strong_bubble: f64,
    pub(super) rotation_of_strong_bubble: f64,
    /// The roll-off starts at these shares of the peak amplitude, and the phases are averaged. Higher up, ghosts
    /// alone may set the slope. Lower down, what leaks from the band hides it.
    pub(super) roll_off_starts: [f64; 4],
    /// Above the band the amplitude is followed down to this share of the peak, as an anti-alias filter takes it.
    pub(super) high_floor: f64,
    /// The ripple of the spectrum at which a bubble is as likely to be strong as not. Guns whose pulse is the
    /// stronger give 0 to 0.59, and those whose bubble is give 0.53 to 0.82.
    pub(super) strong_bubble: Step,
    /// The slope of the band's low edge at which a land source is as likely to be a sweep as not. Modelled sweeps give
    /// 6 to 8, and dynamite and plain pulses 1 to 4.
    pub(super) sweep_slope: Step,
    pub(super) free: FreePriors,
    /// The probability that clear multiples show a wrong phase. The other families share it. It is small enough
    /// that a rival must lead by more than chance and asymmetry can give, since those mislead the score and not the multiples.
    pub(super) multiples_mislead: f64,
    /// Where the multiples are this share as clear as at their best, the phase is half theirs and half minimum.
    /// That is 16 dB down, where the damping of their filter has taken most of it.
    pub(super) doubt_of_multiples: f64,
    /// A window or gather of this many traces has its amplitude spectrum half from itself and half from its line. Under
    /// a swell, single traces by themselves give a poorer result than the line's wavelet does.
    pub(super) traces_worth_the_line: f64,
    /// The envelopes of input and output can correlate about as well at two lags. Smoothing by this many samples merges
    /// them, and a weight that fades over this many periods makes the length of the record count little. On ten real
    /// records, cutting off the last fifth then moves time zero by under 4 ms.
    pub(super) time_zero_blur: f64,
    pub(super) time_zero_periods: f64,

    // The rotation.
    /// Processing aims at zero phase, and often misses it altogether.
    pub(super) rotation_of_processed: RotationPrior,
    /// About a phase that was fitted.
    pub(super) rotation_of_fitted: RotationPrior,
    /// About the phase that multiples show. On 74 lines on logs its error is 6° in the median, and under 21° on nine in ten.
    pub(super) rotation_of_multiples: RotationPrior,
    /// For one window or gather, about the phase of its line.
    pub(super) rotation_of_window: RotationPrior,
    /// The weight of the evidence on a rotation, for each independent trace, and that of the stretches' agreement.
    /// With them, 95% intervals held the truth on 38 of 40 stacks on logs.
    pub(super) rotation_tempering: f64,
    pub(super) agreement_weight: f64,
    /// An agreement below this counts for less, since chance alone gives 2.
    pub(super) chance_agreement: f64,
    /// So does evidence of fewer nats than this. Stacks on logs give 1.3 to 3.9. Windows of a real stack give 0.2 to
    /// 1.5, with one in 21 more, and disagree with each other.
    pub(super) rotation_skill: f64,
}

/// What is expected of one kind of record.
pub(super) struct RecordPriors {
    /// The probability of each family; they add up to one. The first is the usual one, against which the others
    /// are scored. The causal family's is shared with an air gun's or a sweep's.
    pub(super) families: &'static [(Candidate, f64)],
    /// Real records break the model in ways that all their traces share, so their evidence on a rotation
    /// weighs no more than that of this many independent traces. On shots it is a small part of one.
    pub(super) most_traces: f64,
    /// The rotation about the minimum phase. On 21 air-gun lines on logs, thin beds made the evidence point 60° or
    /// more from the truth on three. Shots have also been through filters and a near surface that nobody knows.
    pub(super) rotation_of_causal: RotationPrior,
}

/// A smooth step: odds of `exp((x - middle) / scale)`.
#[derive(Clone, Copy)]
pub(super) struct Step {
    pub(super) middle: f64,
    pub(super) scale: f64,
}

/// What is expected of a constant rotation: one near zero, or else any at all. Angles are in degrees.
#[derive(Debug, Clone, Copy)]
pub(super) struct RotationPrior {
    /// The probability that it is near zero, and its deviation then.
    pub(super) near_zero: f64,
    pub(super) deviation: f64,
    /// How far the evidence strays from the truth, however much there is. Real logs have a phase of their own, of
    /// up to 16°, and an error in the shape of the phase adds to that.
    pub(super) blur: f64,
    /// The odds that thin beds rule the evidence, so that it points 90° from the truth.
    pub(super) thin_beds: f64,
}

/// The prior of the free phase. Deviations are in radians.
pub(super) struct FreePriors {
    /// Of what a minimum phase cannot know from inside the band: a rotation, the order of the low cut, and a
    /// smooth bend.
    pub(super) rotation: f64,
    pub(super) low_cut: f64,
    pub(super) bend: f64,
    /// The score is only roughly a log-likelihood. On lines on logs the wavelet is best when it counts by 0.5 to 1
    /// for each independent trace.
    pub(super) tempering: f64,
}

/// The trial of a sparse earth.
pub(super) struct SparsePriors {
    /// The background at which a sparse earth is as likely as a dense one. The papers' earths and Marmousi's leave
    /// under 0.035, and lines on logs over 0.05.
    pub(super) background: Step,
    /// Spikes can be told apart up to this many for each sample that the band resolves, and this share of those
    /// beyond it counts as background. A log's reflectors come to 0.35 to 0.5, and the papers' most crowded to 0.3.
    pub(super) resolvable: f64,
    pub(super) crowding: f64,
    /// However wide the band, spikes at more than this share of the samples count as background. Stacks at wells
    /// reach 0.25, where the trial stops, and the densest layering of spikes 0.21.
    pub(super) most_density: f64,
    /// This share of one trace's noise passes for background even in an earth of spikes alone, as measured up to a
    /// noise of so many times the signal.
    pub(super) noise_leak: f64,
    pub(super) most_noise: f64,
    /// If all traces repeat one earth, spikes fit it by chance, and this takes the place of `background`. One log on
    /// every trace leaves as little as 0.009, and the papers' repeated earths nothing.
    pub(super) background_if_repeated: Step,
    /// With random phases, under an envelope over this many periods each way, spikes must leave this background. The 13
    /// real shots that spikes fit leave 0.04 to 0.32, and marine lines of spikes 0.7 or more.
    pub(super) surrogate_periods: f64,
    pub(super) surrogate_background: Step,
    /// Clear absorption is a sign of a real earth, and takes this much from the log of the odds.
    pub(super) against_absorbing: f64,
    /// So does having too few traces to measure the noise by. A real stack's trace at a well leaves 0.05, and the
    /// papers' single traces up to 0.024.
    pub(super) against_few_traces: f64,
    /// The standard errors of 1/Q at which absorption is as likely to be clear as not. One lossless sparse section
    /// in 50 reaches four.
    pub(super) clear_absorption: Step,
    /// With fewer independent traces than this, many traces repeat one earth.
    pub(super) one_earth: f64,
}

pub(super) const PRIORS: Priors = Priors {
    colour: 0.8,
    colour_of_few_traces: 0.2,
    least_colour: 0.2,
    sparse_q_significance: 6.0,
    sparse: SparsePriors {
        background: Step { middle: 0.05, scale: -0.01 },
        resolvable: 0.25,
        crowding: 0.2,
        most_density: 0.21,
        noise_leak: 0.015,
        most_noise: 4.0,
        background_if_repeated: Step { middle: 0.005, scale: -0.002 },
        surrogate_periods: 8.0,
        surrogate_background: Step { middle: 0.4, scale: 0.04 },
        against_absorbing: 2.5,
        against_few_traces: 1.0,
        clear_absorption: Step { middle: 4.0, scale: 0.5 },
        one_earth: 3.0,
    },

    stack: RecordPriors {
        families: &[
            (Candidate::Constant, 0.92),
            (Candidate::Causal, 0.05),
            (Candidate::Echoes, 0.025),
            (Candidate::Free, 0.005),
        ],
        most_traces: 5.0,
        rotation_of_causal: RotationPrior {
            near_zero: 0.9,
            deviation: 17.0,
            blur: 12.0,
            thin_beds: 0.15,
        },
    },
    profile: RecordPriors {
        families: &[(Candidate::Causal, 0.8), (Candidate::Constant, 0.19), (Candidate::Free, 0.01)],
        most_traces: 5.0,
        rotation_of_causal: RotationPrior {
            near_zero: 0.87,
            deviation: 17.0,
            blur: 14.0,
            thin_beds: 0.22,
        },
    },
    shots: RecordPriors {
        families: &[
            (Candidate::Causal, 0.9996),
            (Candidate::Constant, 0.0002),
            (Candidate::Free, 0.0002),
        ],
        most_traces: 0.1,
        rotation_of_causal: RotationPrior {
            near_zero: 0.7,
            deviation: 17.0,
            blur: 12.0,
            thin_beds: 0.5,
        },
    },
    fade_db: Step { middle: 9.5, scale: 1.2 },
    raw_if_fading: 0.7,
    chance_errors: 2.0,
    weight_of_losses: 1.4,
    weight_of_gains: 0.1,
    asymmetry_of_logs: 0.08,
    asymmetry_of_records: 0.3,
    most_asymmetry_of_records: 0.025,
    lead_log_odds: 6.0,
    near_tie: 0.25,
    blind_gain: Step { middle: 30.0, scale: -3.0 },
    many_traces: 7.0,

    roll_off: 6.0,
    roll_off_of_ground_roll: 2.0,
    roll_off_of_strong_bubble: 8.0,
    rotation_of_strong_bubble: 45.0,
    roll_off_starts: [0.035, 0.05, 0.07, 0.1],
    high_floor: 0.002,
    strong_bubble: Step { middle: 0.57, scale: 0.05 },
    sweep_slope: Step { middle: 5.2, scale: 0.4 },
    multiples_mislead: 0.001,
    doubt_of_multiples: 0.15,
    free: FreePriors { rotation: 0.45, low_cut: 0.5, bend: 0.5, tempering: 0.7 },
    traces_worth_the_line: 3.0,
    time_zero_blur: 2.0,
    time_zero_periods: 150.0,

    rotation_of_processed: RotationPrior {
        near_zero: 0.6,
        deviation: 15.0,
        blur: 7.0,
        thin_beds: 0.0,
    },
    rotation_of_fitted: RotationPrior {
        near_zero: 0.6,
        deviation: 20.0,
        blur: 20.0,
        thin_beds: 0.0,
    },
    rotation_of_multiples: RotationPrior {
        near_zero: 1.0,
        deviation: 11.0,
        blur: 20.0,
        thin_beds: 0.3,
    },
    rotation_of_window: RotationPrior {
        near_zero: 0.95,
        deviation: 15.0,
        blur: 7.0,
        thin_beds: 0.0,
    },
    rotation_tempering: 0.9,
    agreement_weight: 3.0,
    chance_agreement: 3.0,
    rotation_skill: 2.2,
};

impl Priors {
    pub(super) fn of_record(&self, record: Record) -> &RecordPriors {
        match record {
            Record::Shots => &self.shots,
            Record::Profile => &self.profile,
            _ => &self.stack,
        }
    }
}

impl Step {
    pub(super) fn log_odds(self, x: f64) -> f64 {
        (x - self.middle) / self.scale
    }

    pub(super) fn probability(self, x: f64) -> f64 {
        probability(self.log_odds(x))
    }
}
