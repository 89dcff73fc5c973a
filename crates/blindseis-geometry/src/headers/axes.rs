//! Finding shots in the labels of RSF's axes.

use blindseis_io::Layout;
use blindseis_stations::{Sorting, Survey as Fold};

use crate::Prestack;
use crate::axes::{ShotAxes, Spread};

/// The gathers, if the axes are labelled as those of shots.
pub(super) fn gathers(layout: &Layout) -> Option<Prestack> {
    let (shot_axis, traces) = (layout.shot_axis()?, layout.traces()?);
    let spread_axis = 5 - shot_axis;
    let text = |name: &str, axis: u8| layout.rsf_key(&format!("{name}{axis}"));
    let number = |name, axis| text(name, axis)?.parse::<f64>().ok().filter(|x| x.is_normal());
    let sampling = |axis| [number("o", axis).unwrap_or(0.0), number("d", axis).unwrap_or(1.0)];

    // Shots lie on stations or halfway between them, so a spread rolls by a whole number of half stations.
    let half_stations = number("d", shot_axis).zip(number("d", spread_axis));
    let half_stations = half_stations.map(|(shot, station)| (2.0 * shot / station).abs());
    let rolls = text("unit", shot_axis) == text("unit", spread_axis)
        && half_stations.is_some_and(|count| count > 0.5 && (count - count.round()).abs() < 1e-4);
    let spread_kind = match text("label", spread_axis)?.to_lowercase().contains("offset") {
        false => Spread::Receivers,
        true if rolls => Spread::RollingOffsets,
        true => Spread::TowedOffsets,
    };
    let axes = ShotAxes {
        inner_traces: *layout.shape()?.iter().nth_back(1)?,
        shots_are_inner: shot_axis == 2,
        shots: sampling(shot_axis),
        spread: sampling(spread_axis),
        spread_kind,
    };

    let probe = Vec::from_iter(Fold::probe(traces).into_iter().map(|trace| axes.of_trace(trace)));
    let sorting = match spread_kind {
        _ if !axes.shots_are_inner => Sorting::Source,
        Spread::Receivers => Sorting::Receiver,
        _ => Sorting::Offset,
    };
    Some(Prestack { sorting, axes: Some(axes), ..Prestack::of(&probe, traces) })
}
