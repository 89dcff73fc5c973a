use std::io::Write;
use std::process::{Command, Stdio};

use crate::Desk;

#[test]
fn ctrl_c_leaves_nothing_whether_working_or_waiting_on_a_pipe() {
    for line in ["decon in.su -o out.su --wavelet true.csv --sweeps 1000000", "decon - -o out.su"] {
        let desk = Desk::new();
        let before = desk.names();
        let mut command = Command::new(env!("CARGO_BIN_EXE_blindseis"));
        command
            .current_dir(desk.dir.path())
            .args(line.split(' '))
            .stdin(Stdio::piped())
            .stderr(Stdio::null());
        let mut child = command.spawn().unwrap();
        let mut pipe = child.stdin.take().unwrap();
        if line.contains("decon -") {
            pipe.write_all(&desk.bytes("in.su").repeat(40)).unwrap();
        }
        while desk.names() == before && child.try_wait().unwrap().is_none() {
            std::thread::sleep(std::time::Duration::from_millis(5));
        }
        Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
        assert_eq!(child.wait().unwrap().code(), Some(130));
        assert_eq!(desk.names(), before);
    }
}
