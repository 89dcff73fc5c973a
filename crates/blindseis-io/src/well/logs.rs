//! The curves that a tie needs: choosing among them, joining their runs, and converting their units.

use std::ops::RangeInclusive;

use blindseis_signal::merit::median;

use super::depths::{Depth, Depths, deviation_survey};
use super::options::WellOptions;
use super::sheet::{Column, Sheet, UsedOptions, WellFile};
use super::times::two_way_ms;
use super::{names, units};
use crate::Error;

/// Ratio of depth coverage by which a curve with a less usual name must win to be preferred. Two tools of one
/// run start and end a few metres apart, and that should not decide.
const MIN_COVERAGE_RATIO: f64 = 1.1;

/// The curves that a tie needs, with NaN for nulls.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct WellLogs {
    /// Depths in metres, in the file's order. They are measured ones if the file has any, and else vertical. For logs
    /// in time they are made from the velocities, and begin at zero.
    pub depths: Vec<f64>,
    /// Compressional velocities in m/s.
    pub velocities: Vec<f64>,
    /// In kg/m³; empty if there is no such curve.
    pub densities: Vec<f64>,
    /// Each kind of depth that the file gives. There is none for logs in time.
    pub all_depths: Depths,
    /// The deviation survey, if the file has one: measured depths, then their true vertical depths, in metres.
    pub survey: Option<[Vec<f64>; 2]>,
    /// The name of the well, if the file gives one.
    pub well: Option<String>,
    /// The two-way time of each row, if the file gives it.
    pub times_ms: Option<Vec<f64>>,
    /// The elevation of the depth datum above sea level, if the options or the file give it.
    pub elevation_m: Option<f64>,
    /// The curves that the velocities come from, then those of the densities, each as `NAME (unit)`.
    pub names: [Vec<String>; 2],
    /// Which options had anything to act on.
    #[doc(hidden)]
    pub used: UsedOptions,
}

/// What is looked for in the logs.
struct Quantity<'a> {
    names: Vec<&'a str>,
    /// From soil to the mantle, in SI units.
    of_rock: RangeInclusive<f64>,
    in_si: fn(&Column) -> Result<Vec<f64>, Error>,
}

/// One run of a quantity.
struct Run<'a> {
    column: &'a Column,
    sheet: usize,
    /// In SI units, and NaN where they are not those of a rock.
    values: Vec<f64>,
    /// The depth or time that its values cover.
    extent: f64,
}

/// A sheet that holds logs, and the depths and times of its rows.
struct Indexed<'a> {
    sheet: &'a Sheet,
    depths: Depths,
    times_ms: Option<Vec<f64>>,
}

impl WellLogs {
    pub(super) fn of(file: &WellFile, options: &WellOptions) -> Result<Self, Error> {
        let sonic =
            Quantity::new(options.sonic.as_deref(), names::SONIC, 200.0..=9000.0, velocities);
        let density =
            Quantity::new(options.density.as_deref(), names::DENSITY, 900.0..=5500.0, |column| {
                column.converted(units::density)
            });
        let holds_logs =
            |sheet: &&Sheet| sonic.columns(sheet).chain(density.columns(sheet)).next().is_some();
        let mut sheets: Vec<Indexed<'_>> = file
            .sheets
            .iter()
            .filter(holds_logs)
            .map(|sheet| Indexed::of(sheet, options))
            .collect::<Result<_, _>>()?;
        // Sheets can be joined only if they have the same kind of index as the sonic's.
        let with_sonic =
            sheets.iter().find(|indexed| sonic.columns(indexed.sheet).next().is_some());
        let kind = with_sonic
            .ok_or_else(|| file.lacks("sonic or velocity", "name one with --sonic"))?
            .kind();
        sheets.retain(|indexed| indexed.kind() == kind);

        let (velocities, sonic_names) = sonic.joined(&sheets)?;
        let (densities, density_names) = density.joined(&sheets)?;
        if options.density.is_some() && density_names.is_empty() {
            return Err(file.lacks("such density", "name one of them with --density"));
        }
        let all_depths = [Depth::Measured, Depth::Vertical, Depth::Subsea].into_iter();
        let all_depths = Depths(
            all_depths
                .filter_map(|kind| {
                    Some((kind, end_to_end(&sheets, |indexed| indexed.depths.of(kind))?))
                })
                .collect(),
        );
        let times_ms = end_to_end(&sheets, |indexed| indexed.times_ms.as_deref());
        let depths = match all_depths.iter().next() {
            Some((_, depths)) => depths.to_vec(),
            None => depths_from(times_ms.as_deref().unwrap_or_default(), &velocities),
        };
        Ok(Self {
            depths,
            velocities,
            densities: if density_names.is_empty() { Vec::new() } else { densities },
            all_depths,
            survey: deviation_survey(&file.sheets),
            well: file.well.clone(),
            times_ms,
            elevation_m: options.elevation_m.or(file.elevation_m),
            names: [sonic_names, density_names],
            used: file.used.clone(),
        })
    }
}

impl<'a> Indexed<'a> {
    /// An index with an unknown name is taken by its unit: a length is measured depth, and a time is two-way.
    fn of(sheet: &'a Sheet, options: &WellOptions) -> Result<Self, Error> {
        let (index, mut depths) = (&sheet.columns[0], Depths::named_in(sheet)?);
        let mut times_ms = two_way_ms(sheet, options)
            .or_else(|error| if depths.0.is_empty() { Err(error) } else { Ok(None) })?;
        if depths.0.is_empty() && times_ms.is_none() {
            match units::time(&index.unit) {
                Some(_) => times_ms = Some(index.converted(units::time)?),
                None => depths.0.push((Depth::Measured, index.converted(units::length)?)),
            }
        }
        Ok(Self { sheet, depths, times_ms })
    }

    /// `None` for time.
    fn kind(&self) -> Option<Depth> {
        self.depths.iter().next().map(|(kind, _)| kind)
    }

    fn index(&self) -> &[f64] {
        self.depths
            .iter()
            .next()
            .map_or(self.times_ms.as_deref().unwrap_or_default(), |(_, depths)| depths)
    }
}

impl<'a> Quantity<'a> {
    fn new(
        given: Option<&'a str>,
        usual: &[&'a str],
        of_rock: RangeInclusive<f64>,
        in_si: fn(&Column) -> Result<Vec<f64>, Error>,
    ) -> Self {
        Self { names: given.map_or(usual.to_vec(), |name| vec![name]), of_rock, in_si }
    }

    /// Its columns that have any value, the most usual name first.
    fn columns<'b>(&self, sheet: &'b Sheet) -> impl Iterator<Item = &'b Column> {
        self.names.iter().flat_map(move |name| {
            let is_run = move |column: &&Column| {
                column.is_named(name)
                    || names::key(names::without_run(&column.name)) == names::key(name)
            };
            sheet.columns.iter().filter(is_run).filter(|column| column.has_values())
        })
    }

    /// A value for each row of the `sheets`, end to end, and the names of the curves that gave any.
    ///
    /// The longest run leads, and the others fill in where it has no value.
    fn joined(&self, sheets: &[Indexed<'_>]) -> Result<(Vec<f64>, Vec<String>), Error> {
        let mut runs = self.runs(sheets)?;
        let longest = runs.iter().map(|run| run.extent).fold(0.0, f64::max);
        if let Some(leader) = runs.iter().position(|run| MIN_COVERAGE_RATIO * run.extent >= longest)
        {
            runs[..=leader].rotate_right(1);
        }

        let mut values: Vec<Vec<f64>> =
            sheets.iter().map(|indexed| vec![f64::NAN; indexed.sheet.lines.len()]).collect();
        let (mut names, mut spans) = (Vec::new(), Vec::<(usize, RangeInclusive<f64>)>::new());
        for run in runs {
            // The rows of two sheets would interleave, and each step between them would be a false reflector.
            let is_taken = |depth: &f64| {
                spans.iter().any(|(sheet, span)| *sheet != run.sheet && span.contains(depth))
            };
            let (mut top, mut base) = (f64::MAX, f64::MIN);
            for ((value, own), depth) in
                values[run.sheet].iter_mut().zip(run.values).zip(sheets[run.sheet].index())
            {
                if value.is_nan() && own.is_finite() && !is_taken(depth) {
                    *value = own;
                    (top, base) = (top.min(*depth), base.max(*depth));
                }
            }
            if top <= base {
                spans.push((run.sheet, top..=base));
                names.push(
                    format!("{:.40} ({:.40})", run.column.name, run.column.unit)
                        .replace(char::is_control, " "),
                );
            }
        }
        Ok((values.concat(), names))
    }

    /// The runs that can be used. If there are columns but no such run, the first one's fault is the error.
    fn runs<'b>(&self, sheets: &[Indexed<'b>]) -> Result<Vec<Run<'b>>, Error> {
        let (mut runs, mut fault) = (Vec::new(), None);
        for (sheet, indexed) in sheets.iter().enumerate() {
            let steps = indexed.index().array_windows().map(|[above, below]| (below - above).abs());
            let step = median(steps.filter(|step| step.is_finite()));
            for column in self.columns(indexed.sheet) {
                match self.of_a_rock(column) {
                    Ok(values) => {
                        let extent =
                            step * values.iter().filter(|value| value.is_finite()).count() as f64;
                        runs.push(Run { column, sheet, values, extent });
                    }
                    Err(error) => fault = fault.or(Some(error)),
                }
            }
        }
        fault.filter(|_| runs.is_empty()).map_or(Ok(runs), Err)
    }

    /// A `column` in SI units. Most of its values must be those of a rock, or else its unit is wrong.
    fn of_a_rock(&self, column: &Column) -> Result<Vec<f64>, Error> {
        let column = &without_unsigned_nulls(column);
        let mut values = (self.in_si)(column)?;
        values
            .iter_mut()
            .filter(|value| !self.of_rock.contains(value))
            .for_each(|value| *value = f64::NAN);
        // Zeros and negative values are nulls that the file has not declared.
        let measured = || column.values.iter().copied().filter(|&value| value > 0.0);
        if 2 * values.iter().filter(|value| value.is_finite()).count() >= measured().count() {
            return Ok(values);
        }
        let usual = median(measured());
        let suits = |unit: &&str| {
            let candidate =
                Column { unit: (*unit).into(), values: vec![usual], ..Column::default() };
            (self.in_si)(&candidate).is_ok_and(|values| self.of_rock.contains(&values[0]))
        };
        let likely =
            ["us/ft", "us/m", "m/s", "km/s", "ft/s", "g/cm3", "kg/m3"].into_iter().find(suits);
        let hint = likely.map(|unit| format!(", though it would suit {unit}")).unwrap_or_default();
        Err(Error::unsuitable(
            format!(
                "{:.40} is about {usual:.4} {:.40}, which no rock has{hint}",
                column.name, column.unit
            ),
            "state its true unit with --unit NAME=UNIT",
        ))
    }
}

/// A `column` without the usual nulls that have lost their sign, which in most units pass for a soil or a rock.
/// A whole number may be a measurement, so it counts only in a run of three or more.
fn without_unsigned_nulls(column: &Column) -> Column {
    let mut column = column.clone();
    for run in column.values.chunk_by_mut(|a, b| a == b) {
        if [999.25, 999.99, 9999.25].contains(&run[0])
            || run.len() >= 3 && [999.0, 9999.0].contains(&run[0])
        {
            run.fill(f64::NAN);
        }
    }
    column
}

/// In m/s, from a curve of velocity or of slowness.
fn velocities(column: &Column) -> Result<Vec<f64>, Error> {
    match units::speed(&column.unit) {
        Some(_) => column.converted(units::speed),
        None => Ok(column.converted(units::slowness)?.into_iter().map(f64::recip).collect()),
    }
}

/// One column of each of the `sheets`, if all have it.
fn end_to_end<'a>(
    sheets: &'a [Indexed<'_>],
    column: impl Fn(&'a Indexed<'_>) -> Option<&'a [f64]>,
) -> Option<Vec<f64>> {
    Some(sheets.iter().map(column).collect::<Option<Vec<_>>>()?.concat())
}

/// `depth = ∫ v dt / 2`, from the earliest velocity. A gap has the velocity above it.
fn depths_from(times_ms: &[f64], velocities: &[f64]) -> Vec<f64> {
    let mut rows: Vec<usize> =
        (0..times_ms.len()).filter(|&row| times_ms[row].is_finite()).collect();
    rows.sort_by(|&a, &b| times_ms[a].total_cmp(&times_ms[b]));
    let (mut depths, mut depth, mut velocity) = (vec![f64::NAN; times_ms.len()], 0.0, 0.0);
    let mut earlier_ms = rows.first().map_or(0.0, |&row| times_ms[row]);
    for row in rows {
        depth += velocity * (times_ms[row] - earlier_ms) / 2000.0;
        (depths[row], earlier_ms) = (depth, times_ms[row]);
        velocity = if velocities[row].is_finite() { velocities[row] } else { velocity };
    }
    depths
}
