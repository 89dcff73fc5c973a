//! Madagascar's RSF: a text of `key=value` words, with the samples after it or in another file.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use blindseis_signal::{Warning, WarningCode};

use crate::error::require_at_most;
use crate::layout::{is_interval, require_trace_length};
use crate::records::Records;
use crate::source::{Source, first_bytes};
use crate::{ByteOrder, Error, Format, Layout, ReadOptions, SampleFormat, text};

/// Ends a header that the samples follow.
const END: &[u8] = b"\x0c\x0c\x04";
const MAX_HEADER_BYTES: u64 = 1 << 20;
const MAX_VALUES: u64 = 1 << 56;
const CHECK: &str = "check it with sfin";

pub fn is_header(prefix: &[u8]) -> bool {
    let text = &prefix[..end_of_text(prefix).unwrap_or(prefix.len())];
    text::is_text(text) && {
        let keys = keys(text);
        keys.contains_key("n1") && (keys.contains_key("in") || keys.contains_key("data_format"))
            || keys.contains_key("in") && keys.contains_key("data_format")
    }
}

/// `path` is the header's, beside which its data file may lie.
pub fn open(
    source: &mut Source,
    path: Option<&Path>,
    options: &ReadOptions,
) -> Result<Records, Error> {
    let bytes = source.peek(0, MAX_HEADER_BYTES + 1)?;
    let end = end_of_text(&bytes);
    let header = &bytes[..end.unwrap_or(bytes.len())];
    require_at_most(
        "the size of the RSF header",
        header.len() as u64,
        MAX_HEADER_BYTES,
        "shorten its history",
    )?;
    let mut keys = keys(header);
    let bad = |cause: String, cure| Format::Rsf.bad_header(cause, cure);
    let mut shape = Vec::new();
    for key in (1..=9).rev().map(|axis| format!("n{axis}")) {
        let size = keys.remove(&key).map_or(Ok(u64::from(key != "n1")), |size| size.parse());
        shape.push(
            size.ok()
                .filter(|&size| size > 0)
                .ok_or_else(|| bad(format!("{key} is not a size"), CHECK))?,
        );
    }
    shape.drain(..shape.iter().take(7).take_while(|&&size| size == 1).count());
    let values = shape.iter().fold(1_u64, |all, &size| all.saturating_mul(size));
    require_at_most("the number of values in the array", values, MAX_VALUES, CHECK)?;
    let (order, sample_format) = keys
        .remove("data_format")
        .as_deref()
        .or(keys.get("esize").is_none_or(|size| size == "4").then_some("native_float"))
        .and_then(element)
        .ok_or_else(|| {
            bad(
                "its samples are not real binary numbers".into(),
                "convert them with sfreal, or sfdd form=native type=float",
            )
        })?;
    let unit = keys.remove("unit1").map(|unit| unit.to_lowercase());
    let unit_ms = match unit.as_deref() {
        None | Some("" | "s" | "sec" | "second" | "seconds") => Some(1000.0),
        Some("ms") => Some(1.0),
        Some("us") => Some(1e-3),
        Some("ns") => Some(1e-6),
        Some(_) => None,
    };
    let mut ms = |key: &str| {
        Some(text::tidy(keys.remove(key)?.parse::<f64>().ok()? * unit_ms?))
            .filter(|ms| ms.abs() < 1e12)
    };
    let (dt_ms, start_ms) = (ms("d1").filter(|&ms| is_interval(ms)), ms("o1").unwrap_or(0.0));
    let start = match (keys.remove("in").filter(|name| name != "stdin"), end) {
        (_, Some(end)) => (end + END.len()) as u64,
        (Some(name), None) => {
            *source = Source::open(&locate(Path::new(&name), path))?;
            0
        }
        (None, None) => {
            return Err(bad("no samples follow it, and it names no file of them".into(), CHECK));
        }
    };
    let samples = shape[shape.len() - 1];
    let axes = keys.iter().filter(|(key, _)| {
        ["d", "o", "label", "unit"]
            .contains(&key.trim_end_matches(|c: char| ('2'..='9').contains(&c)))
            && key.ends_with(|c: char| c.is_ascii_digit())
    });
    let layout = Layout {
        traces: Some(values / samples),
        dt_ms,
        start_ms,
        order,
        sample_format,
        rsf_axes: axes.map(|(key, value)| format!("\t{key}={}\n", quoted(value))).collect(),
        shape: (shape.len() != 2).then_some(shape),
        ..Layout::plain(Format::Rsf, require_trace_length(samples)?)
    };
    let mut records = Records::new(layout, start);
    if let Some(unit) = unit.filter(|_| unit_ms.is_none()) {
        let cause = format!("axis 1 is in {unit:.20}, but is taken as time");
        let cure = "transpose the file if time is another axis, and convert one in depth to time";
        records.warnings.push(Warning::new(WarningCode::NoTimeUnit, cause).with_cure(cure));
    }
    records.require_array(source, options)?;
    Ok(records)
}

/// The file with the samples, if `path` is an RSF header that has them apart.
pub fn data_file(path: &Path) -> Option<PathBuf> {
    let header = first_bytes(path, 4096)
        .filter(|prefix| is_header(prefix))
        .and_then(|_| first_bytes(path, MAX_HEADER_BYTES))?;
    let name = keys(&header[..end_of_text(&header).unwrap_or(header.len())]).remove("in")?;
    (name != "stdin").then(|| locate(Path::new(&name), Some(path)))
}

/// The stated `name` is often a path on another machine, with the file now beside the `header`.
fn locate(name: &Path, header: Option<&Path>) -> PathBuf {
    let beside = |name: &Path| Some(header?.parent()?.join(name)).filter(|path| path.is_file());
    let found =
        beside(name).or_else(|| beside(Path::new(name.file_name()?)).filter(|_| !name.is_file()));
    found.unwrap_or(name.into())
}

impl Layout {
    /// The value of a `key` that describes one of RSF's axes other than time, such as `o2` or `label3`.
    pub fn rsf_key(&self, key: &str) -> Option<String> {
        keys(self.rsf_axes.as_bytes()).remove(key)
    }

    /// Which of RSF's axes 2 and 3 runs over shots, if its label says so and the other's says offset, receiver or channel.
    pub fn shot_axis(&self) -> Option<u8> {
        let is_labelled = |axis: u8, words: &[&str]| {
            let label = self.rsf_key(&format!("label{axis}")).unwrap_or_default().to_lowercase();
            words.iter().any(|word| label.contains(word))
        };
        let in_shot = ["offset", "receiver", "geophone", "channel"];
        let is_of_shots = |&axis: &u8| {
            is_labelled(axis, &["shot", "source"])
                && !is_labelled(axis, &in_shot)
                && is_labelled(5 - axis, &in_shot)
        };
        let has_two_axes = self.shape.as_ref().is_none_or(|shape| shape.len() == 3);
        [3, 2].into_iter().filter(|_| has_two_axes).find(is_of_shots)
    }

    /// The shot and the channel of a `trace`, each counted from 1, if there is a [shot axis](Self::shot_axis).
    pub(crate) fn shot_and_channel(&self, trace: u64) -> Option<[i64; 2]> {
        let &[_, each, _] = self.shape.as_deref()? else { return None };
        let [third, second] =
            [trace.checked_div(each)?, trace % each].map(|index| index as i64 + 1);
        Some(if self.shot_axis()? == 3 { [third, second] } else { [second, third] })
    }

    /// The layout of a cube that has `line_traces` traces in each line, so that an array gets three dimensions. For the
    /// lines and then for the places along them, `axes` give a label, the first number and the step. It stays as it is
    /// unless the traces make whole lines.
    pub fn with_lines(&self, line_traces: u64, axes: [(&str, i64, i64); 2]) -> Self {
        let is_whole = |traces: &u64| traces.checked_rem(line_traces) == Some(0);
        let Some(traces) = self.traces.filter(is_whole) else { return self.clone() };
        let described = axes.iter().zip([3, 2]).map(|((label, first, step), axis)| {
            format!("\to{axis}={first}\n\td{axis}={step}\n\tlabel{axis}={}\n", quoted(label))
        });
        let shape = vec![traces / line_traces, line_traces, self.samples as u64];
        Self { shape: Some(shape), rsf_axes: described.collect(), ..self.clone() }
    }

    /// The inline and crossline numbers of a `trace` of a three-dimensional array, or `None` for other input.
    ///
    /// An RSF axis gives the numbers if its origin and step are whole, and it does not begin at RSF's
    /// default of zero. Any other axis counts from 1.
    pub fn line_numbers(&self, trace: u64) -> Option<[i64; 2]> {
        let &[_, line_length, _] = self.shape.as_deref()? else { return None };
        let (third, second) = (trace.checked_div(line_length)?, trace % line_length);
        let keys = keys(self.rsf_axes.as_bytes());
        let whole = |key: String| {
            keys.get(&key)?
                .parse::<f64>()
                .ok()
                .filter(|value| value.fract() == 0.0 && (1.0..1e9).contains(&value.abs()))
        };
        let number = |axis: u8, index: u64| {
            let step = if keys.contains_key(&format!("d{axis}")) {
                whole(format!("d{axis}"))
            } else {
                Some(1.0)
            };
            let (origin, step) = whole(format!("o{axis}")).zip(step).unwrap_or((1.0, 1.0));
            (origin + step * index as f64) as i64
        };
        let is_inline = |label: &String| {
            ["inline", "iline", "in-line"].iter().any(|name| label.to_lowercase().starts_with(name))
        };
        if keys.get("label2").is_some_and(is_inline) {
            Some([number(2, second), number(3, third)])
        } else {
            Some([number(3, third), number(2, second)])
        }
    }
}

/// The header of a file that holds its own samples, as in a pipe.
pub fn file_header(layout: &Layout, shape: &[u64], order: ByteOrder) -> Vec<u8> {
    let sizes = shape.iter().rev().zip(1..).map(|(size, axis)| format!("\tn{axis}={size}\n"));
    let seconds = |ms: f64| text::tidy(ms / 1000.0);
    let times = layout.dt_ms.map(|dt_ms| {
        format!(
            "\td1={}\n\to1={}\n\tlabel1=\"Time\"\n\tunit1=\"s\"\n",
            seconds(dt_ms),
            seconds(layout.start_ms)
        )
    });
    let form = if order == ByteOrder::Big { "xdr" } else { "native" };
    let text = format!(
        "blindseis\n{}{}{}\tesize=4\n\tdata_format=\"{form}_float\"\n\tin=\"stdin\"\n\n",
        sizes.collect::<String>(),
        times.unwrap_or_default(),
        layout.rsf_axes
    );
    [text.as_bytes(), END].concat()
}

fn end_of_text(bytes: &[u8]) -> Option<usize> {
    bytes.windows(END.len()).position(|three| three == END)
}

/// Of a key that is given again, the last value counts. Blanks inside quotes do not end a word.
fn keys(header: &[u8]) -> BTreeMap<String, String> {
    let mut quoted = false;
    let text = text::decode_text(header);
    let words = text.split(|c: char| {
        quoted = c != '\n' && quoted != (c == '"');
        c.is_whitespace() && !quoted
    });
    words
        .filter_map(|word| word.split_once('='))
        .map(|(key, value)| (key.into(), value.trim_matches('"').into()))
        .collect()
}

fn quoted(value: &str) -> String {
    if value.parse::<f64>().is_ok() {
        value.into()
    } else {
        format!("\"{}\"", value.replace(|c: char| c.is_control() || c == '"', " "))
    }
}

fn element(data_format: &str) -> Option<(ByteOrder, SampleFormat)> {
    let (form, kind) = data_format.split_once('_')?;
    let order = [("native", ByteOrder::Little), ("xdr", ByteOrder::Big)]
        .into_iter()
        .find(|(name, _)| *name == form)?
        .1;
    let format = match kind {
        "float" => SampleFormat::Ieee(32),
        "double" => SampleFormat::Ieee(64),
        "long" => SampleFormat::Signed(64),
        "int" => SampleFormat::Signed(32),
        "short" => SampleFormat::Signed(16),
        "char" => SampleFormat::Signed(8),
        "uchar" | "byte" => SampleFormat::Unsigned(8),
        _ => return None,
    };
    Some((order, format))
}
