use std::io::Write;
use std::process::{Command, Stdio};

use crate::Desk;

#[test]
fn ctrl_c_leaves_nothing_whether_working_or_waiting_on_a_pipe() {
    // Tests that a shell runs in the background inherit an ignored SIGINT, which the command respects.
    let ignored = Command::new("sh").args(["-c", "kill -INT $$"]).status().unwrap().success();
    let signal = if ignored { "TERM" } else { "INT" };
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
        while desk.names() == before
            && !has_unnamed_file(&child)
            && child.try_wait().unwrap().is_none()
        {
            std::thread::sleep(std::time::Duration::from_millis(5));
        }
        Command::new("sh")
            .args(["-c", &format!("kill -{signal} {}", child.id())])
            .status()
            .unwrap();
        assert_eq!(child.wait().unwrap().code(), Some(130));
        assert_eq!(desk.names(), before);
    }
}

/// Whether it has started an output that has no name yet.
fn has_unnamed_file(child: &std::process::Child) -> bool {
    let open =
        std::fs::read_dir(format!("/proc/{}/fd", child.id())).into_iter().flatten().flatten();
    let mut names = open.filter_map(|descriptor| descriptor.path().read_link().ok());
    names.any(|name| name.to_string_lossy().ends_with("(deleted)"))
}

#[cfg(target_os = "linux")]
#[test]
fn being_killed_leaves_nothing() {
    let desk = Desk::new();
    let before = desk.names();
    let mut child = spawn(&desk, "", "convert - out.su");
    // This is more than a pipe holds and than the command looks ahead, so its output has begun.
    child.stdin.as_mut().unwrap().write_all(&desk.bytes("in.su").repeat(100)).unwrap();
    // A file system without unnamed files has a hidden one instead, which nothing can remove.
    let is_hidden = desk.names() != before;
    let probe = blindseis::io::AtomicFile::unnamed(desk.path("probe")).unwrap();
    assert_eq!(is_hidden, probe.temporary_path().is_some());
    assert_ne!(is_hidden, has_unnamed_file(&child));
    drop(probe);
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(desk.names().len(), before.len() + usize::from(is_hidden));
}

/// The command after some lines of shell, in the desk's folder, with pipes for all three streams.
fn spawn(desk: &Desk, shell: &str, line: &str) -> std::process::Child {
    let mut command = Command::new("sh");
    command
        .args(["-c", &format!("{shell} exec \"$0\" {line}"), env!("CARGO_BIN_EXE_blindseis")])
        .current_dir(desk.dir.path());
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

#[test]
fn a_closed_pipe_fails_only_if_another_output_is_lost() {
    let desk = Desk::new();
    let before = desk.names();
    for (more, code) in [("", 0), ("--wavelet-out w.csv", 1)] {
        let mut child =
            spawn(&desk, "", &format!("decon - -o - --wavelet true.csv --solver wiener {more}"));
        drop(child.stdout.take());
        child.stdin.take().unwrap().write_all(&desk.bytes("in.su")).unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!(output.status.code(), Some(code));
        assert_eq!(String::from_utf8_lossy(&output.stderr).contains("pipe was closed"), code == 1);
        assert_eq!(desk.names(), before);
    }
}

#[test]
fn an_ignored_hang_up_stays_ignored() {
    let desk = Desk::new();
    let mut child = spawn(&desk, "trap '' HUP;", "convert - out.su");
    let (mut pipe, traces) = (child.stdin.take().unwrap(), desk.bytes("in.su").repeat(40));
    // This is more than a pipe holds, so the command is at work once it is written.
    pipe.write_all(&traces).unwrap();
    Command::new("sh").args(["-c", &format!("kill -HUP {}", child.id())]).status().unwrap();
    pipe.write_all(&traces).unwrap();
    drop(pipe);
    assert!(child.wait().unwrap().success());
    assert!(desk.bytes("out.su") == traces.repeat(2));
}

#[test]
fn a_file_size_limit_leaves_nothing() {
    let desk = Desk::new();
    let before = desk.names();
    let status = spawn(&desk, "ulimit -f 4;", "convert in.su out.su").wait().unwrap();
    assert_eq!((status.code(), desk.names()), (Some(1), before));
}
