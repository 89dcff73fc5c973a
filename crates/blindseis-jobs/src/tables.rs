//! The wavelets and the station terms of a model as files, with all its groups.

use std::collections::HashMap;
use std::io::Write;

use blindseis_io::{Format, write_wavelet_as, write_wavelets};
use blindseis_stations::Terms;

use crate::{Error, Model};

/// Writes the wavelet with its intervals, or that of each group if there are several.
pub(crate) fn write_wavelet(out: impl Write, model: &Model, format: Format) -> Result<(), Error> {
    let key = model.split_by().unwrap_or_default();
    let named: Vec<_> =
        model.groups().map(|(value, own)| (format!("{key}={value}"), own.wavelet())).collect();
    Ok(match named.len() {
        0 | 1 => {
            write_wavelet_as(out, model.wavelet(), &model.diagnostics().wavelet_intervals, format)
        }
        _ => write_wavelets(out, &named, format),
    }?)
}

/// The station terms as CSV. The rows of a split model begin with their group's value.
pub(crate) fn stations(model: Option<&Model>) -> String {
    let Some((model, key)) = model.and_then(|model| Some((model, model.split_by()?))) else {
        let terms = model.and_then(Model::stations);
        return terms.map_or(format!("{}\n", Terms::COLUMNS), Terms::to_csv);
    };
    let tables: Vec<(i64, String)> =
        model.groups().map(|(value, own)| (value, stations(Some(own)))).collect();
    let names = |table| str::lines(table).take(1).flat_map(|line| line.split(','));

    // Groups may have their spectra at different frequencies. Each leaves the others' columns empty.
    let hz = |name: &str| name.strip_suffix("_hz").and_then(|hz| hz.parse::<f64>().ok());
    let mut spectra: Vec<(f64, &str)> = tables
        .iter()
        .flat_map(|(_, table)| names(table).filter_map(|name| Some((hz(name)?, name))))
        .collect();
    spectra.sort_by(|a, b| a.0.total_cmp(&b.0));
    spectra.dedup();
    let columns: Vec<&str> =
        Terms::COLUMNS.split(',').chain(spectra.iter().map(|&(_, name)| name)).collect();

    let mut text = format!("{key},{}\n", columns.join(","));
    for (value, table) in &tables {
        for row in table.lines().skip(1) {
            let cells: HashMap<&str, &str> = names(table).zip(row.split(',')).collect();
            let cells: Vec<&str> =
                columns.iter().map(|name| cells.get(name).copied().unwrap_or_default()).collect();
            text += &format!("{value},{}\n", cells.join(","));
        }
    }
    text
}
