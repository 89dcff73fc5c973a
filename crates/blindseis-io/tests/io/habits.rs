//! Files that are not what they first seem.

use blindseis_io::{Format, HeaderKey, Reader, kind_of_data_at, require_distinct};

use crate::fixture::*;

#[test]
fn a_repeated_value_far_outside_the_data_is_a_null_but_a_clipped_peak_is_not() {
    let read_with_tail = |scale: f32, tail: &[f32]| {
        let mut trace: Vec<f32> = (1..=40).map(|t| scale * (t as f32).sin()).collect();
        trace.extend(tail);
        let (_, block, warnings) = read(&segy(trace.len(), &trace));
        (block.samples()[40..].to_vec(), warnings.len())
    };
    for null in [1e33, -1e10, 9.96921e36, 99_999.0] {
        assert_eq!(read_with_tail(2.0, &[null; 3]), (vec![0.0; 3], 1), "{null}");
    }
    assert_eq!(read_with_tail(2.0, &[1e33]), (vec![0.0], 1));
    assert_eq!(read_with_tail(100.0, &[-32_768.0; 12]), (vec![0.0; 12], 1));
    assert_eq!(read_with_tail(3e4, &[32_767.0; 5]), (vec![32_767.0; 5], 0));
    assert_eq!(read_with_tail(2.0, &[5e4]), (vec![5e4], 0));
}

#[test]
fn obspys_text_is_read_trace_after_trace() {
    let header = |kind: &str| {
        format!("TIMESERIES XX_A__Z_, 4 samples, 100 sps, 2020-01-01T00:00:00.0, {kind}, FLOAT, \n")
    };
    let text =
        header("SLIST") + "1\t-2\t3\n0.5\n" + &header("TSPAIR") + "t0 4\nt1 -5\nt2 7\nt3 1.5\n";
    let (layout, block, _) = read(text.as_bytes());
    assert_eq!(
        (layout.dt_ms(), block.samples()),
        (Some(10.0), &[1.0, -2.0, 3.0, 0.5, 4.0, -5.0, 7.0, 1.5][..])
    );
    assert_refused((header("SLIST") + "1 2 3\n").as_bytes(), "another number of samples");
}

#[test]
fn columns_of_line_numbers_are_no_samples() {
    let rows = "101 7 0.5 -1.5\n101 8 2.5 0.25\n101 9 -1 3.5\n102 7 4 0.5\n102 8 1 -2.5\n";
    for text in [rows.to_owned(), format!("inline crossline a b\n{rows}")] {
        assert_refused(text.as_bytes(), "--transpose");
        let (layout, block, _) =
            read_with(text.as_bytes(), &options(|options| options.transpose = true));
        assert_eq!((layout.samples(), &block.samples()[..4]), (2, &[0.5, -1.5, 2.5, 0.25][..]));
    }
}

#[test]
fn foreign_files_are_named_and_an_unknown_one_is_not_cut_off() {
    let padded = |start: &[u8]| [start, &[0; 5000]].concat();
    let mut sac = vec![0; 5000];
    sac[304] = 6;
    sac[440..446].copy_from_slice(b"-12345");
    for (bytes, name) in [
        (padded(b"   1V1.00RECORD 8192Default Storage Set"), "DLIS"),
        (padded(b"000001D ANMO   BHZIU"), "miniSEED"),
        (padded(b"CDF\x02"), "netCDF"),
        (padded(b"VBS\0"), "ZGY"),
        (sac, "SAC"),
        (b"~Version\n~A\n1 2\n3 4\n".to_vec(), "well log"),
        ((0..9000_u32).map(|at| (at * at / 7 % 251) as u8).collect(), "is not SEG-Y"),
    ] {
        assert_refused(&bytes, name);
    }
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(".zarray"), "{}").unwrap();
    assert!(Reader::open(folder.path()).unwrap_err().to_string().contains("Zarr"));
}

#[test]
fn seg2_strings_end_as_the_file_declares() {
    let mut bytes = seg2(false, &[(4, 2, floats(false, &[1.0, 2.0]), &["SAMPLE_INTERVAL 0.002;"])]);
    bytes[8..10].copy_from_slice(b"\x01;");
    assert_eq!(read(&bytes).0.dt_ms(), Some(2.0));
}

#[test]
fn a_cube_written_as_segy_has_its_line_numbers() {
    let keys: [HeaderKey; 2] = ["iline", "xline"].map(|name| name.parse().unwrap());
    for (axes, last) in [
        ("", [2, 3]),
        ("o2=300 d2=2 o3=100 d3=5", [105, 304]),
        ("o2=300 label2=Inline o3=0.5", [302, 2]),
    ] {
        let cube = rsf(
            &format!("n1=4 d1=0.004 n2=3 n3=2 data_format=native_float {axes}"),
            &floats(false, &wave(24)),
        );
        let (_, block, _) = read(&rewrite(&cube, Format::Segy));
        assert_eq!(keys.map(|key| block.header_value(5, key).unwrap()), last, "{axes}");
    }
}

#[test]
fn the_samples_of_an_rsf_file_and_other_data_are_kept_from_outputs() {
    let folder = tempfile::tempdir().unwrap();
    let file = |name: &str, bytes: &[u8]| {
        std::fs::write(folder.path().join(name), bytes).unwrap();
        folder.path().join(name)
    };
    let (header, samples) = (
        file("in.rsf", b"n1=4 data_format=native_float in=raw.dat\n"),
        file("raw.dat", &floats(false, &[1.0; 4])),
    );
    assert!(require_distinct([&header], [&samples]).is_err());
    assert_eq!(
        [samples, file("well.txt", b"# a\n~Version\n"), file("qc.html", b"<html>")]
            .map(|path| kind_of_data_at(&path)),
        [Some("other data"), Some("well logs"), None]
    );
}
