use blindseis_io::Format;
use blindseis_io::signal::WarningCode;

use crate::fixture::*;

const TIMES: &[&str] = &["SAMPLE_INTERVAL 0.000125", "DELAY -0.010"];

#[test]
fn every_sample_format_reads_in_both_orders() {
    for big in [true, false] {
        let words = |width: usize, values: &[i64]| {
            let mut data = vec![0; width * values.len()];
            values
                .iter()
                .enumerate()
                .for_each(|(at, &x)| put(&mut data, big, 1 + at * width, width, x));
            data
        };
        let values = [-6.0, 258.0, 0.0, 40.0];
        let traces = [
            (1, 4, words(2, &[-6, 258, 0, 40]), TIMES),
            (2, 4, words(4, &[-6, 258, 0, 40]), TIMES),
            // Exponents 1, 0, 0 and 3; -3 is 0xfffc in one's complement.
            (3, 4, words(2, &[0x3001, 0xfffc, 258, 0, 5]), TIMES),
            (4, 4, floats(big, &values), TIMES),
            (5, 4, words(8, &values.map(|x| f64::from(x).to_bits() as i64)), TIMES),
        ];
        let bytes = seg2(big, &traces);
        let (layout, block, warnings) = read(&bytes);
        assert_eq!(
            (layout.format(), layout.dt_ms(), layout.start_ms()),
            (Format::Seg2, Some(0.125), -10.0)
        );
        assert_eq!((block.samples(), warnings.len()), (&values.repeat(5)[..], 0));
        let (layout, copy, _) = read(&rewrite(&bytes, Format::Segy));
        assert_eq!(
            (copy.samples(), layout.dt_ms(), layout.start_ms()),
            (block.samples(), Some(0.125), -10.0)
        );
    }
}

#[test]
fn each_trace_is_descaled_and_what_changes_is_named() {
    let other = &["DESCALING_FACTOR 0.5", "SAMPLE_INTERVAL 0.001"][..];
    let traces = [
        (4, 3, floats(false, &[1.0, 2.0, 3.0]), TIMES),
        (4, 2, floats(false, &[8.0, -1.0]), other),
    ];
    let (_, block, warnings) = read(&seg2(false, &traces));
    assert_eq!(block.samples(), [1.0, 2.0, 3.0, 4.0, -0.5, 0.0]);
    assert_eq!([block.start_ms(0), block.start_ms(1)], [Some(-10.0), Some(0.0)]);
    for what in ["interval", "length"] {
        assert!(warnings.concat().contains(&format!("{what} changes at trace 2")), "{warnings:?}");
    }
}

#[test]
fn the_kind_the_stack_the_delay_and_the_unit_reach_segy() {
    let strings = [
        ["SAMPLE_INTERVAL 0.001", "TRACE_TYPE UPHOLE", "STACK 1", "DELAY -0.0125"],
        ["SAMPLE_INTERVAL 0.001", "TRACE_TYPE DEAD", "STACK 4", "DELAY 0"],
        ["SAMPLE_INTERVAL 0.001", "TRACE_TYPE SEISMIC_DATA", "STACK 4", "DELAY 0.2"],
    ];
    let traces = strings.each_ref().map(|strings| (4, 3, floats(false, &wave(3)), &strings[..]));
    let mut bytes = seg2(false, &traces);
    let unit = b"\x10\0UNITS FEET\0\0\0\0";
    bytes.splice(44..44, *unit);
    for pointer in bytes[32..44].as_chunks_mut::<4>().0 {
        *pointer = (u32::from_le_bytes(*pointer) + unit.len() as u32).to_le_bytes();
    }

    let (layout, copy, _) = read(&rewrite(&bytes, Format::Segy));
    let values =
        |name: &str| [0, 1, 2].map(|at| copy.header_value(at, name.parse().unwrap()).unwrap());
    assert_eq!([values("trid"), values("nvs")], [[5, 2, 1], [1, 4, 4]]);
    assert_eq!([0, 1, 2].map(|at| copy.start_ms(at).unwrap()), [-12.5, 0.0, 200.0]);
    assert_eq!(layout.binary_field(3255), Some(2));
    assert!(read(&bytes).1.is_flagged(0));
    assert!(!read_with(&bytes, &options(|options| options.ignore_flags = true)).1.is_flagged(0));
}

#[test]
fn a_cut_file_is_refused_or_salvaged() {
    let bytes = seg2(false, &vec![(4, 5, floats(false, &wave(5)), TIMES); 3]);
    let cut = &bytes[..bytes.len() - 1];
    assert_refused(cut, "trace 3 is cut off");
    let (_, block, warnings) = read_with(cut, &options(|options| options.salvage = true));
    assert_eq!((block.samples(), warnings.len()), (&wave(5).repeat(2)[..], 1));
}

#[test]
fn the_files_of_a_survey_are_read_as_one_with_their_places_in_the_headers() {
    let dir = tempfile::tempdir().unwrap();
    let shot = |name: &str, big: bool, samples: usize, source: &str| {
        let strings = ["RECEIVER_LOCATION 10.25", "RECEIVER_LOCATION 12 4 101.5"]
            .map(|receiver| ["SAMPLE_INTERVAL 0.001", "SHOT_SEQUENCE_NUMBER 1", source, receiver]);
        let traces = strings
            .each_ref()
            .map(|strings| (4, samples, floats(big, &wave(samples)), &strings[..]));
        std::fs::write(dir.path().join(name), seg2(big, &traces)).unwrap();
        dir.path().join(name)
    };
    let paths = [
        shot("a.dat", false, 3, "SOURCE_LOCATION -1.5"),
        shot("b.dat", true, 5, "SOURCE_LOCATION 15"),
    ];
    let mut reader = blindseis_io::Reader::open_all(&paths, &options(|_| ())).unwrap();
    let block = reader.read_all().unwrap();
    assert_eq!(
        block.samples(),
        [[wave(3), vec![0.0; 2]].concat().repeat(2), wave(5).repeat(2)].concat()
    );
    assert!(reader.warnings()[0].contains("padded"));

    let mut writer = blindseis_io::Writer::new(Vec::new(), reader.layout(), Format::Segy).unwrap();
    writer.write_block(&block, block.samples()).unwrap();
    let (_, copy, _) = read(&writer.finish().unwrap());
    let expected = [
        ("tracl", [1, 2, 3, 4]),
        ("fldr", [1, 1, 2, 2]),
        ("tracf", [1, 2, 1, 2]),
        ("scalco", [-1000; 4]),
        ("sx", [-1500, -1500, 15_000, 15_000]),
        ("gx", [10_250, 12_000, 10_250, 12_000]),
        ("gy", [0, 4000, 0, 4000]),
        ("gelev", [0, 101_500, 0, 101_500]),
        ("offset", [12, 14, -5, -5]),
        ("ns", [5; 4]),
        ("dt", [1000; 4]),
    ];
    for (name, values) in expected {
        assert_eq!(
            [0, 1, 2, 3].map(|at| copy.header_value(at, name.parse().unwrap()).unwrap()),
            values,
            "{name}"
        );
    }
}

#[test]
fn a_fault_that_many_joined_files_share_is_one_line_and_hides_no_other() {
    let dir = tempfile::tempdir().unwrap();
    let trace = |samples| (4, samples, floats(false, &wave(samples)), TIMES);
    let (uneven, whole) = (seg2(false, &[trace(5), trace(3)]), seg2(false, &[trace(5), trace(5)]));
    let paths: Vec<_> = (0..31).map(|shot| dir.path().join(format!("{shot}.dat"))).collect();
    paths[..30].iter().for_each(|path| std::fs::write(path, &uneven).unwrap());
    std::fs::write(&paths[30], &whole[..whole.len() - 1]).unwrap();

    let salvage = options(|options| options.salvage = true);
    let reader = blindseis_io::Reader::open_all(&paths, &salvage).unwrap();
    let kinds: Vec<_> = reader.coded_warnings().iter().map(|w| (w.code(), w.count())).collect();
    assert_eq!(kinds, [(WarningCode::VaryingLength, 30), (WarningCode::CutOff, 1)]);
    let [padded, cut] = reader.warnings() else { panic!("{:?}", reader.warnings()) };
    assert!(padded.contains("0.dat: the length changes") && padded.contains("29 more"), "{padded}");
    assert!(cut.contains("30.dat: the input is cut off"), "{cut}");
}

#[test]
fn listed_files_give_the_same_traces_and_are_opened_only_when_read() {
    use blindseis_io::{FileList, Reader, Writer};

    let (dir, options) = (tempfile::tempdir().unwrap(), options(|_| ()));
    let written = |reader: &mut Reader| {
        let block = reader.read_traces(4..7).unwrap();
        let layout = reader.layout().with_traces(Some(3));
        let mut writer = Writer::new(Vec::new(), &layout, Format::Segy).unwrap();
        writer.write_block(&block, block.samples()).unwrap();
        (reader.layout().clone(), reader.warnings().to_vec(), writer.finish().unwrap())
    };
    for format in [Format::Seg2, Format::Segy] {
        let paths: Vec<_> = (0..5).map(|shot| dir.path().join(format!("{shot}.dat"))).collect();
        for (shot, path) in paths.iter().enumerate() {
            let is_odd = format == Format::Seg2 && shot % 2 == 1;
            let samples = if is_odd { 7 } else { 5 };
            let values: Vec<f32> = wave(samples).iter().map(|x| x + shot as f32).collect();
            let bytes = seg2(is_odd, &vec![(4, samples, floats(is_odd, &values), TIMES); 2]);
            let bytes = if format == Format::Seg2 { bytes } else { rewrite(&bytes, format) };
            std::fs::write(path, bytes).unwrap();
        }
        let expected = written(&mut Reader::open_all(&paths, &options).unwrap());
        let list = FileList::of(&paths, &options).unwrap();
        for unread in [1, 4] {
            std::fs::remove_file(&paths[unread]).unwrap();
        }
        let mut listed = Reader::open_listed(&list, &options).unwrap();
        assert_eq!(written(&mut listed), expected);
        assert!(listed.read_traces(8..9).is_err());
    }
}
