use blindseis_io::Format;

use crate::fixture::*;

#[test]
fn columns_are_traces_and_times_give_the_axis() {
    let spellings = [
        "time_ms,a,b\n-2,1.5,4\n0,2,5\n2,3,-6e-1\n",
        "Line 7\r\n\r\nTime (s);A;B;\r\n-0,002;1,5;4;\r\n0;2;5;\r\n;;;\r\n0,002;3;-0,6;\r\n",
        "# TWT [ms]  near  far\n -2  1.5  4\n  0  2  5 # sea floor\n  2  3  \u{2212}6D-1\n",
        ",time_ms,a,n\n0,-2,1.5,4\n1,0,2,5\n2,2,3,-0.6\n",
        "time\ta\tb\nms\tPa\tPa\n-2\t1.5\t4\n0\t2\t5\n2\t3\t-0.6",
    ];
    for text in spellings {
        let (layout, block, warnings) = read(text.as_bytes());
        assert_eq!(block.samples(), [1.5, 2.0, 3.0, 4.0, 5.0, -0.6], "{text}");
        assert_eq!((layout.dt_ms(), layout.start_ms()), (Some(2.0), -2.0), "{text}");
        assert!(warnings.is_empty(), "{warnings:?}");
    }
}

#[test]
fn the_index_and_numbered_columns_of_pandas_are_no_samples() {
    let plain = ",0,1\n0,1.5,4.0\n1,2.0,5.0\n2,-3.0,0.5\n";
    for text in [
        plain.into(),
        plain.replace('\n', ",\r\n"),
        format!("Line 7\n{}", plain.replace(',', "\t")),
    ] {
        let (_, block, warnings) = read(text.as_bytes());
        assert_eq!(block.samples(), [1.5, 2.0, -3.0, 4.0, 5.0, 0.5], "{text}");
        assert!(warnings.is_empty(), "{warnings:?}");
    }
}

#[test]
fn transposed_rows_are_traces_and_are_written_as_rows() {
    let (text, transposed) =
        (b"1.5,2.0,-3.0\n4.0,5.0,0.5\n", options(|options| options.transpose = true));
    let (layout, block, _) = read_with(text, &transposed);
    assert_eq!((layout.samples(), block.samples()), (3, &[1.5, 2.0, -3.0, 4.0, 5.0, 0.5][..]));
    assert_eq!(convert(open_with(text, &transposed).unwrap(), Format::Text, None).unwrap(), text);
}

#[test]
fn an_interval_is_never_guessed() {
    for text in ["t,a\n0,5\n4,6\n8,5\n12,7\n", "0 5\n4 6\n8 5\n12 7\n"] {
        let (layout, block, warnings) = read(text.as_bytes());
        assert_eq!((block.samples(), layout.dt_ms()), (&[5.0, 6.0, 5.0, 7.0][..], None));
        assert!(warnings[0].contains("time_ms"));
    }
}

#[test]
fn what_is_left_out_or_doubtful_is_noted() {
    let cases = [
        ("a,b\n1.5,\n2,\n", &[1.5, 2.0][..], "'b' has no values"),
        ("time_ms,a,note\n0,1.5,ok\n4,2,ok\n", &[1.5, 2.0], "column 3 holds no numbers"),
        ("1.5\n2\nEND\n", &[1.5, 2.0], "from line 3 on"),
        ("0,1,2\n5,6,8\n", &[0.0, 5.0, 1.0, 6.0, 2.0, 8.0], "counts up by one"),
        ("0,1,2\n5.0,6,8\n", &[5.0, 6.0, 8.0], "taken as column names"),
        ("depth,a\n10,5.0\n12,6\n14,5\n16,7\n", &[5.0, 6.0, 5.0, 7.0], "column 1 rises"),
        ("1.0,2\n3,nan\n", &[1.0, 3.0, 2.0, 0.0], "NaN in 1 samples"),
    ];
    for (text, samples, words) in cases {
        let (_, block, warnings) = read(text.as_bytes());
        assert_eq!(block.samples(), samples);
        assert!(matches!(&warnings[..], [only] if only.contains(words)), "{warnings:?}");
    }
}

#[test]
fn written_text_is_plain_and_exact() {
    let write =
        |values: &[f32]| convert(pipe(&su(false, 2, values)).unwrap(), Format::Text, None).unwrap();
    let expected = "time_ms,trace_1,trace_2\n0,0.1,1e-20\n4,-2.0,3.0\n";
    assert_eq!(write(&[0.1, -2.0, 1e-20, 3.0]), expected.as_bytes());
    let (_, block, warnings) = read(&write(&wave(400)));
    assert_eq!((block.samples(), warnings.len()), (&wave(400)[..], 0));
}

#[test]
fn a_fractional_start_reaches_the_trace_headers() {
    let (layout, ..) = read(&rewrite(b"time_ms,a\n-0.25,1\n0.25,2\n", Format::Segy));
    assert_eq!((layout.start_ms(), layout.dt_ms()), (-0.25, Some(0.5)));
}

#[test]
fn bad_tables_name_the_line() {
    assert_refused(b"1.0,2\n3\n4,5\n", "line 2: in trace 2, column 2 is empty");
    assert_refused(b"1.0\n#N/A\n2\n", "line 2");
    assert_refused(b"1.0,x\n2.0,3\n", "line 1");
    assert_refused(b"about 3,1.5\n2.0,3\n", "line 1");
    assert_refused(b"n/a\n2.0\n", "line 1");
    assert_refused(b"1.5;2\n2,5;3\n", "one decimal mark");
    assert_refused(b"1,5\n2,5\n", "two columns or one number");
    assert_refused(b"time_ms,a\n0,1\n2,1\n6,1\n8,1\n", "line 4: the time 6.0 follows 2.0");
    assert_refused(b"nothing to see\n", "no traces");
}
