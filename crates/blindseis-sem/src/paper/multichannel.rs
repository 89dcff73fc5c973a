use blindseis_decon::combine_channels;
use blindseis_mcmc::{Draw, Target};
use blindseis_signal::{Error, Observer, Section, Stage, TraceModel, require, stream};

use super::hidden::{Statistics, mean_model};
use super::settings::Settings;

/// The result of [`multichannel`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Channels {
    /// A model for each trace. They share the prior, and the first wavelet is normalised.
    pub models: Vec<TraceModel>,
    /// The mean of the draws of the one reflectivity.
    pub reflectivity: Vec<f32>,
}

/// SEM for 2 to 64 traces that see one reflectivity through different wavelets (Nsiri 2004,
/// section 5).
///
/// The first trace gives the start. Each iteration draws the reflectivity from all traces, through
/// [`combine_channels`], and then fits each trace's wavelet and noise to it.
///
/// # Errors
/// As for [`sem`](super::sem), or if the number of traces is out of range or one is dead.
pub fn multichannel(
    section: &Section,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<Channels, Error> {
    let count = section.traces();
    require("the number of channels", count as f64, (2..=64).contains(&count), "from 2 to 64")?;
    let channels = (0..count)
        .map(|index| section.window(index..index + 1, 0..usize::MAX))
        .collect::<Result<Vec<_>, _>>()?;
    let scales: Vec<f64> = channels.iter().map(|channel| channel.power().sqrt()).collect();
    if scales.contains(&0.0) {
        return Err(Error::Degenerate {
            cause: "one of the channels is dead",
            cure: "drop that trace",
        });
    }
    let scaled = section
        .iter()
        .zip(&scales)
        .flat_map(|(trace, scale)| trace.iter().map(move |&y| (f64::from(y) / scale) as f32));
    let scaled = section.with_data(scaled.collect())?;

    let mut first = settings.first_model(&channels[0], observer)?.rescaled(1.0 / scales[0], 1.0)?;
    if settings.wavelet_length_ms.is_none() {
        // The other wavelets may be longer, earlier or later.
        let room = first.wavelet.samples().len() / 3;
        first.wavelet = first.wavelet.padded(room, room);
    }
    let (length, samples) = (first.wavelet.samples().len(), section.samples());
    let mut chain = Target::new(&first, settings.sampler)?
        .chain(scaled.trace(0), stream(settings.seed, &[u64::MAX - 4]));
    chain.anneal(100);
    let (mut draw, mut models) = (chain.draw(), vec![first; count]);
    let (mut kept, mut sum) = (vec![Vec::new(); count], vec![0.0; samples]);
    for iteration in 0..settings.iterations {
        observer.check()?;
        observer.progress(Stage::Estimating, iteration as u64, Some(settings.iterations as u64));
        for (model, trace) in models.iter_mut().zip(scaled.iter()) {
            *model =
                Statistics::of(&[trace], std::slice::from_ref(&draw), length).maximise(model)?;
        }
        let (combined, trace) = combine_channels(&models, &scaled)?;
        chain.observe(&trace, &Target::new(&combined, settings.sampler)?);
        chain.sweep();
        let lead = |model: &TraceModel| model.wavelet.samples().len() - 1 - model.wavelet.zero();
        draw = cropped(chain.draw(), lead(&combined) - lead(&models[0]), samples + length - 1);
        if iteration >= settings.burn_in() {
            kept.iter_mut().zip(&models).for_each(|(kept, model)| kept.push(model.clone()));
            sum.iter_mut()
                .zip(&draw.reflectivity[lead(&models[0])..])
                .for_each(|(sum, r)| *sum += r);
        }
    }

    let means = kept.iter().map(|kept| mean_model(kept)).collect::<Result<Vec<_>, _>>()?;
    let gain = means[0].wavelet.peak() * scales[0];
    let models =
        means.iter().zip(&scales).map(|(model, scale)| model.rescaled(*scale, scale / gain));
    let reflectivity = sum.iter().map(|sum| (sum * gain / kept[0].len() as f64) as f32).collect();
    Ok(Channels { models: models.collect::<Result<_, _>>()?, reflectivity })
}

fn cropped(mut draw: Draw, start: usize, sites: usize) -> Draw {
    draw.reflectivity = draw.reflectivity[start..][..sites].to_vec();
    draw.strong = draw.strong[start..][..sites].to_vec();
    draw
}
