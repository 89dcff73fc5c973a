use blindseis_signal::{Error, Outline, Section, Wavelet, fft, merit, spectrum};

/// The first strong arrival of each trace, aligned and averaged: the check in figure 14 of Kazemi
/// and Sacchi (2014). It is right when that arrival stands alone, as a deep water bottom does.
///
/// The arrival is the first peak of the envelope above 40% of its largest. The length defaults to
/// [`Outline::likely_length`].
///
/// # Errors
/// If the traces are all zero or too short, or the length is out of range.
pub fn first_break(section: &Section, wavelet_length_ms: Option<f64>) -> Result<Wavelet, Error> {
    let outline = Outline::of(section, wavelet_length_ms)?;
    let (length, period) = (outline.likely_length(), outline.period().ceil() as usize);
    let before = (2 * period).min(length / 2);
    let cut = |trace: &[f32]| {
        let envelope: Vec<f64> = fft::analytic(trace).iter().map(|z| z.norm()).collect();
        let threshold = 0.4 * envelope.iter().copied().fold(0.0, f64::max);
        let rise = envelope.iter().position(|&e| e > threshold)?;
        let peak = rise + envelope[rise..].windows(2).take_while(|pair| pair[1] > pair[0]).count();
        let at = |i: usize| {
            trace.get((peak + i).checked_sub(before)?).map(|&y| f64::from(y) / envelope[peak])
        };
        Wavelet::new((0..length).map(|i| at(i).unwrap_or(0.0)).collect(), before, section.dt_ms())
            .ok()
    };
    let arrivals: Vec<Wavelet> = section.iter().filter_map(cut).collect();

    // Only the main pulse is compared, so that later events do not steer the alignment.
    let head = |samples: &[f64]| samples[..length.min(2 * before + 1)].to_vec();
    let mut mean =
        arrivals.get(arrivals.len() / 2).ok_or(Error::AllZero("input"))?.samples().to_vec();
    for _ in 0..3 {
        let pilot = head(&std::mem::replace(&mut mean, vec![0.0; length]));
        for arrival in &arrivals {
            let alignment = merit::align(&head(arrival.samples()), &pilot);
            let moved = arrival.delayed(-alignment.shift);
            mean.iter_mut()
                .zip(moved.samples())
                .for_each(|(sum, w)| *sum += alignment.correlation.signum() * w);
        }
    }
    let tapered = mean.iter().enumerate().map(|(i, w)| w * spectrum::taper(i, length, before / 2));
    Ok(Wavelet::new(tapered.collect(), before, section.dt_ms())?.normalised())
}
