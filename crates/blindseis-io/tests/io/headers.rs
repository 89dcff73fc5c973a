//! Files whose traces, headers or ends are not all alike, and files that are not ours.

use blindseis_io::{ByteOrder, Format, Reader};

use crate::fixture::*;

#[test]
fn flags_and_delays_are_each_traces_own_and_a_change_of_interval_is_named() {
    let mut bytes = segy(5, &wave(30));
    for (trace, kind) in [1, 2, 3, 6, 0, 11].into_iter().enumerate() {
        let header = &mut bytes[3600 + 260 * trace..];
        put(header, true, 29, 2, kind);
        put(header, true, 109, 2, 100 * trace as i64);
        put(header, true, 117, 2, if trace < 4 { 4000 } else { 2000 });
    }
    let (_, block, warnings) = read(&bytes);
    assert_eq!((0..6).filter(|&at| block.is_flagged(at)).collect::<Vec<_>>(), [1, 2, 3]);
    assert_eq!([0, 5].map(|at| block.start_ms(at)), [Some(0.0), Some(500.0)]);
    assert!(matches!(&warnings[..], [only] if only.contains("2000 microseconds at trace 5")));
    let given = options(|options| (options.ignore_flags, options.start_ms) = (true, Some(8.0)));
    let block = read_with(&bytes, &given).1;
    assert!((0..6).all(|at| !block.is_flagged(at) && block.start_ms(at) == Some(8.0)));
}

#[test]
fn a_given_length_mends_the_headers_and_an_idle_option_is_refused() {
    let (sound, given) = (segy(20, &wave(60)), options(|options| options.trace_samples = Some(20)));
    let mut wrong = sound.clone();
    for position in [3221, 3715, 4035, 4355] {
        put(&mut wrong, true, position, 2, 33);
    }
    assert_refused(&wrong, "--trace-samples");
    assert!(convert(open_with(&wrong, &given).unwrap(), Format::Segy, None).unwrap() == sound);
    assert_eq!(read_with(&wrong[3600..], &given).1.samples(), wave(60));
    let message = open_with(b"1.5\n2.5\n", &given).unwrap_err().to_string();
    assert!(message.contains("--trace-samples would be ignored"), "{message}");
}

#[test]
fn segy_changes_its_byte_order_whole() {
    let little = [segy_header(false, 5, 7), su(false, 7, &wave(21))].concat();
    assert!(reordered(&segy(7, &wave(21)), Format::Segy, ByteOrder::Little) == little);
}

#[test]
fn varying_lengths_are_padded_and_kept_where_the_output_can() {
    for lengths in [[20, 20, 10, 30], [20, 10, 30, 20], [30, 30, 25, 25], [10, 30, 20, 15]] {
        let records: Vec<u8> = lengths.iter().flat_map(|&n| su(true, n, &wave(n))).collect();
        let padded: Vec<f32> =
            lengths.iter().flat_map(|&n| [wave(n), vec![0.0; 30 - n]].concat()).collect();
        let whole = [segy_header(true, 5, lengths[0]), records.clone()].concat();
        for bytes in [&whole, &records, &rewrite(&records, Format::Segy)] {
            assert_eq!(open(bytes).unwrap().read_all().unwrap().samples(), padded, "{lengths:?}");
            assert!(rewrite(bytes, Format::Su) == records, "{lengths:?}");
            assert_eq!(
                rewrite(bytes, Format::Npy),
                npy("<f4", false, "4, 30", &floats(false, &padded))
            );
        }
        assert!(rewrite(&whole, Format::Segy) == whole);
        assert_eq!(rewrite(&records, Format::Segy)[3502..3504], [0, 0], "the fixed-length flag");
        let message = pipe(&whole).and_then(|mut pipe| pipe.read_all()).unwrap_err().to_string();
        assert!(message.contains("not from a pipe"), "{message}");
    }
}

#[test]
fn the_whole_traces_of_a_cut_file_can_be_salvaged() {
    let (values, salvage) = (wave(60), options(|options| options.salvage = true));
    let data = floats(false, &values);
    for bytes in [
        segy(20, &values),
        su(false, 20, &values),
        npy("<f4", false, "3, 20", &data),
        rsf("n1=20 n2=3", &data),
    ] {
        let cut = &bytes[..bytes.len() - 30];
        assert_refused(cut, "--salvage");
        let (_, block, warnings) = read_with(cut, &salvage);
        assert_eq!(block.samples(), &values[..40]);
        assert!(matches!(&warnings[..], [only] if only.contains("cut off in trace 3")));
    }
    let nothing_whole = open_with(&segy(20, &values)[..3900], &salvage).unwrap_err().to_string();
    assert!(nothing_whole.contains("in trace 1") && !nothing_whole.contains("--salvage"));

    let mut stale = segy(20, &values);
    put(&mut stale, true, 4355, 2, 7);
    assert_eq!(read_with(&stale, &salvage).1.samples(), values);
}

#[test]
fn zeros_at_the_end_are_padding_but_a_blank_trace_before_others_is_a_trace() {
    let sound = segy(20, &wave(60));
    for zeros in [4, 320, 642, 5000] {
        let bytes = [sound.clone(), vec![0; zeros]].concat();
        assert_eq!(read(&bytes).1.samples(), wave(60));
        assert!(convert(pipe(&bytes).unwrap(), Format::Segy, None).unwrap() == sound);
    }
    let blank = [&sound[..], &[0; 320], &sound[3600..]].concat();
    assert_eq!(read(&blank).1.traces(), 7);
    assert!(convert(pipe(&blank).unwrap(), Format::Segy, None).unwrap() == blank);
}

#[test]
fn foreign_files_are_named_with_a_way_to_convert_them() {
    let data = |start: &[u8]| [start, &floats(false, &wave(2000))].concat();
    let seg_d = [0x00, 0x01, 0x80, 0x58, 0, 0, 0, 0, 0, 0, 0x24, 0x21, 0x23, 0x10, 0x30, 0x59];
    let cases = [
        (data(&seg_d), "segdread"),
        (data(b"   1SD2.1RECORD"), "SEG-D"),
        (data(&[0xff, 0, 0, 4, 0, 2, 16, 0]), "GSSI"),
        (data(&[0xff, 0xf3, 0, 4, 0, 2, 8, 0]), "GSSI"),
        (b"SAMPLES:512\r\nFREQUENCY:1024.5\r\n".to_vec(), "MALÅ"),
        (b"1234\nNUMBER OF TRACES = 9\nNUMBER OF PTS/TRC = 500\n".to_vec(), "pulseEKKO"),
        (b"\n<!DOCTYPE html>\n<html>Sign in</html>".to_vec(), "web page"),
        (b"version https://git-lfs.github.com/spec/v1\nsize 12\n".to_vec(), "git lfs pull"),
    ];
    cases.iter().for_each(|(bytes, words)| assert_refused(bytes, words));
    let folder = tempfile::tempdir().unwrap();
    for (name, words) in [("line.rd3", "MALÅ"), ("LINE.DT1", "pulseEKKO")] {
        std::fs::write(folder.path().join(name), data(&[])).unwrap();
        assert!(Reader::open(folder.path().join(name)).unwrap_err().to_string().contains(words));
    }
}
