//! A well's logs and times, from their files.

use std::path::Path;

use blindseis_io::{Checkshots, Depth, WellLogs, WellOptions};
use blindseis_well::{Log, Reflectors};

use crate::input::in_file;
use crate::{Error, Warning, WarningCode, Warnings};

/// What puts a log in time.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Times<'a> {
    /// A table of depth against time.
    Checkshots(&'a Path),
    /// The two-way time at the top of the sonic log, in milliseconds.
    Top(f64),
    /// The logs are indexed in time, or have a curve of it.
    InLogs,
}

impl<'a> Times<'a> {
    /// The `checkshots` if there are any, or else the time at the top, or else the logs' own.
    pub fn first_of(checkshots: Option<&'a Path>, top_ms: Option<f64>) -> Self {
        checkshots.map(Self::Checkshots).or(top_ms.map(Self::Top)).unwrap_or(Self::InLogs)
    }
}

/// A well's logs in time, and how they were put there.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Well {
    /// Against depth.
    pub log: Log,
    /// Against time.
    pub reflectors: Reflectors,
    /// Labelled lines that name the curves used, and say what is assumed of the depths.
    pub facts: Vec<(&'static str, String)>,
    /// What was left out of the files. A tie adds what is wrong within its window.
    pub warnings: Vec<String>,
    /// The same, each with its code.
    pub coded_warnings: Warnings,
}

/// Like [`Well::read`], where only the curves may be named.
///
/// # Errors
/// As for [`Well::read`].
pub fn read_well(
    logs: &Path,
    sonic: Option<&str>,
    density: Option<&str>,
    times: Times<'_>,
) -> Result<(Log, Reflectors), Error> {
    let mut options = WellOptions::default();
    options.sonic = sonic.map(Into::into);
    options.density = density.map(Into::into);
    Well::read(logs, times, &options).map(|well| (well.log, well.reflectors))
}

impl Well {
    /// Reads the `logs` of a well and puts their reflectors in time.
    ///
    /// # Errors
    /// If a file cannot be read, an option has nothing to act on, or the logs and the times do not make a well.
    pub fn read(logs: &Path, times: Times<'_>, options: &WellOptions) -> Result<Self, Error> {
        let curves = options.read_logs(logs).map_err(|cause| in_file(cause, logs))?;
        let checkshots = match times {
            Times::Checkshots(path) => {
                Some(options.read_checkshots(path).map_err(|cause| in_file(cause, path))?)
            }
            _ => None,
        };
        require_used(options, &curves, checkshots.as_ref(), times)?;
        let (log, of_depths) = log_of(&curves)?;

        let (reflectors, of_times) = match (times, &checkshots) {
            (Times::Top(ms), _) => {
                (log.from_top(ms)?, format!("from the sonic alone, with its top at {ms} ms"))
            }
            (_, Some(checkshots)) => {
                let (depths, matched) = in_depths_of(&curves, checkshots)?;
                (
                    log.at_checkshots(&pairs(&depths, &checkshots.times_ms))?,
                    format!("{} of {} checkshots, {matched}", checkshots.name, depths.len()),
                )
            }
            (_, None) => {
                let problem =
                    "is needed, or the time at the top of the sonic, since the logs hold no times";
                let times_ms =
                    curves.times_ms.as_ref().ok_or_else(|| Error::setting("times", problem))?;
                (
                    log.at_checkshots(&pairs(&curves.depths, times_ms))?,
                    "those of the logs, as two-way times unless they are named one-way".into(),
                )
            }
        };
        let mut warnings = Warnings::default();
        if let Some(checkshots) = checkshots {
            warnings.extend(
                warning_of_names(&curves, &checkshots)
                    .into_iter()
                    .chain(checkshots.warnings.to_vec()),
            );
        }
        let [sonic, density] = curves.names.map(|names| names.join(" and "));
        let density = if density.is_empty() { "Gardner's rule".into() } else { density };
        let facts = vec![
            ("curves", format!("sonic from {sonic}; density from {density}")),
            ("depths", of_depths),
            ("times", of_times.replace(char::is_control, " ")),
        ];
        Ok(Self {
            log,
            reflectors,
            facts,
            warnings: warnings.messages().to_vec(),
            coded_warnings: warnings,
        })
    }
}

/// The log, and what is assumed of its depths.
fn log_of(curves: &WellLogs) -> Result<(Log, String), Error> {
    let log = Log::new(&curves.depths, &curves.velocities, &curves.densities)?;
    Ok(match (curves.all_depths.iter().next(), &curves.survey) {
        (None, _) => (log, "none, since the logs are in time; those named here count from their top".into()),
        (Some((Depth::Measured, _)), None) => (log, "measured; the logs have no TVD or inclination, so the well is taken as vertical between any checkshots".into()),
        (Some((Depth::Measured, _)), Some([measured, vertical])) => (log.deviated(measured, vertical), "measured, with the sonic summed over vertical depth".into()),
        (Some((kind, _)), _) => (log, kind.to_string()),
    })
}

/// A warning if the two files name different wells. One name may be part of the other, as `A-1` is of `15/9 A-1`.
fn warning_of_names(curves: &WellLogs, checkshots: &Checkshots) -> Option<Warning> {
    let (of_logs, of_times) = curves.well.as_ref().zip(checkshots.well.as_ref())?;
    let [a, b] = [of_logs, of_times]
        .map(|name| name.to_lowercase().replace(|c: char| !c.is_alphanumeric(), ""));
    let cause = format!("the logs are of well {of_logs:.40} and the checkshots of {of_times:.40}");
    let warning = Warning::new(WarningCode::DifferentWells, cause);
    (!a.contains(&b) && !b.contains(&a)).then(|| warning.with_cure("check that it is the same one"))
}

/// The depths of the `checkshots` as the log counts them, and how the two were matched.
fn in_depths_of(curves: &WellLogs, checkshots: &Checkshots) -> Result<(Vec<f64>, String), Error> {
    // A kind that both files have needs no assumption.
    for (kind, own) in checkshots.depths.iter() {
        if let Some(of_log) = curves.all_depths.of(kind) {
            return Ok((carried(own, of_log, &curves.depths), format!("matched by {kind}")));
        }
    }
    let (log_kind, of_log) = curves
        .all_depths
        .iter()
        .last()
        .ok_or_else(|| Error::ignored("times", "to logs in depth"))?;
    let (kind, own) =
        checkshots.depths.iter().next().ok_or_else(|| Error::setting("times", "has no depths"))?;
    let floor_above_sea = match (log_kind, kind) {
        (Depth::Subsea, _) | (_, Depth::Subsea) => curves.elevation_m.ok_or_else(|| {
            let problem = format!("is needed, since the logs are in {log_kind} and the checkshots in {kind}; give the drill floor's height above sea level in metres");
            Error::setting("elevation", problem)
        })?,
        _ => 0.0,
    };
    let shift = if kind == Depth::Subsea { floor_above_sea } else { -floor_above_sea };
    let shifted: Vec<f64> = own.iter().map(|depth| depth + shift).collect();
    if let (Depth::Measured, Some([measured, vertical])) = (log_kind, &curves.survey) {
        let matched =
            format!("whose {kind} plus {} m is followed along the hole's survey", shift + 0.0);
        return Ok((carried(&shifted, vertical, measured), matched));
    }
    let vertical =
        if [log_kind, kind].contains(&Depth::Measured) { ", as in a vertical well" } else { "" };
    Ok((
        carried(&shifted, of_log, &curves.depths),
        format!("whose {kind} plus {} m is taken for the logs' {log_kind}{vertical}", shift + 0.0),
    ))
}

/// Each of the `depths`, from one kind to another. `from` and `to` hold the two kinds at each row of a log, and beyond
/// its ends the well is vertical.
fn carried(depths: &[f64], from: &[f64], to: &[f64]) -> Vec<f64> {
    let mut rows = pairs(from, to);
    rows.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let carry = |&depth: &f64| {
        let next = rows.partition_point(|[from, _]| *from < depth);
        match (rows[..next].last(), rows.get(next)) {
            (Some(&[above, top]), Some(&[below, base])) => {
                top + (base - top) * (depth - above) / (below - above)
            }
            (Some(&[from, to]), None) | (None, Some(&[from, to])) => to + depth - from,
            (None, None) => f64::NAN,
        }
    };
    depths.iter().map(carry).collect()
}

/// The rows in which both are finite.
fn pairs(first: &[f64], second: &[f64]) -> Vec<[f64; 2]> {
    first
        .iter()
        .zip(second)
        .map(|(&a, &b)| [a, b])
        .filter(|pair| pair.iter().all(|x| x.is_finite()))
        .collect()
}

/// Refuses an option that nothing in the files answers to.
fn require_used(
    options: &WellOptions,
    curves: &WellLogs,
    checkshots: Option<&Checkshots>,
    times: Times<'_>,
) -> Result<(), Error> {
    let of_files = || [&curves.used].into_iter().chain(checkshots.map(|found| &found.used));
    let is_used = |name: &String| of_files().any(|used| used.units.contains(name));
    if options.well.is_some() && !of_files().any(|used| used.well) {
        return Err(Error::ignored("well", "to a table with a column of well names"));
    }
    if let Some((name, _)) = options.units.iter().find(|(name, _)| !is_used(name)) {
        return Err(Error::setting(
            "unit",
            format!("names {name:.40}, which is no curve or column of these files; check its name"),
        ));
    }
    if options.twt.is_some() && options.owt.is_some() {
        return Err(Error::ignored("owt", "without a column of two-way time"));
    }
    if matches!(times, Times::Top(_)) && curves.all_depths.iter().next().is_none() {
        return Err(Error::ignored("top_time", "to logs in depth"));
    }
    if matches!(times, Times::Top(_)) && options.twt.as_ref().or(options.owt.as_ref()).is_some() {
        return Err(Error::ignored("top_time", "without a column of times"));
    }
    Ok(())
}
