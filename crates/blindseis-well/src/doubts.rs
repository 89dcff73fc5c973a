//! Reasons to distrust a log in time: its gaps, its padding, and a drift that no rock gives.

use blindseis_signal::{Warning, WarningCode};

use crate::curve::{Curve, Point};

/// Shortest gap that is warned of. A quarter of a wavelength, at 3,000 m/s and 25 Hz, can hide a whole reflection.
const LONG_GAP_M: f64 = 30.0;
/// Maximum ratio of checkshot time to sonic time. Dispersion explains a few percent, and bad hole up to a tenth.
const MAX_DRIFT: f64 = 1.25;
/// Shortest sonic time over which drift is judged, since first breaks are picked only to a few milliseconds.
const MIN_INTERVAL_MS: f64 = 60.0;
/// Depth below which no rock is slower than water.
const BURIED_M: f64 = 300.0;
/// In m/s.
const WATER_VELOCITY: f64 = 1450.0;

/// A fault of the logs, and the depths or times at which it matters.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Doubt {
    /// `None` if it matters everywhere.
    pub(crate) span: Option<[f64; 2]>,
    pub(crate) warning: Warning,
}

impl Doubt {
    pub(crate) fn everywhere(warning: Warning) -> Self {
        Self { span: None, warning }
    }

    fn within(span: [f64; 2], warning: Warning) -> Self {
        Self { span: Some(span), warning }
    }
}

/// What the two logs lack, by depth. The sonic has some points.
pub(crate) fn of_logs(sonic: &Curve, density: &Curve) -> Vec<Doubt> {
    let [top, base] = sonic.span().unwrap_or_default();
    let mut doubts = Vec::new();
    match density.span() {
        None => {
            let cause = "there is no density log, so Gardner's rule gives it";
            let cure = "if one has an unusual name, give that as the density";
            doubts.push(Doubt::everywhere(
                Warning::new(WarningCode::MissingDensity, cause).with_cure(cure),
            ));
        }
        Some([first, last]) => {
            let cause = format!(
                "density is logged from {first:.0} to {last:.0} m, and Gardner's rule gives the rest"
            );
            let warning = Warning::new(WarningCode::MissingDensity, cause);
            let ends = [[top, first], [last, base]].into_iter().filter(is_long);
            doubts.extend(ends.map(|span| Doubt::within(span, warning.clone())));
        }
    }
    for span @ [from, to] in gaps(density) {
        let cause = format!(
            "the density has a gap from {from:.0} to {to:.0} m, where Gardner's rule gives it"
        );
        doubts.push(Doubt::within(span, Warning::new(WarningCode::DensityGap, cause)));
    }
    for span @ [from, to] in gaps(sonic) {
        let cause = format!("the sonic has a gap from {from:.0} to {to:.0} m");
        let warning = Warning::new(WarningCode::SonicGap, cause);
        doubts.push(Doubt::within(span, warning.with_cure("tie outside it if you can")));
    }
    for (name, curve) in [("sonic", sonic), ("density", density)] {
        for span @ [from, to] in padding(curve) {
            let cause = format!(
                "the {name} has one value from {from:.0} to {to:.0} m, as if it were padded"
            );
            let warning = Warning::new(WarningCode::PaddedLog, cause)
                .with_cure("tie outside that, or make those values null");
            doubts.push(Doubt::within(span, warning));
        }
    }
    doubts
}

/// Without checkshots, only its slowness shows a sonic in the wrong unit.
pub(crate) fn of_slow_sonic(sonic: &Curve, [top, base]: [f64; 2]) -> Option<Doubt> {
    let velocity = 2000.0 * (base - top) / sonic.at(base);
    (velocity < WATER_VELOCITY && top > BURIED_M).then(|| {
        let cause = format!("the sonic averages {velocity:.0} m/s, which is slower than water");
        let cure = "check its unit, which may be us/m and not us/ft";
        Doubt::everywhere(Warning::new(WarningCode::SlowSonic, cause).with_cure(cure))
    })
}

/// Where the `drift` changes too much beside the `sonic`'s own time. Both are against depth.
pub(crate) fn of_drift(drift: &Curve, sonic: &Curve) -> Option<Doubt> {
    let ratio = |[top, base]: [f64; 2]| {
        let interval_ms = sonic.at(base) - sonic.at(top);
        (interval_ms >= MIN_INTERVAL_MS)
            .then(|| 1.0 + (drift.at(base) - drift.at(top)) / interval_ms)
    };
    let is_too_large = |ratio: &f64| !(1.0 / MAX_DRIFT..=MAX_DRIFT).contains(ratio);
    let describe = |ratio: f64| {
        format!(
            "the checkshots' times are {ratio:.2} times the sonic's, a drift too large for rock"
        )
    };
    let whole = drift.span()?;
    if let Some(ratio) = ratio(whole).filter(is_too_large) {
        let warning = Warning::new(WarningCode::ExcessiveDrift, describe(ratio));
        return Some(Doubt::everywhere(warning.with_cure(likely_cause(ratio))));
    }

    // One wrong pick shows over the shortest interval that can be judged.
    let mut top = whole[0];
    for base in drift.points().iter().map(|point| point.depth) {
        let Some(ratio) = ratio([top, base]) else { continue };
        if is_too_large(&ratio) {
            let cause = format!("from {top:.0} to {base:.0} m {}", describe(ratio));
            let warning = Warning::new(WarningCode::ExcessiveDrift, cause)
                .with_cure("check those rows, and the sonic there");
            return Some(Doubt::within([top, base], warning));
        }
        top = base;
    }
    None
}

fn likely_cause(ratio: f64) -> &'static str {
    let causes = [
        (
            0.3048,
            "a sonic in us/m with the unit us/ft would do that, and so would a log's depths in feet with the unit m",
        ),
        (
            1.0 / 0.3048,
            "a sonic in us/ft with the unit us/m would do that, and so would a log's depths in metres with the unit ft",
        ),
        (0.5, "one-way times that are named as two-way would do that"),
        (2.0, "two-way times that are named as one-way would do that"),
        (1e-3, "seconds with the unit ms would do that"),
        (1e3, "milliseconds with the unit s would do that"),
    ];
    // A true drift of up to a tenth, and some error in it, comes on top of the wrong unit.
    let is_near = |(factor, _): &(f64, &str)| (ratio / factor).ln().abs() < 0.15;
    causes.into_iter().find(is_near).map_or("check the units of both, that they are of one well, and that a deviated one has a TVD curve", |(_, cause)| cause)
}

fn gaps(curve: &Curve) -> impl Iterator<Item = [f64; 2]> {
    curve.points().array_windows().map(|[above, below]| [above.depth, below.depth]).filter(is_long)
}

/// The long intervals of one value. A measured curve changes on most of its other rows, and a blocked one has no padding to find.
fn padding(curve: &Curve) -> Vec<[f64; 2]> {
    let span = |run: &[Point]| [run[0].depth, run[run.len() - 1].depth];
    let (long, short): (Vec<&[Point]>, Vec<&[Point]>) =
        curve.points().chunk_by(|a, b| a.value == b.value).partition(|run| is_long(&span(run)));
    let other_rows: usize = short.iter().map(|run| run.len()).sum();
    // The other runs of a measured curve average under two rows, and they outnumber the long ones.
    let is_measured = 2 * short.len() > other_rows && short.len() > long.len();
    long.into_iter().filter(|_| is_measured).map(span).collect()
}

fn is_long([top, base]: &[f64; 2]) -> bool {
    base - top > LONG_GAP_M
}
