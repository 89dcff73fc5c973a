use std::fs::File;

use anyhow::Result;
use blindseis::signal::merit::align_sections;
use blindseis::signal::synth::{Survey, ormsby};
use blindseis::{Settings, deconvolve};

const ROWS: std::ops::Range<usize> = 150..350;
const GAP: usize = 12;

/// A line like the demo's, its deconvolution and the truth, side by side. The last two are shown in
/// the source's band.
pub fn run() -> Result<()> {
    let truth = Survey::AirGun.draw_with((120, 900), 0)?;
    let found = deconvolve(&truth.traces, &Settings::default(), &())?.solution.reflectivity;
    let pulse = ormsby(Survey::AirGun.band_hz(), 61, truth.traces.dt_ms())?;
    let sign = align_sections(&found, &truth.reflectivity).correlation.signum();
    let panels = [
        truth.traces.clone(),
        pulse.scaled(sign)?.convolve(&found)?,
        pulse.convolve(&truth.reflectivity)?,
    ];
    let gains = panels.each_ref().map(|panel| {
        panel.window(0..usize::MAX, ROWS).map_or(0.0, |shown| 45.0 / shown.power().sqrt())
    });

    let mut pixels = Vec::new();
    for t in ROWS.flat_map(|t| [t; 2]) {
        for (panel, gain) in panels.iter().zip(gains) {
            pixels.extend(
                panel.iter().flat_map(|trace| [(127.5 - gain * f64::from(trace[t])) as u8; 2]),
            );
            pixels.extend([255; GAP]);
        }
    }
    let height = 2 * ROWS.len();
    let mut encoder = png::Encoder::new(
        File::create(xtask::root().join("docs/before-after.png"))?,
        (pixels.len() / height) as u32,
        height as u32,
    );
    encoder.set_color(png::ColorType::Grayscale);
    Ok(encoder.write_header()?.write_image_data(&pixels)?)
}
