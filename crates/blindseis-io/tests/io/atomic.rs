use std::fs;
use std::io::Write;
use std::path::Path;

use blindseis_io::{AtomicFile, Error, require_distinct};
use tempfile::tempdir;

fn save(path: &Path, bytes: &[u8]) {
    let mut file = AtomicFile::unnamed(path).unwrap();
    file.write_all(bytes).unwrap();
    file.commit().unwrap();
}

#[test]
fn nothing_changes_until_the_commit() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("out.su");
    fs::write(&path, "old").unwrap();
    let mut file = AtomicFile::create(&path).unwrap();
    file.write_all(b"new").unwrap();
    file.sync().unwrap();
    assert_eq!(fs::read(file.temporary_path().unwrap()).unwrap(), b"new");
    drop(file);
    assert_eq!(fs::read(&path).unwrap(), b"old");

    // Enough to start the writeback thread.
    let large = vec![7; 17 << 20];
    save(&path, &large);
    assert!(fs::read(&path).unwrap() == large);
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}

#[test]
fn folders_are_not_outputs() {
    let folder = tempdir().unwrap();
    for name in ["", "missing/out.su", "new/"] {
        assert!(matches!(AtomicFile::create(folder.path().join(name)), Err(Error::Create { .. })));
    }
}

#[test]
fn outputs_must_differ_from_inputs_and_each_other() {
    let folder = tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    fs::write(path("in"), "x").unwrap();
    fs::hard_link(path("in"), path("twin")).unwrap();
    fs::create_dir(path("sub")).unwrap();
    assert!(require_distinct([path("in"), path("in")], [path("a"), path("b")]).is_ok());
    for outputs in [["a", "./in"], ["twin", "a"], ["a", "sub/../a"]] {
        let outcome = require_distinct([path("in")], outputs.map(path));
        assert!(matches!(outcome, Err(Error::SameFile { .. })), "{outputs:?}");
    }
}

#[cfg(unix)]
mod unix {
    use std::os::fd::AsRawFd;
    use std::os::unix::fs::{FileTypeExt, PermissionsExt, symlink};

    use super::*;

    #[test]
    fn links_are_followed_and_permissions_kept() {
        let folder = tempdir().unwrap();
        let path = |name: &str| folder.path().join(name);
        let mode = |name| fs::metadata(path(name)).unwrap().permissions().mode() & 0o777;
        symlink("real", path("link")).unwrap();
        assert!(require_distinct([path("usual")], [path("link"), path("real")]).is_err());
        fs::write(path("usual"), "").unwrap();
        save(&path("link"), b"one");
        assert_eq!(mode("real"), mode("usual"));
        fs::set_permissions(path("real"), fs::Permissions::from_mode(0o640)).unwrap();
        save(&path("link"), b"two");
        assert_eq!((fs::read(path("real")).unwrap(), mode("real")), (b"two".to_vec(), 0o640));
        assert!(path("link").is_symlink());
    }

    #[test]
    fn pipes_and_descriptors_are_written_directly() {
        let folder = tempdir().unwrap();
        let fifo = folder.path().join("fifo");
        assert!(std::process::Command::new("mkfifo").arg(&fifo).status().unwrap().success());
        assert!(require_distinct([&fifo], [&fifo]).is_ok());
        std::thread::scope(|scope| {
            scope.spawn(|| save(&fifo, b"through"));
            assert_eq!(fs::read(&fifo).unwrap(), b"through");
        });
        assert!(fs::metadata(&fifo).unwrap().file_type().is_fifo());

        let redirected = fs::File::create(folder.path().join("log")).unwrap();
        save(Path::new(&format!("/dev/fd/{}", redirected.as_raw_fd())), b"four");
        assert_eq!(redirected.metadata().unwrap().len(), 4);
    }
}
