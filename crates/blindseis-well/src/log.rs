//! Cleaning velocity and density logs, and putting them in time.

use blindseis_signal::merit::median;
use blindseis_signal::{Error, require};

use crate::Reflectors;

/// From soil to the mantle, in m/s and kg/m³. Values outside are nulls.
const VELOCITY: [f64; 2] = [200.0, 9000.0];
const DENSITY: [f64; 2] = [900.0, 5500.0];
/// A value that differs from the median of five by this factor is a spike. Two samples are thinner
/// than the tools resolve, so no bed is lost.
const SPIKE: f64 = 1.3;
/// A gap of a quarter of a wavelength, at 3,000 m/s and 25 Hz, can hide a whole reflection.
const LONG_GAP_M: f64 = 30.0;

/// Velocity and density against measured depth, with no nulls or spikes.
#[derive(Debug, Clone, PartialEq)]
pub struct Log {
    rows: Vec<[f64; 3]>,
    /// The depths between which density was measured.
    measured: Option<[f64; 2]>,
    warnings: Vec<String>,
}

impl Log {
    /// Depths are in metres and in any order, velocities in m/s and densities in kg/m³. Nulls are
    /// NaN. Gaps are bridged, and where `densities` is null or empty Gardner's rule gives it.
    ///
    /// # Errors
    /// If under 20 velocities are those of a rock.
    pub fn new(depths: &[f64], velocities: &[f64], densities: &[f64]) -> Result<Self, Error> {
        let (velocities, densities) =
            (cleaned(depths, velocities, VELOCITY), cleaned(depths, densities, DENSITY));
        if velocities.len() < 20 {
            return Err(Error::Degenerate {
                cause: "the log has under 20 velocities from 200 to 9,000 m/s",
                cure: "check the choice of curve and its unit",
            });
        }
        // Measured density is carried over its gaps as a ratio to the rule, which adds no false step.
        let gardner = |depth: f64| 310.0 * between(&velocities, depth).powf(0.25);
        let ratios: Vec<[f64; 2]> =
            densities.iter().map(|&[z, own]| [z, own / gardner(z)]).collect();
        let ratio = |depth: f64| if ratios.is_empty() { 1.0 } else { between(&ratios, depth) };
        let rows: Vec<[f64; 3]> =
            velocities.iter().map(|&[z, v]| [z, v, ratio(z) * gardner(z)]).collect();

        let mut warnings = Vec::new();
        let measured = densities.first().zip(densities.last()).map(|(top, base)| [top[0], base[0]]);
        match measured {
            None => warnings.push("there is no density log, so Gardner's rule gives it".into()),
            Some([top, base])
                if (top - rows[0][0]).max(rows[rows.len() - 1][0] - base) > LONG_GAP_M =>
            {
                warnings.push(format!("density is logged from {top:.0} to {base:.0} m, and Gardner's rule gives the rest"));
            }
            Some(_) => {}
        }
        let gaps = rows.windows(2).map(|pair| [pair[0][0], pair[1][0]]);
        let longest = gaps.max_by(|a, b| (a[1] - a[0]).total_cmp(&(b[1] - b[0])));
        warnings.extend(longest.filter(|[top, base]| base - top > LONG_GAP_M).map(|[top, base]| {
            format!("the sonic has gaps, the longest from {top:.0} to {base:.0} m; tie outside them if you can")
        }));
        Ok(Self { rows, measured, warnings })
    }

    /// Depth, velocity and density, from the top down.
    pub fn rows(&self) -> &[[f64; 3]] {
        &self.rows
    }

    /// What was made up for.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// In the sonic's own time, from the two-way time at the log's top.
    ///
    /// # Errors
    /// If that is not finite.
    pub fn from_top(&self, top_ms: f64) -> Result<Reflectors, Error> {
        require("the time at the log's top", top_ms, true, "finite")?;
        Ok(self.reflectors(|_| top_ms))
    }

    /// In the sonic's time, corrected for its drift from `checkshots`: measured depths in metres,
    /// with two-way times in milliseconds. Times at one depth are averaged.
    ///
    /// # Errors
    /// If the checkshots do not reach the log.
    pub fn at_checkshots(&self, checkshots: &[[f64; 2]]) -> Result<Reflectors, Error> {
        let table =
            by_depth(checkshots.iter().copied().filter(|row| row.iter().all(|x| x.is_finite())));
        let (sonic, ends) =
            (self.sonic_times(), [self.rows[0][0], self.rows[self.rows.len() - 1][0]]);
        let spanned = |z: &f64| {
            table.first().zip(table.last()).is_some_and(|(a, b)| (a[0]..=b[0]).contains(z))
        };
        let inside: Vec<f64> =
            table.iter().map(|row| row[0]).filter(|z| (ends[0]..=ends[1]).contains(z)).collect();
        // Times between checkshots are rough, so they serve only if none lies within the log.
        let depths =
            if inside.is_empty() { ends.into_iter().filter(spanned).collect() } else { inside };
        let drifts =
            by_depth(depths.into_iter().map(|z| [z, between(&table, z) - between(&sonic, z)]));
        if drifts.is_empty() {
            return Err(Error::Degenerate {
                cause: "the table of times does not reach the depths of the log",
                cure: "check that both are of one well, and the unit of depth of each",
            });
        }
        Ok(self.reflectors(|depth| between(&drifts, depth)))
    }

    /// Depths with their two-way time from the top.
    fn sonic_times(&self) -> Vec<[f64; 2]> {
        let mut times = vec![[self.rows[0][0], 0.0]];
        for (at, pair) in self.rows.windows(2).enumerate() {
            let ([top, above, _], [base, below, _]) = (pair[0], pair[1]);
            times.push([base, times[at][1] + 1000.0 * (base - top) * (1.0 / above + 1.0 / below)]);
        }
        times
    }

    /// A coefficient is half the step in the logarithm of impedance. Across a gap it is spread out.
    fn reflectors(&self, drift: impl Fn(f64) -> f64) -> Reflectors {
        let (sonic, mut reflectors) = (self.sonic_times(), Vec::new());
        for (rows, times) in self.rows.windows(2).zip(sonic.windows(2)) {
            let step = 0.5 * (rows[1][1] * rows[1][2] / (rows[0][1] * rows[0][2])).ln();
            let [top, base] = [0, 1].map(|end| times[end][1] + drift(times[end][0]));
            let parts = (rows[1][0] - rows[0][0]).ceil().clamp(1.0, 64.0);
            let time = |part: usize| top + (base - top) * (part as f64 + 0.5) / parts;
            reflectors.extend((0..parts as usize).map(|part| [time(part), step / parts]));
        }
        let measured_ms = self.measured.map(|ends| ends.map(|z| between(&sonic, z) + drift(z)));
        Reflectors { all: reflectors, measured_ms }
    }
}

/// The values within `range` by depth, with each spike replaced by the median around it.
fn cleaned(depths: &[f64], values: &[f64], range: [f64; 2]) -> Vec<[f64; 2]> {
    let rows = depths.iter().zip(values).map(|(&depth, &value)| [depth, value]);
    let rows =
        by_depth(rows.filter(|[z, value]| z.abs() < 1e5 && (range[0]..=range[1]).contains(value)));
    let despiked = |(at, &[depth, value]): (usize, &[f64; 2])| {
        let near = &rows[at.saturating_sub(2)..rows.len().min(at + 3)];
        let usual = median(near.iter().map(|row| row[1]));
        [depth, if (value / usual).max(usual / value) > SPIKE { usual } else { value }]
    };
    rows.iter().enumerate().map(despiked).collect()
}

/// Sorted, with the mean of the values at each depth.
fn by_depth(rows: impl Iterator<Item = [f64; 2]>) -> Vec<[f64; 2]> {
    let mut rows: Vec<[f64; 2]> = rows.collect();
    rows.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let mean = |same: &[[f64; 2]]| {
        [same[0][0], same.iter().map(|row| row[1]).sum::<f64>() / same.len() as f64]
    };
    rows.chunk_by(|a, b| a[0] == b[0]).map(mean).collect()
}

/// Linear between sorted `rows`, and level beyond them.
fn between(rows: &[[f64; 2]], depth: f64) -> f64 {
    let next = rows.partition_point(|row| row[0] < depth);
    let ([top, above], [base, below]) =
        (rows[next.saturating_sub(1)], rows[next.min(rows.len() - 1)]);
    if base > top { above + (below - above) * (depth - top) / (base - top) } else { above }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_step_lands_at_its_checkshot_time_despite_spikes_nulls_and_order() {
        let depths: Vec<f64> = (0..=400).rev().map(f64::from).collect();
        let mut velocities: Vec<f64> =
            depths.iter().map(|&z| if z < 200.5 { 2e3 } else { 3e3 }).collect();
        (velocities[50], velocities[300], velocities[301]) = (6e3, f64::NAN, -999.25);
        let log = Log::new(&depths, &velocities, &[2000.0; 401]).unwrap();
        let checkshots = [[0.0, 100.0], [200.5, 318.0], [200.5, 322.0], [400.0, 460.0]];
        let sampled = log.at_checkshots(&checkshots).unwrap().sampled(0.0, 4.0, 130);
        for (t, found) in sampled.iter().enumerate() {
            let expected = if t == 80 { 0.5 * 1.5_f64.ln() } else { 0.0 };
            assert!((found - expected).abs() < 0.003, "{t}: {found}");
        }
        assert!(log.warnings().is_empty() && log.at_checkshots(&[[900.0, 1.0]]).is_err());
        assert!(Log::new(&depths, &velocities, &[]).unwrap().warnings()[0].contains("Gardner"));
        assert!(Log::new(&depths, &[2.0; 401], &[]).is_err());
    }
}
