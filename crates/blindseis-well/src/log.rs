//! Cleaning velocity and density logs, and putting them in time.

use std::ops::RangeInclusive;

use blindseis_signal::{Error, Warnings, require};

use crate::curve::{Curve, Point};
use crate::doubts::{self, Doubt};
use crate::reflectors::{Reflector, Reflectors, Timing};

/// From soil to the mantle, in m/s and kg/m³. Values outside are nulls.
const VELOCITY: RangeInclusive<f64> = 200.0..=9000.0;
const DENSITY: RangeInclusive<f64> = 900.0..=5500.0;

/// Velocity and density against measured depth, with no nulls or spikes.
#[derive(Debug, Clone, PartialEq)]
pub struct Log {
    rows: Vec<[f64; 3]>,
    /// The depths between which density was measured.
    density_span: Option<[f64; 2]>,
    /// The vertical depth at each measured one, if the well is not taken as vertical.
    vertical: Option<Curve>,
    /// Their spans are depths.
    doubts: Vec<Doubt>,
    warnings: Warnings,
}

impl Log {
    /// Depths are in metres and in any order, velocities in m/s and densities in kg/m³. Nulls are
    /// NaN. Gaps are bridged, and where `densities` is null or empty Gardner's rule gives it.
    ///
    /// # Errors
    /// If under 20 velocities are those of a rock.
    pub fn new(depths: &[f64], velocities: &[f64], densities: &[f64]) -> Result<Self, Error> {
        let velocities = cleaned(depths, velocities, VELOCITY);
        let densities = cleaned(depths, densities, DENSITY);
        if velocities.points().len() < 20 {
            return Err(Error::Degenerate {
                cause: "the log has under 20 velocities from 200 to 9,000 m/s",
                cure: "check the choice of curve and its unit",
            });
        }

        // Gardner's rule is `ρ = 310 v^¼`. Measured density is carried over its gaps as a ratio to the
        // rule, which adds no false step.
        let gardner = |depth: f64| 310.0 * velocities.at(depth).powf(0.25);
        let over_gardner =
            |&Point { depth, value }: &Point| Point { depth, value: value / gardner(depth) };
        let ratios = Curve::new(densities.points().iter().map(over_gardner));
        let row = |&Point { depth, value: velocity }: &Point| {
            let ratio = if ratios.points().is_empty() { 1.0 } else { ratios.at(depth) };
            [depth, velocity, ratio * gardner(depth)]
        };

        let rows = velocities.points().iter().map(row).collect();
        let doubts = doubts::of_logs(&velocities, &densities);
        let warnings = doubts.iter().map(|doubt| doubt.warning.clone()).collect();
        Ok(Self { rows, density_span: densities.span(), vertical: None, doubts, warnings })
    }

    /// The log of a deviated well, which has these `vertical` depths at these measured `depths`. Its sonic is then summed
    /// over vertical depth, as a wave from the surface meets it. Beyond the ends of that table the well is vertical.
    pub fn deviated(self, depths: &[f64], vertical: &[f64]) -> Self {
        let points = depths.iter().zip(vertical).map(|(&depth, &value)| Point { depth, value });
        let curve =
            Curve::new(points.filter(|point| point.depth.abs() < 1e5 && point.value.abs() < 1e5));
        Self { vertical: Some(curve).filter(|curve| curve.points().len() > 1), ..self }
    }

    /// Depth, velocity and density, from the top down.
    pub fn rows(&self) -> &[[f64; 3]] {
        &self.rows
    }

    /// Gaps, padding and missing density, anywhere in the log. A [`Tie`](crate::Tie) warns only of what lies in its window.
    pub fn warnings(&self) -> &[String] {
        self.warnings.messages()
    }

    /// In the sonic's own time, from the two-way time at the log's top.
    ///
    /// # Errors
    /// If that is not finite.
    pub fn from_top(&self, top_ms: f64) -> Result<Reflectors, Error> {
        require("the time at the log's top", top_ms, true, "finite")?;
        let sonic = self.sonic_times();
        Ok(self.reflectors(&sonic, |_| top_ms, doubts::of_slow_sonic(&sonic, self.span())))
    }

    /// In the sonic's time, corrected for its drift from `checkshots`: measured depths in metres,
    /// with two-way times in milliseconds. Times at one depth are averaged.
    ///
    /// # Errors
    /// If the checkshots do not reach the log.
    pub fn at_checkshots(&self, checkshots: &[[f64; 2]]) -> Result<Reflectors, Error> {
        let finite = checkshots.iter().filter(|[depth, ms]| depth.is_finite() && ms.is_finite());
        let table = Curve::new(finite.map(|&[depth, value]| Point { depth, value }));
        let sonic = self.sonic_times();
        let drift_at = |depth: f64| Point { depth, value: table.at(depth) - sonic.at(depth) };
        let drift = Curve::new(self.depths_to_calibrate(&table).into_iter().map(drift_at));
        if drift.points().is_empty() {
            return Err(Error::Degenerate {
                cause: "the table of times does not reach the depths of the log",
                cure: "check that both are of one well, and the unit of depth of each",
            });
        }
        let mut reflectors =
            self.reflectors(&sonic, |depth| drift.at(depth), doubts::of_drift(&drift, &sonic));
        let since_first = |point: &Point| (point.depth, point.value - drift.points()[0].value);
        reflectors.timing.drift_ms = drift.points().iter().map(since_first).collect();
        Ok(reflectors)
    }

    /// The depths of the sonic's top and base.
    fn span(&self) -> [f64; 2] {
        let ([top, ..], [base, ..]) = (self.rows[0], self.rows[self.rows.len() - 1]);
        [top, base]
    }

    /// The checkshots within the log. Times between checkshots are rough, so only if there is none do
    /// the log's own ends serve, as far as the `table` spans them.
    fn depths_to_calibrate(&self, table: &Curve) -> Vec<f64> {
        let [top, base] = self.span();
        let depths = table.points().iter().map(|point| point.depth);
        let within: Vec<f64> = depths.filter(|depth| (top..=base).contains(depth)).collect();
        match table.span() {
            Some([first, last]) if within.is_empty() => {
                [top, base].into_iter().filter(|depth| (first..=last).contains(depth)).collect()
            }
            _ => within,
        }
    }

    /// The two-way time from the top, `2 ∫ dz / v`, by the trapezoidal rule. It has a point for each row.
    fn sonic_times(&self) -> Curve {
        let [first_depth, _] = self.span();
        let (mut points, mut ms) = (vec![Point { depth: first_depth, value: 0.0 }], 0.0);
        for &[[top, velocity_above, _], [base, velocity_below, _]] in self.rows.array_windows() {
            ms += 1000.0
                * (self.vertical_depth(base) - self.vertical_depth(top))
                * (1.0 / velocity_above + 1.0 / velocity_below);
            points.push(Point { depth: base, value: ms });
        }
        Curve::new(points.into_iter())
    }

    fn vertical_depth(&self, depth: f64) -> f64 {
        let Some((curve, [top, base])) =
            self.vertical.as_ref().and_then(|curve| Some((curve, curve.span()?)))
        else {
            return depth;
        };
        curve.at(depth) + depth - depth.clamp(top, base)
    }

    /// A coefficient is half the step in the logarithm of impedance. `drift` is added to the sonic's times.
    fn reflectors(
        &self,
        sonic: &Curve,
        drift: impl Fn(f64) -> f64,
        of_times: Option<Doubt>,
    ) -> Reflectors {
        let impedances: Vec<f64> =
            self.rows.iter().map(|[_, velocity, density]| velocity * density).collect();
        let mut all = Vec::new();
        for ([top, base], [above, below]) in
            sonic.points().array_windows().zip(impedances.array_windows())
        {
            let coefficient = 0.5 * (below / above).ln();
            let (top_ms, base_ms) = (top.value + drift(top.depth), base.value + drift(base.depth));
            // Across a gap the step is spread out, in parts about a metre apart.
            let parts = (base.depth - top.depth).ceil().clamp(1.0, 64.0);
            for part in 0..parts as usize {
                let ms = top_ms + (base_ms - top_ms) * (part as f64 + 0.5) / parts;
                all.push(Reflector { ms, coefficient: coefficient / parts });
            }
        }
        let in_time = |depth: f64| sonic.at(depth) + drift(depth);
        let timed = |doubt: &Doubt| Doubt {
            span: doubt.span.map(|span| span.map(in_time)),
            ..doubt.clone()
        };
        let doubts = of_times.iter().chain(&self.doubts).map(timed).collect();
        let rows_ms = sonic.points().iter().map(|point| point.value + drift(point.depth)).collect();
        let timing = Timing { rows_ms, drift_ms: Vec::new() };
        Reflectors {
            all,
            density_span_ms: self.density_span.map(|span| span.map(in_time)),
            doubts,
            timing,
        }
    }
}

/// The `values` that lie within `range`, without spikes.
fn cleaned(depths: &[f64], values: &[f64], range: RangeInclusive<f64>) -> Curve {
    let points = depths.iter().zip(values).map(|(&depth, &value)| Point { depth, value });
    Curve::new(points.filter(|point| point.depth.abs() < 1e5 && range.contains(&point.value)))
        .despiked()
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

    #[test]
    fn padding_in_a_measured_curve_is_warned_of() {
        let depths: Vec<f64> = (0..400).map(f64::from).collect();
        let measured: Vec<f64> = depths.iter().map(|z| 2300.0 + 50.0 * z.sin()).collect();
        let padded = [&[2000.0; 100], &measured[100..]].concat();
        assert!(Log::new(&depths, &measured, &measured).unwrap().warnings().is_empty());
        let warnings = Log::new(&depths, &measured, &padded).unwrap().warnings().concat();
        assert!(warnings.contains("the density has one value from 0 to 99 m"), "{warnings}");
    }
}
