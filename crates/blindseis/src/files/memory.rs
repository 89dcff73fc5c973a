//! Refusing a cube whose lines cannot be held, before any of it is solved.

use blindseis_io::Layout;

use super::Geometry;
use crate::Error;

/// Lines may be this long. Past it, holding a few of them would take too much memory.
const MOST_LINE_TRACES: usize = 50_000;
/// The memory that averaging across lines takes, in lines of 32-bit samples: by the window that slides through a dense
/// earth, and by two blocks of any other solver. Both are below what was measured on lines of 2,000 traces, so that no
/// job is refused that would have fitted.
const LINES_IF_SLIDING: u64 = 32;
const LINES_IN_BLOCKS: u64 = 100;
const CURE: &str = "split the cube into narrower ones, give --as-line, or turn neighbours off";

/// Checks that a solver can average across the lines of this `cube`.
pub(super) fn require_room(
    cube: &Geometry,
    layout: &Layout,
    is_sliding: bool,
) -> Result<(), Error> {
    require_room_within(limit_bytes(), cube, layout.samples(), is_sliding)
}

fn require_room_within(
    limit: Option<u64>,
    cube: &Geometry,
    samples: usize,
    is_sliding: bool,
) -> Result<(), Error> {
    let traces = cube.line_traces;
    if traces > MOST_LINE_TRACES {
        let problem = format!(
            "has lines of {traces} traces, over the limit of {MOST_LINE_TRACES} for averaging across them; {CURE}"
        );
        return Err(Error::setting("input", problem));
    }
    // A cube of few lines is held at most three times over. The lines of a pipe are allowed twice the length that they have shown.
    let held = if is_sliding { LINES_IF_SLIDING } else { LINES_IN_BLOCKS };
    let lines = cube.lines.map_or(held / 2, |lines| held.min(3 * lines));
    let needed = 4 * lines * traces as u64 * samples as u64;
    match limit.filter(|&limit| limit < needed) {
        Some(limit) => {
            let [needed, limit] = [needed, limit].map(|bytes| bytes / 1_000_000);
            Err(Error::setting(
                "input",
                format!(
                    "needs over {needed} MB of memory to average across its lines, and this process may use {limit} MB; {CURE}"
                ),
            ))
        }
        None => Ok(()),
    }
}

/// The least of the machine's memory, its container's and the process's own limit. Only Linux tells them.
fn limit_bytes() -> Option<u64> {
    let number_after = |path: &str, label: &str| {
        let text = std::fs::read_to_string(path).ok()?;
        text.lines()
            .find_map(|line| line.strip_prefix(label))?
            .split_whitespace()
            .next()?
            .parse::<u64>()
            .ok()
    };
    let kilobytes =
        |label: &str| number_after("/proc/meminfo", label).map(|kilobytes| 1024 * kilobytes);
    let limits = [
        kilobytes("MemTotal:").map(|memory| memory + kilobytes("SwapTotal:").unwrap_or(0)),
        number_after("/sys/fs/cgroup/memory.max", ""),
        number_after("/sys/fs/cgroup/memory/memory.limit_in_bytes", ""),
        number_after("/proc/self/limits", "Max address space"),
    ];
    limits.into_iter().flatten().min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cube_is_refused_only_past_a_limit_and_with_the_cure() {
        let cube = |lines: u64, line_traces: usize| -> Geometry {
            let fields = serde_json::json!({ "lines": lines, "line_traces": line_traces, "by_crossline": false, "middle": [0, 0] });
            serde_json::from_value(fields).unwrap()
        };
        let check = |cube: Geometry| {
            require_room_within(Some(1 << 30), &cube, 2000, true).map_err(|error| error.to_string())
        };
        assert!(check(cube(900, 2000)).is_ok() && check(cube(3, 10_000)).is_ok());
        assert!(check(cube(900, 10_000)).unwrap_err().contains("over 2560 MB of memory"));
        assert!(check(cube(2, 60_000)).unwrap_err().contains("--as-line"));
    }
}
