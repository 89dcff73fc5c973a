use blindseis_io::{ByteOrder, Format, Reader};

use crate::fixture::*;

#[test]
fn a_cube_goes_round_with_its_axes_and_the_last_value_of_a_key_counts() {
    let keys = "n1=99 d1=0.004 o1=-0.1 n2=3 d2=12.5 label2=\"Mid point\"\n\nsfwindow\n\tn1=4 n3=2 data_format=\"xdr_float\"";
    let original = rsf(keys, &floats(true, &wave(24)));
    let copy = rewrite(&original, Format::Rsf);
    for bytes in [&original, &copy, &reordered(&original, Format::Rsf, ByteOrder::Big)] {
        let (layout, block, _) = read(bytes);
        assert_eq!(
            (layout.shape(), layout.dt_ms(), layout.start_ms()),
            (Some(vec![2, 3, 4]), Some(4.0), -100.0)
        );
        assert_eq!(block.samples(), wave(24));
    }
    let text = String::from_utf8_lossy(&copy);
    assert!(
        ["d2=12.5", "label2=\"Mid point\"", "native_float"].iter().all(|key| text.contains(key))
    );
    assert!(copy.ends_with(&[b"\x0c\x0c\x04", &floats(false, &wave(24))[..]].concat()));
    let from_pipe = convert(pipe(&su(true, 4, &wave(24))).unwrap(), Format::Rsf, None).unwrap();
    assert_eq!(read(&from_pipe).0.shape(), Some(vec![6, 4]));
}

#[test]
fn the_data_file_is_found_where_it_is_named_or_beside_its_header() {
    let folder = tempfile::tempdir().unwrap();
    let (header, data) = (folder.path().join("line.rsf"), folder.path().join("line.rsf@"));
    std::fs::write(&data, [1, 0, 0xfe, 0xff]).unwrap();
    for name in [data.to_str().unwrap(), "./line.rsf@", "/no/such/folder/line.rsf@"] {
        let keys = format!("\u{feff}in=\"{name}\" data_format=native_short n1=2 d1=2 unit1=ms\n");
        std::fs::write(&header, keys).unwrap();
        let mut reader = Reader::open(&header).unwrap();
        assert_eq!(reader.read_all().unwrap().samples(), [1.0, -2.0]);
        assert_eq!(reader.layout().dt_ms(), Some(2.0));
    }
}

#[test]
fn what_is_not_real_samples_in_time_is_named() {
    assert_refused(&rsf("n1=2 data_format=native_complex", &[0; 16]), "sfreal");
    assert_refused(&rsf("n1=2 esize=0", b"1.0 2.0\n"), "sfdd");
    let long = [(-3_i64).to_le_bytes(), 5_i64.to_le_bytes()].concat();
    assert_eq!(read(&rsf("n1=2 data_format=native_long", &long)).1.samples(), [-3.0, 5.0]);
    assert_eq!(read(&rsf("n1=2 data_format=native_byte", &[200, 1])).1.samples(), [200.0, 1.0]);
    assert_refused(&rsf("n1=0", &[]), "n1 is not a size");
    assert_refused(&rsf("n1=2 n2=99999999999 n3=99999999999", &[]), "over the limit");
    let in_depth = pipe(&rsf("n1=2 d1=0.01 unit1=km", &floats(false, &wave(2)))).unwrap();
    assert!(in_depth.layout().dt_ms().is_none() && in_depth.warnings()[0].contains("is in km"));
}
