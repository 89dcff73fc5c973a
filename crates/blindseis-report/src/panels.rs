//! The traces that the page's viewer can show, packed to fit its size. `script/panel.js` unpacks them.
//!
//! A **panel** is the whole file, a gather, a line or a slice. Each has **layers**, such as the input and the output.

use base64::prelude::{BASE64_STANDARD, Engine};
use blindseis::engine::{Excerpt, Extent, Label};
use blindseis::{Preview, Section, Slice};
use serde::Serialize;

use crate::Error;
use crate::units::time;

/// The bytes of all panels. In base 64 they come to 5.3 MB.
const MAX_BYTES: usize = 4_000_000;
/// The step between the stored samples of the envelope, which changes slowly.
const ENVELOPE_STEP: usize = 32;
/// The most bytes that a trace's place, header numbers and edits take.
const LABEL_BYTES: usize = 130;
/// A sample's byte is `127 √(|x| / largest)`, so weak events keep their shape. This is the limit of `largest`, in standard deviations.
const MAX_DEVIATIONS: f32 = 16.0;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Panel {
    name: String,
    /// What has been left out.
    note: String,
    x_name: &'static str,
    is_time_slice: bool,
    /// The place of each trace along the axis, in rising order.
    places: Vec<u64>,
    samples: usize,
    first_y: f64,
    step_y: f64,
    layers: Vec<Layer>,
    /// Little-endian floats in base 64, or empty if the gain cannot be undone.
    envelope: String,
    envelope_step: usize,
    headers: Vec<(&'static str, Vec<i64>)>,
    sea_floor: Vec<Option<usize>>,
    /// For each trace, what was wrong with it, or an empty text.
    edits: Vec<String>,
}

#[derive(Serialize)]
struct Layer {
    name: &'static str,
    largest: f32,
    /// The amplitude that the clip is a multiple of.
    deviation: f32,
    /// Trace after trace, in base 64.
    bytes: String,
}

/// One trace of an excerpt.
#[derive(Clone, Copy)]
struct Pick<'a> {
    excerpt: &'a Excerpt,
    index: usize,
}

/// The panels as JSON that is safe within a script element.
pub(crate) fn json(preview: &Preview, start_ms: f64) -> Result<String, Error> {
    let of_extent = |wanted: &[Extent]| -> Vec<&Excerpt> {
        preview.excerpts.iter().filter(|excerpt| wanted.contains(&excerpt.extent)).collect()
    };
    let (groups, mut room, mut panels) =
        (of_extent(&[Extent::Gather, Extent::Line]), MAX_BYTES, Vec::new());

    // Each panel may take an equal fraction of the room that is left. The whole file comes last, and so gets the rest.
    let mut left = groups.len() + preview.slices.len() + 1;
    let mut add = |make: &dyn Fn(usize) -> Panel| {
        let panel = make(room / left);
        room = room
            .saturating_sub(panel.places.len() * bytes_of_trace(panel.samples, panel.layers.len()));
        left -= 1;
        panels.push(panel);
    };
    for group in groups {
        add(&|room| of_group(group, start_ms, room));
    }
    let middle_ms = start_ms + (preview.input.samples() / 2) as f64 * preview.input.dt_ms();
    for slice in &preview.slices {
        add(&|room| of_slice(slice, [start_ms, middle_ms], room));
    }
    if let Some(spread) = of_extent(&[Extent::Spread]).first() {
        add(&|room| of_file(spread, &of_extent(&[Extent::Patch]), preview.stride, start_ms, room));
    }
    Ok(serde_json::to_string(&panels).map_err(Error::of)?.replace('<', "\\u003c"))
}

fn bytes_of_trace(samples: usize, layers: usize) -> usize {
    layers * samples + 4 * samples.div_ceil(ENVELOPE_STEP) + LABEL_BYTES
}

/// How many traces fit in the `room`, and how many samples of each. Only a trace that alone would fill it is cut short.
fn fitting(samples: usize, layers: usize, room: usize) -> (usize, usize) {
    // The envelope and the label are allowed for as one more layer.
    let samples = samples.min(room / (layers + 1)).max(1);
    ((room / bytes_of_trace(samples, layers)).max(1), samples)
}

fn sections(excerpt: &Excerpt) -> [(&'static str, Option<&Section>); 4] {
    [
        ("Input", Some(&excerpt.input)),
        ("Output", Some(&excerpt.output)),
        ("Residual", excerpt.residual.as_ref()),
        ("Multiples", excerpt.multiples.as_ref()),
    ]
}

fn fitting_of(excerpt: &Excerpt, room: usize) -> (usize, usize) {
    let layers = sections(excerpt).iter().filter(|(_, section)| section.is_some()).count();
    fitting(excerpt.input.samples(), layers, room)
}

fn picks(excerpt: &Excerpt) -> impl Iterator<Item = Pick<'_>> {
    (0..excerpt.labels.len()).map(move |index| Pick { excerpt, index })
}

/// Evenly spaced traces. If they are thinned, the `patches` fill in some stretches, with up to a third of the room.
fn of_file(
    spread: &Excerpt,
    patches: &[&Excerpt],
    stride: u64,
    start_ms: f64,
    room: usize,
) -> Panel {
    let (most, samples) = fitting_of(spread, room);
    let mut chosen = Vec::new();
    if stride > 1 || spread.labels.len() > most {
        chosen.extend(patches.iter().flat_map(|patch| picks(patch).take(most / 3 / patches.len())));
    }
    let (has_patches, step) =
        (!chosen.is_empty(), spread.labels.len().div_ceil(most - chosen.len()));
    chosen.extend(picks(spread).step_by(step));
    chosen.sort_by_key(|pick| pick.label().trace);
    chosen.dedup_by_key(|pick| pick.label().trace);

    let note = match (stride * step as u64, has_patches) {
        (1, _) => "Every trace is stored.".into(),
        (stride, true) => {
            format!("One trace in {stride} is stored, and every trace under the orange bars.")
        }
        (stride, false) => format!("One trace in {stride} is stored."),
    };
    of_picks("The whole file".into(), note, spread, &chosen, samples, start_ms)
}

fn of_group(group: &Excerpt, start_ms: f64, room: usize) -> Panel {
    let (most, samples) = fitting_of(group, room);
    let chosen: Vec<Pick<'_>> = picks(group).take(most).collect();
    let (kind, fields) = match group.extent {
        Extent::Gather => ("Gather", ["record", "CDP"]),
        _ => ("Line", ["inline", "crossline"]),
    };
    // It is known by the first header number that all its traces share.
    let is_shared = |number: &&(&str, i64)| {
        fields.contains(&number.0)
            && number.1 != 0
            && group.labels.iter().all(|label| label.numbers.contains(number))
    };
    let known_as = group.labels[0]
        .numbers
        .iter()
        .find(is_shared)
        .map(|(name, number)| format!(" ({name} {number})"));
    let name =
        format!("{kind} from trace {}{}", group.labels[0].trace + 1, known_as.unwrap_or_default());
    let note = format!("Its first {} traces are stored.", chosen.len());
    of_picks(name, note, group, &chosen, samples, start_ms)
}

/// The panel has the layers of its `main` excerpt.
fn of_picks(
    name: String,
    mut note: String,
    main: &Excerpt,
    picks: &[Pick<'_>],
    samples: usize,
    start_ms: f64,
) -> Panel {
    let (zeros, mut layers) = (vec![0.0; samples], Vec::new());
    for (layer, (name, section)) in sections(main).into_iter().enumerate() {
        let mut values = Vec::new();
        for pick in picks.iter().filter(|_| section.is_some()) {
            let trace = sections(pick.excerpt)[layer].1.map(|section| section.trace(pick.index));
            values.extend_from_slice(&trace.unwrap_or(&zeros)[..samples]);
        }
        // The output is in other units, so it has its own scale. What was taken out of the input is shown at the input's.
        let scale = if name == "Output" { &main.output } else { &main.input };
        layers.extend(section.map(|_| Layer::new(name, &values, scale)));
    }
    if samples < main.input.samples() {
        note += &format!(" Each is cut after {samples} samples.");
    }

    let envelope = picks.iter().flat_map(|pick| {
        pick.excerpt.envelope.trace(pick.index)[..samples].iter().step_by(ENVELOPE_STEP)
    });
    let field = |(at, &(name, _)): (usize, &(&'static str, i64))| {
        let value = |pick: &Pick<'_>| pick.label().numbers.get(at).map_or(0, |(_, value)| *value);
        let values: Vec<i64> = picks.iter().map(value).collect();
        values.iter().any(|&value| value != 0).then_some((name, values))
    };
    Panel {
        name,
        note,
        x_name: "Trace",
        is_time_slice: false,
        places: picks.iter().map(|pick| pick.label().trace + 1).collect(),
        samples,
        first_y: start_ms,
        step_y: main.input.dt_ms(),
        layers,
        envelope: BASE64_STANDARD
            .encode(envelope.flat_map(|value| value.to_le_bytes()).collect::<Vec<u8>>()),
        envelope_step: ENVELOPE_STEP,
        headers: main.labels[0].numbers.iter().enumerate().filter_map(field).collect(),
        edits: picks.iter().map(|pick| pick.label().edit.to_string()).collect(),
        sea_floor: picks
            .iter()
            .map(|pick| pick.excerpt.sea_floor.get(pick.index).copied().flatten())
            .collect(),
    }
}

fn of_slice(slice: &Slice, [start_ms, middle_ms]: [f64; 2], room: usize) -> Panel {
    let is_time_slice = slice.name == "Time slice";
    let (most, samples) = fitting(slice.input.samples(), 2, room);
    let traces = slice.input.traces().min(most);
    let layer = |name: &'static str, section: &Section| {
        let middle = section.iter().skip((section.traces() - traces) / 2).take(traces);
        let values: Vec<f32> = middle.flat_map(|trace| &trace[..samples]).copied().collect();
        Layer::new(name, &values, section)
    };
    Panel {
        name: format!("{} through the middle", slice.name),
        note: match is_time_slice {
            true => format!(
                "{traces} lines of {samples} traces around the cube's middle are stored, at {}.",
                time(middle_ms)
            ),
            false => format!(
                "{traces} adjacent traces of {samples} samples around the cube's middle are stored. Their values include the AGC."
            ),
        },
        x_name: if is_time_slice { "Stored line" } else { "Stored trace" },
        is_time_slice,
        places: (1..=traces as u64).collect(),
        samples,
        first_y: if is_time_slice { 1.0 } else { start_ms },
        step_y: if is_time_slice { 1.0 } else { slice.input.dt_ms() },
        layers: vec![layer("Input", &slice.input), layer("Output", &slice.output)],
        envelope: String::new(),
        envelope_step: ENVELOPE_STEP,
        headers: Vec::new(),
        sea_floor: Vec::new(),
        edits: Vec::new(),
    }
}

impl Pick<'_> {
    fn label(&self) -> &Label {
        &self.excerpt.labels[self.index]
    }
}

impl Layer {
    /// It is shown at the `scale` of that section.
    fn new(name: &'static str, values: &[f32], scale: &Section) -> Self {
        let deviation = (scale.power().sqrt() as f32).max(f32::MIN_POSITIVE);
        let peak = values.iter().fold(f32::MIN_POSITIVE, |peak, value| peak.max(value.abs()));
        let largest = peak.min(MAX_DEVIATIONS * deviation);
        let byte = |value: &f32| {
            let size = (127.0 * (value.abs() / largest).min(1.0).sqrt()).round();
            (size.copysign(*value) as i8).cast_unsigned()
        };
        let bytes = BASE64_STANDARD.encode(values.iter().map(byte).collect::<Vec<u8>>());
        Self { name, largest, deviation, bytes }
    }
}
