//! Sections as still, grey pictures, for a reader without scripts.

use base64::prelude::{BASE64_STANDARD, Engine};
use blindseis::{Preview, Section};

use crate::{Error, multiples};

const MAX_ROWS: usize = 2200;
/// Of all the views together.
const MAX_PIXELS: usize = 750_000;
/// The clip level, at which the picture is black or white, in root-mean-square amplitudes.
const CLIP: f64 = 2.5;

pub(crate) struct Images {
    /// A label, and a PNG in base 64.
    pub(crate) views: Vec<(&'static str, String)>,
    /// The tracked water bottom as an SVG path, or empty, and the traces and samples that it is drawn on.
    pub(crate) sea_floor: String,
    pub(crate) shape: [usize; 2],
    /// Labels along each axis, with their places in percent.
    pub(crate) traces: Vec<(String, String)>,
    pub(crate) times: Vec<(String, String)>,
    pub(crate) stride: u64,
    /// In CSS pixels.
    pub(crate) height: usize,
}

impl Images {
    pub(crate) fn of(preview: &Preview, start_ms: f64) -> Result<Self, Error> {
        let input = &preview.input;
        let sections = [
            ("Input", Some(input), input.power()),
            ("Output", Some(&preview.output), preview.output.power()),
            ("Multiples", preview.multiples.as_ref(), input.power()),
            ("Residual", preview.residual.as_ref(), input.power()),
        ];
        let count = sections.iter().filter(|(_, section, _)| section.is_some()).count();
        let mut views = Vec::new();
        for (name, section, power) in sections {
            views.extend(
                section
                    .map(|section| Ok((name, png(section, power, MAX_PIXELS / count)?)))
                    .transpose()?,
            );
        }
        let (stride, dt_ms) = (preview.stride as f64, input.dt_ms());
        let mut traces =
            ticks(1.0 - stride / 2.0, 1.0 + stride * (input.traces() as f64 - 0.5), 5.0, 1.0);
        traces.retain(|(label, _)| !label.starts_with(['0', '-']));
        let height = input.samples().clamp(480, 1500);
        let times = ticks(
            start_ms - dt_ms / 2.0,
            start_ms + dt_ms * (input.samples() as f64 - 0.5),
            height as f64 / 80.0,
            0.0,
        );
        Ok(Self {
            views,
            sea_floor: multiples::sea_floor_path(preview),
            shape: [input.traces(), input.samples()],
            traces,
            times,
            stride: preview.stride,
            height,
        })
    }
}

/// About `count` round values between `low` and `high`, at least `finest` apart.
pub(crate) fn ticks(low: f64, high: f64, count: f64, finest: f64) -> Vec<(String, String)> {
    let rough = ((high - low) / count).max(finest);
    let decade = 10f64.powf(rough.log10().floor());
    let step = [1.0, 2.0, 5.0]
        .into_iter()
        .map(|factor| factor * decade)
        .find(|&step| step >= 0.8 * rough)
        .unwrap_or(10.0 * decade);
    let digits = (-step.log10().floor()).max(0.0) as usize;
    let values = (0..50)
        .map(|k| ((low / step).ceil() + f64::from(k)) * step)
        .take_while(|&value| value <= high);
    values
        .map(|value| {
            (
                format!("{:.digits$}", value + 0.0),
                format!("{:.2}", 100.0 * (value - low) / (high - low)),
            )
        })
        .collect()
}

/// Positive is black. Where rows are merged, the largest value stands for them.
fn png(section: &Section, power: f64, pixels: usize) -> Result<String, Error> {
    let merged = section.samples().div_ceil(MAX_ROWS.min((pixels / section.traces()).max(1)));
    let (width, height) = (section.traces(), section.samples().div_ceil(merged));
    let gain = 127.5 / (CLIP * power.sqrt()).max(f64::MIN_POSITIVE);
    let mut pixels = vec![0; width * height];
    for (column, trace) in section.iter().enumerate() {
        for (row, values) in trace.chunks(merged).enumerate() {
            let value =
                values.iter().fold(0.0_f32, |best, &x| if x.abs() > best.abs() { x } else { best });
            pixels[row * width + column] = (127.5 - gain * f64::from(value)) as u8;
        }
    }
    encode_png(&pixels, width, height, png::ColorType::Grayscale)
}

/// In base 64.
pub(crate) fn encode_png(
    pixels: &[u8],
    width: usize,
    height: usize,
    colour: png::ColorType,
) -> Result<String, Error> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width as u32, height as u32);
    encoder.set_color(colour);
    let mut writer = encoder.write_header().map_err(Error::of)?;
    writer.write_image_data(pixels).and_then(|()| writer.finish()).map_err(Error::of)?;
    Ok(BASE64_STANDARD.encode(bytes))
}
