//! Refusing a cube whose lines cannot be held, before any of it is solved.

use blindseis_engine::Plan;
use blindseis_geometry::Cube;
use sysinfo::{MemoryRefreshKind, RefreshKind, System};

use crate::Error;
use crate::input::Input;

/// The most traces in a line. Holding a few longer ones would take too much memory.
const MAX_LINE_TRACES: usize = 50_000;
/// The memory that mixing across lines takes, in lines of 32-bit samples: by the window that slides through a dense
/// earth, and by two blocks of any other solver. Both are low estimates, so that no job is refused that would have fitted.
const LINES_IF_SLIDING: u64 = 32;
const LINES_IN_BLOCKS: u64 = 100;
const CURE: &str = "split the cube into narrower ones, give --as-line, or turn neighbours off";

/// Checks that there is room for the `plan` to mix traces across the lines of the `input`, if it does.
pub(crate) fn require_room(input: &Input, plan: &Plan) -> Result<(), Error> {
    match input.survey.cube().filter(|_| plan.halo() > 0) {
        Some(cube) => require_within(limit_bytes(), cube, input.axis.samples(), plan.slides()),
        None => Ok(()),
    }
}

fn require_within(
    limit: Option<u64>,
    cube: &Cube,
    samples: usize,
    is_sliding: bool,
) -> Result<(), Error> {
    let traces = cube.line_traces;
    if traces > MAX_LINE_TRACES {
        let problem = format!(
            "has lines of {traces} traces, over the limit of {MAX_LINE_TRACES} for mixing across them; {CURE}"
        );
        return Err(Error::setting("input", problem));
    }
    // A cube of few lines is held at most three times over. The lines of a pipe are allowed twice the length that they have shown.
    let held = if is_sliding { LINES_IF_SLIDING } else { LINES_IN_BLOCKS };
    let lines = cube.lines.map_or(held / 2, |lines| held.min(3 * lines));
    let needed = 4 * lines * traces as u64 * samples as u64;
    let Some(limit) = limit.filter(|&limit| limit < needed) else { return Ok(()) };
    let [needed, limit] = [needed, limit].map(|bytes| bytes / 1_000_000);
    let problem = format!(
        "needs over {needed} MB of memory to mix across its lines, and this process may use {limit} MB; {CURE}"
    );
    Err(Error::setting("input", problem))
}

/// The least of the machine's memory, its container's and the process's own limit.
fn limit_bytes() -> Option<u64> {
    let memory = RefreshKind::nothing().with_memory(MemoryRefreshKind::everything());
    let system = System::new_with_specifics(memory);
    let in_container = system.cgroup_limits().map(|limits| limits.total_memory);
    let of_machine = in_container.unwrap_or(system.total_memory()) + system.total_swap();
    #[cfg(unix)]
    let of_process = rlimit::Resource::AS.get_soft().ok();
    #[cfg(not(unix))]
    let of_process = None;
    // A system that does not tell its memory gives zero.
    of_process.into_iter().chain([of_machine]).filter(|&bytes| bytes > 0).min()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Survey;

    #[test]
    fn a_cube_is_refused_only_past_a_limit_and_with_the_cure() {
        let check = |lines: u64, line_traces: usize| {
            let survey = Survey::regular(Some(lines * line_traces as u64), Some(line_traces));
            require_within(Some(1 << 30), survey.cube().unwrap(), 2000, true)
                .map_err(|error| error.to_string())
        };
        assert!(check(900, 2000).is_ok() && check(3, 10_000).is_ok());
        assert!(check(900, 10_000).unwrap_err().contains("over 2560 MB of memory"));
        assert!(check(2, 60_000).unwrap_err().contains("--as-line"));
    }
}
