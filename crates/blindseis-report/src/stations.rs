//! The station terms, in words and as pictures.

use blindseis::stations::{Term, Terms};

use crate::Error;
use crate::image::{encode_png, ticks};

/// With more stations, each column shows the one of its group that departs most.
const MAX_COLUMNS: usize = 600;
/// Full red and full blue lie this far from the line's spectrum.
const CLIP_DB: f64 = 10.0;
/// The picture ends where the line's power has fallen to this fraction of its peak for good.
const MIN_POWER: f64 = 1e-3;

/// The spectra of one kind of station, side by side.
pub(crate) struct Spectra {
    pub(crate) name: &'static str,
    /// In base 64.
    pub(crate) png: String,
    /// Labels along each axis, with their places in percent.
    pub(crate) stations: Vec<(String, String)>,
    pub(crate) frequencies: Vec<(String, String)>,
    pub(crate) hint: String,
}

/// For the summary.
pub(crate) fn describe(terms: &Terms) -> String {
    let of_kind = |name: &str, all: &[Term]| {
        let departures: Vec<f64> =
            all.iter().map(|term| terms.departure_db(term)).filter(|&db| db > 0.0).collect();
        let usual = blindseis::signal::merit::median(departures.iter().copied());
        match departures.len() {
            0 => format!("no {name}"),
            count => format!("{count} of {} {name}, usually by {usual:.1} dB", all.len()),
        }
    };
    let what = if terms.removes_gains() { "spectra and gains" } else { "spectra" };
    format!(
        "{what} corrected at {}; {}",
        of_kind("sources", terms.sources()),
        of_kind("receivers", terms.receivers())
    )
}

pub(crate) fn spectra(terms: &Terms) -> Result<Vec<Spectra>, Error> {
    let kinds = [("Sources", terms.sources()), ("Receivers", terms.receivers())];
    kinds
        .into_iter()
        .filter(|(_, all)| !all.is_empty())
        .map(|(name, all)| Spectra::of(name, all, terms))
        .collect()
}

impl Spectra {
    fn of(name: &'static str, all: &[Term], terms: &Terms) -> Result<Self, Error> {
        let peak = terms.line_power().iter().copied().fold(0.0, f64::max);
        let rows = terms
            .line_power()
            .iter()
            .rposition(|&power| power >= MIN_POWER * peak)
            .unwrap_or(0)
            .max(1)
            + 1;
        let shown: Vec<&Term> = all
            .chunks(all.len().div_ceil(MAX_COLUMNS))
            .filter_map(|group| oddest(group, terms))
            .collect();
        let columns: Vec<Vec<f64>> = shown.iter().map(|term| terms.spectrum_db(term)).collect();
        let pixels =
            (0..rows).flat_map(|row| columns.iter().flat_map(move |column| colour(column[row])));

        let step_hz = terms.frequencies_hz()[1];
        let label = |column: usize| {
            (
                place(shown[column]),
                format!("{:.2}", 100.0 * (column as f64 + 0.5) / shown.len() as f64),
            )
        };
        let labelled = (shown.len() / 8..shown.len()).step_by(shown.len().div_ceil(4));
        let hint = oddest(all, terms).map(|term| {
            format!(
                "The one at coordinate {} differs most from the average, by {:.1} dB.",
                place(term),
                terms.departure_db(term)
            )
        });
        Ok(Self {
            name,
            png: encode_png(
                &pixels.collect::<Vec<u8>>(),
                columns.len(),
                rows,
                png::ColorType::Rgb,
            )?,
            stations: labelled.map(label).collect(),
            frequencies: ticks(-0.5 * step_hz, (rows as f64 - 0.5) * step_hz, 5.0, 0.0),
            hint: hint.unwrap_or_default(),
        })
    }
}

fn oddest<'a>(group: &'a [Term], terms: &Terms) -> Option<&'a Term> {
    let departures = group.iter().map(|term| (term, terms.departure_db(term)));
    departures.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(term, _)| term)
}

fn place(term: &Term) -> String {
    match term.station() {
        [x, 0.0] => x.to_string(),
        [x, y] => format!("{x}, {y}"),
    }
}

/// From white to red for more than the line has, and to blue for less.
fn colour(decibels: f64) -> [u8; 3] {
    let full: [f64; 3] = if decibels > 0.0 { [190.0, 40.0, 20.0] } else { [0.0, 92.0, 170.0] };
    let fraction = (decibels.abs() / CLIP_DB).min(1.0);
    full.map(|value| (255.0 + fraction * (value - 255.0)) as u8)
}
