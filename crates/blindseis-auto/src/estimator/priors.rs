//! The numbers by which the default weighs its hypotheses, each with its meaning and its reason. Those that belong to
//! one measurement or to the score stand beside that code.
//!
//! A period is the dominant one, and a gain is one of log-likelihood over a Gaussian earth.

use blindseis_field::Record;
use blindseis_signal::numeric::probability;

use crate::Candidate;

pub(super) struct Priors {
    // The earth.
    /// Exponent of frequency in the reflectivity's power spectrum. Well logs are blue, and blindly that cannot be told
    /// from the wavelet.
    pub(super) colour: f64,
    /// The exponent for a few traces. They cannot show which frequencies are noise, so their high ones are raised less.
    pub(super) colour_of_few_traces: f64,
    /// The lowest exponent expected of a well log. If a given wavelet leaves a redder earth, attenuation was
    /// underestimated.
    pub(super) min_colour: f64,
    /// Standard errors that 1/Q must reach under a sparse earth. It is high because a few reflectors make the spectrum
    /// wander with time even without attenuation.
    pub(super) sparse_q_significance: f64,
    pub(super) sparse: SparsePriors,

    // The family of phase.
    pub(super) stack: RecordPriors,
    pub(super) profile: RecordPriors,
    pub(super) shots: RecordPriors,
    /// Fall in signal-to-noise ratio down the trace at which a record without first breaks is as likely to be fading as
    /// not. A raw land line decays into its noise, and a stack hardly does.
    pub(super) fade_db: Step,
    /// The probability that such a record is raw if it fades. A stack can fade too, into a chaotic basement.
    pub(super) raw_if_fading: f64,
    /// Standard errors of lead in the score that chance can give a wrong family.
    pub(super) chance_errors: f64,
    /// The weights of the squares in that error. By chance alone, segments would gain and lose alike, so the losses
    /// show the scatter. The gains would overstate it where they are real, as on a water bottom.
    pub(super) weight_of_losses: f64,
    pub(super) weight_of_gains: f64,
    /// The lead that a wrong phase can have on reflectivity from well logs, as a fraction of the gain. Real beds and
    /// multiples are not symmetric in time, so it exceeds chance.
    pub(super) asymmetry_of_logs: f64,
    /// The same fraction for field records, which fit the model less well, and its cap in nats a sample.
    pub(super) asymmetry_of_records: f64,
    pub(super) max_asymmetry_of_records: f64,
    /// The log odds that a family gains from a lead as great as chance and asymmetry together.
    pub(super) lead_log_odds: f64,
    /// Fraction of the leader's probability above which a family is blended into the wavelet. Weak evidence then leaves
    /// the usual family alone, and the wavelet still changes smoothly through a tie.
    pub(super) near_tie: f64,
    /// The gain, in nats per 1,000 samples, at which the score is as likely to be blind as not. A real earth gains well
    /// more under its true phase, and well less under one that is far off.
    pub(super) blind_gain: Step,
    /// Independent traces that mutual information needs to find a phase to which the score is blind.
    pub(super) many_traces: f64,

    // The source.
    /// Exponent of the amplitude's roll-off below the band: two for the source, two for its ghosts or a geophone, and
    /// two for the recorder's low cut.
    pub(super) roll_off: f64,
    /// Reduction of that exponent under heavy ground roll. Its residue raises the low end of the band, which rotates
    /// the minimum phase as a steeper roll-off would.
    pub(super) roll_off_of_ground_roll: f64,
    /// Where the bubble outweighs the pulse, the source is not minimum phase, and its low frequencies come later still.
    /// This exponent and this rotation, in degrees, mimic that. They rest on one set of modelled single guns.
    pub(super) roll_off_of_strong_bubble: f64,
    pub(super) rotation_of_strong_bubble: f64,
    /// The roll-off starts at these fractions of the peak amplitude, and the phases are averaged. Higher up, ghosts
    /// alone may set the slope. Lower down, what leaks from the band hides it.
    pub(super) roll_off_starts: [f64; 4],
    /// Above the band the amplitude is followed down to this fraction of the peak, as an anti-alias filter takes it.
    pub(super) high_floor: f64,
    /// The spectral ripple at which a bubble is as likely to outweigh the pulse as not. Ripple grows with the bubble's
    /// strength, but the two kinds of gun overlap, so the step is soft.
    pub(super) strong_bubble: Step,
    /// The slope of the band's low edge at which a land source is as likely to be a sweep as not. A sweep's taper is
    /// steeper than the roll-off of an impulsive source.
    pub(super) sweep_slope: Step,
    pub(super) free: FreePriors,
    /// The probability that clear multiples show a wrong phase. The other families share it. It is small enough
    /// that a rival must lead by more than chance and asymmetry can give, since those mislead the score and not the multiples.
    pub(super) multiples_mislead: f64,
    /// Clarity of the multiples, as a fraction of its peak, at which the phase is half theirs and half minimum. That is
    /// 16 dB down, where the damping of their filter has taken most of it.
    pub(super) doubt_of_multiples: f64,
    /// The weight of the line's amplitude spectrum in that of a window or gather, in traces. A few traces alone give a
    /// poorer spectrum than the line does.
    pub(super) traces_worth_the_line: f64,
    /// Smoothing of the envelopes' correlation, in samples, and the decay time of their weight, in periods. The first
    /// merges two peaks that are about equal, and the second keeps time zero from depending on the record's length.
    pub(super) time_zero_blur: f64,
    pub(super) time_zero_periods: f64,

    // The rotation.
    /// Processing aims at zero phase, and often misses it altogether.
    pub(super) rotation_of_processed: RotationPrior,
    /// About a phase that was fitted.
    pub(super) rotation_of_fitted: RotationPrior,
    /// About the phase that multiples show. They measure it directly, so it is always near zero.
    pub(super) rotation_of_multiples: RotationPrior,
    /// For one window or gather, about the phase of its line.
    pub(super) rotation_of_window: RotationPrior,
    /// The weight of the evidence on a rotation, for each independent trace, and that of the segments' agreement. They
    /// set the width of the 95% interval.
    pub(super) rotation_tempering: f64,
    pub(super) agreement_weight: f64,
    /// An agreement below this counts for less, since chance alone gives 2.
    pub(super) chance_agreement: f64,
    /// Evidence under this, in nats, counts for less too: on real stacks such weak evidence differs from window to
    /// window.
    pub(super) rotation_skill: f64,
}

/// What is expected of one kind of record.
pub(super) struct RecordPriors {
    /// The probability of each family; they add up to one. The first is the usual one, against which the others
    /// are scored. The causal family's is shared with an air gun's or a sweep's.
    pub(super) families: &'static [(Candidate, f64)],
    /// Cap on the independent traces behind a rotation, since real records break the model in ways that all their
    /// traces share. On shots it is a small part of one.
    pub(super) max_traces: f64,
    /// The rotation about the minimum phase. Thin beds can make the evidence point far from the truth. Shots have also
    /// been through filters and a near surface that nobody knows.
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
    /// How far the evidence strays from the truth, however much there is. Real logs have a phase of their own, and an
    /// error in the shape of the phase adds to that.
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
    /// The score's weight for each independent trace. It is under one because the score is only roughly a
    /// log-likelihood.
    pub(super) tempering: f64,
}

/// The priors of the sparseness test. The background is the fraction of the signal that spikes leave unexplained.
pub(super) struct SparsePriors {
    /// The background at which a sparse earth is as likely as a dense one. It lies between what earths of separate
    /// spikes leave and what well logs leave.
    pub(super) background: Step,
    /// The most spikes that can be told apart, for each sample that the band resolves, and the fraction of any excess
    /// that counts as background. A well log's reflectors are more crowded than that.
    pub(super) resolvable: f64,
    pub(super) crowding: f64,
    /// Spike density above which the excess counts as background, however wide the band. Stacks at wells are denser,
    /// and layered earths of spikes are not.
    pub(super) max_density: f64,
    /// Fraction of the noise power that the spike fit mistakes for weak reflectors, and the noise-to-signal ratio up to
    /// which that holds. It is subtracted; otherwise noisy sparse lines would pass for dense.
    pub(super) noise_leak: f64,
    pub(super) max_noise: f64,
    /// Replaces `background` if all traces repeat one earth. It is stricter because spikes then fit even a well log by
    /// chance.
    pub(super) background_if_repeated: Step,
    /// The half-width of the surrogate's envelope, in periods, and the background that spikes must leave in the
    /// surrogate. Random phases destroy true spikes, but not narrow-band bursts such as ground roll.
    pub(super) surrogate_periods: f64,
    pub(super) surrogate_background: Step,
    /// Log odds against sparseness if attenuation is clear, since that is a sign of a real earth.
    pub(super) against_attenuation: f64,
    /// Log odds against it if there are too few traces to measure the noise by, as at a well tie.
    pub(super) against_few_traces: f64,
    /// The standard errors of 1/Q at which attenuation is as likely to be clear as not. Without attenuation, a sparse
    /// earth seldom reaches it.
    pub(super) clear_attenuation: Step,
    /// Number of independent traces under which the traces are taken to repeat one earth.
    pub(super) one_earth: f64,
}

pub(super) const PRIORS: Priors = Priors {
    colour: 0.8,
    colour_of_few_traces: 0.2,
    min_colour: 0.2,
    sparse_q_significance: 6.0,
    sparse: SparsePriors {
        background: Step { middle: 0.05, scale: -0.01 },
        resolvable: 0.25,
        crowding: 0.2,
        max_density: 0.21,
        noise_leak: 0.015,
        max_noise: 4.0,
        background_if_repeated: Step { middle: 0.005, scale: -0.002 },
        surrogate_periods: 8.0,
        surrogate_background: Step { middle: 0.4, scale: 0.04 },
        against_attenuation: 2.5,
        against_few_traces: 1.0,
        clear_attenuation: Step { middle: 4.0, scale: 0.5 },
        one_earth: 3.0,
    },

    stack: RecordPriors {
        families: &[
            (Candidate::Constant, 0.92),
            (Candidate::Causal, 0.05),
            (Candidate::Echoes, 0.025),
            (Candidate::Free, 0.005),
        ],
        max_traces: 5.0,
        rotation_of_causal: RotationPrior {
            near_zero: 0.9,
            deviation: 17.0,
            blur: 12.0,
            thin_beds: 0.15,
        },
    },
    profile: RecordPriors {
        families: &[(Candidate::Causal, 0.8), (Candidate::Constant, 0.19), (Candidate::Free, 0.01)],
        max_traces: 5.0,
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
        max_traces: 0.1,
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
    max_asymmetry_of_records: 0.025,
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
