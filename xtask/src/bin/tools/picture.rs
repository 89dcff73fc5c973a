use std::fs::File;

use anyhow::Result;
use blindseis::signal::synth::{MarineLine, Survey, ormsby};
use blindseis::{Section, Settings, deconvolve};

const ROWS: std::ops::Range<usize> = 100..450;
const GAP: usize = 12;

/// A line like the demo's, its deconvolution and the truth, side by side. The last two are shown in
/// the source's band.
pub fn run() -> Result<()> {
    let truth = MarineLine::default().draw_with((120, 900), 0)?;
    let found = deconvolve(&truth.traces, &Settings::default(), &())?.solution.reflectivity;
    let pulse = ormsby(Survey::AirGun.band_hz(), 61, truth.traces.dt_ms())?;
    // The recorded traces and the output get a gain for spreading, which the truth has no need of.
    let panels = [
        gained(&truth.traces)?,
        gained(&pulse.convolve(&found)?)?,
        pulse.convolve(&truth.reflectivity)?,
    ];
    let gains = panels.each_ref().map(|panel| {
        panel.window(0..usize::MAX, ROWS).map_or(0.0, |shown| 45.0 / shown.power().sqrt())
    });

    let mut pixels = Vec::new();
    for t in ROWS {
        for (panel, gain) in panels.iter().zip(gains) {
            pixels.extend(
                panel.iter().flat_map(|trace| [(127.5 - gain * f64::from(trace[t])) as u8; 2]),
            );
            pixels.extend([255; GAP]);
        }
    }
    let height = ROWS.len();
    let mut encoder = png::Encoder::new(
        File::create(xtask::root().join("docs/before-after.png"))?,
        (pixels.len() / height) as u32,
        height as u32,
    );
    encoder.set_color(png::ColorType::Grayscale);
    Ok(encoder.write_header()?.write_image_data(&pixels)?)
}

fn gained(section: &Section) -> Result<Section> {
    let data =
        section.iter().flat_map(|trace| trace.iter().zip(0_u16..).map(|(y, t)| y * f32::from(t)));
    Ok(section.with_data(data.collect())?)
}
