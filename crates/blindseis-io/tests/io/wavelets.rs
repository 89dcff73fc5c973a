use blindseis_io::{
    Error, Format, read_wavelet, read_wavelet_at, write_wavelet, write_wavelet_as,
    write_wavelet_table,
};
use blindseis_signal::Wavelet;

use crate::fixture::*;

fn load(bytes: &[u8], dt_ms: f64) -> Result<(Wavelet, Vec<String>), Error> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    read_wavelet(&file, dt_ms)
}

fn short() -> Wavelet {
    Wavelet::new(vec![-0.5, 1.0, -0.25, 0.0625], 1, 4.0).unwrap()
}

#[test]
fn spellings_give_the_same_wavelet() {
    let clean = "time_ms,amplitude\n-4,-0.5\n0,1\n4,-0.25\n8,0.0625\n";
    let utf16 = |text: &str, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect();
    let mut delayed = su(true, 4, &[-0.5, 1.0, -0.25, 0.0625]);
    put(&mut delayed, true, 109, 2, -4);
    let files: Vec<Vec<u8>> = vec![
        utf16(
            &format!("\u{feff}{}", clean.replace(',', "\t").replace('\n', "\r\n")),
            u16::to_le_bytes,
        ),
        utf16(clean, u16::to_be_bytes),
        format!("\u{feff}{}", clean.replace(',', ";").replace('.', ",")).into(),
        [b"Far field, 5 m d\xe9pth\n\n", clean.to_uppercase().as_bytes(), b"\n\n"].concat(),
        format!("# {}", clean.replace(',', "   ")).into(),
        clean.replace('\n', "\r").into(),
        "30 Hz, gun 2\nAmplitude,Time (s)\n-0.5,-0.004\n1,0\n-0.25,0.004\n0.0625,0.008\n".into(),
        "-0,004 -0,5\n0 1\n0,004 -0,25\n0,008 0,0625\n".into(),
        "t,w\n-4,\"-0,5\"\n0,1\n4,\"-0,25\"\n8,\"0,0625\"\nEND\n".into(),
        "time_ms,amplitude,remark\n-4,-0.5,side lobe\n0,1,\n4,-0.25,\n8,0.0625,tail\n".into(),
        "-0,5\n1\n-0,25\n0,0625\n".into(),
        "-0.5, 1, -0.25, 0.0625".into(),
        "sample,amplitude\n1,-0.5\n2,1\n3,-0.25\n4,0.0625\n".into(),
        npy("<f4", false, "4, 1", &floats(false, &[-0.5, 1.0, -0.25, 0.0625])),
        [segy_header(true, 5, 4), delayed.clone()].concat(),
        delayed,
    ];
    for (index, file) in files.iter().enumerate() {
        let wavelet = load(file, 4.0).unwrap_or_else(|error| panic!("file {index}: {error}")).0;
        assert_eq!(wavelet, short(), "file {index}");
    }
}

#[test]
fn doubles_keep_their_digits_and_missing_times_are_noted() {
    let samples = [0.1, 0.7, 0.1];
    let data: Vec<u8> = samples.iter().copied().flat_map(f64::to_le_bytes).collect();
    let (wavelet, notes) = load(&npy("<f8", false, "3,", &data), 2.0).unwrap();
    assert_eq!(wavelet, Wavelet::new(samples.into(), 1, 2.0).unwrap());
    assert!(matches!(&notes[..], [only] if only.contains("envelope")));
}

#[test]
fn a_finer_wavelet_is_resampled() {
    let pulse = |t: f64| (-(t / 12.0).powi(2)).exp();
    let rows: String = (-60..=60).map(|t| format!("{t},{}\n", pulse(t.into()))).collect();
    let (wavelet, notes) = load(format!("time_ms,amplitude\n{rows}").as_bytes(), 4.0).unwrap();
    assert!(wavelet.times_ms().zip(wavelet.samples()).all(|(t, x)| (x - pulse(t)).abs() < 1e-3));
    assert!(wavelet.samples().len() == 31 && notes[0].contains("resampled"));
}

#[test]
fn written_wavelets_read_back_exactly() {
    let mut text = Vec::new();
    write_wavelet(&mut text, &short()).unwrap();
    assert_eq!(text, b"time_ms,amplitude\n-4,-0.5\n0,1.0\n4,-0.25\n8,0.0625\n");
    for (length, dt_ms) in [(1, 2.0), (50, 0.1), (999, 1.0 / 3.0)] {
        let samples: Vec<f64> = (1..=length).map(|i| (i as f64).sin().powi(41)).collect();
        let wavelet = Wavelet::new(samples.clone(), length / 3, dt_ms).unwrap();
        let band = vec![f64::NAN; length];
        let mut text = Vec::new();
        write_wavelet_table(&mut text, &wavelet, &[("amplitude_low", &band), ("a, b", &samples)])
            .unwrap();
        assert_eq!(load(&text, dt_ms).unwrap(), (wavelet, Vec::new()));
    }
    assert!(write_wavelet_table(Vec::new(), &short(), &[("std", &[1.0])]).is_err());
}

#[test]
fn ambiguous_files_name_the_cause() {
    let cases: [(&[u8], &str); 6] = [
        (b"time_ms,amplitude\n0,\n4,\n", "no amplitudes"),
        (b"0 0.5\n1 1\n2 0.5\n", "sample numbers or milliseconds"),
        (b"0 0.5\n0.125 1\n0.25 0.5\n", "seconds or milliseconds"),
        (b"0 0.5 1\n4 1 2\n", "which of 3 columns"),
        (b"time_ms,amplitude\n0,0\n4,0\n", "is zero"),
        (&su(false, 5, &wave(10)), "holds 2 traces"),
    ];
    for (bytes, words) in cases {
        let message = load(bytes, 4.0).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn each_vendors_export_keeps_its_interval_and_time_zero() {
    for (vendor, text) in EXPORTS {
        for text in [text.to_owned(), format!("\u{feff}{}", text.replace('\n', "\r\n"))] {
            assert_eq!(load(text.as_bytes(), 4.0).unwrap(), (short(), Vec::new()), "{vendor}");
        }
        assert!(load(text.as_bytes(), 2.0).unwrap().1[0].contains("from 4 ms to 2 ms"), "{vendor}");
        let message = load(text.replace("-0.25", "lost").as_bytes(), 4.0).unwrap_err().to_string();
        assert!(message.contains(vendor), "{message}");
    }
    let in_depth = EXPORTS[EXPORTS.len() - 1].1.replace("Milliseconds", "(m)");
    assert!(load(in_depth.as_bytes(), 4.0).unwrap_err().to_string().contains("not in time"));
}

#[test]
fn an_unknown_header_or_a_null_is_refused() {
    let counted = format!("8\n4\n2\n{}", "0.5\n".repeat(8));
    let cases: [(&[u8], &str); 3] = [
        (b"Sample interval = 2\n0.5\n1\n0.5\n", "not understood"),
        (counted.as_bytes(), "not understood"),
        (&su(false, 3, &[0.5, 1.0, f32::NAN]), "missing samples"),
    ];
    for (bytes, words) in cases {
        let message = load(bytes, 4.0).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn a_given_time_zero_overrides_the_file() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, segy(4, &[-0.5, 1.0, -0.25, 0.0625])).unwrap();
    assert!(read_wavelet(&file, 4.0).unwrap().1[0].contains("--wavelet-zero"));
    assert_eq!(read_wavelet_at(&file, 4.0, Some(4.0)).unwrap(), (short(), Vec::new()));
}

#[test]
fn a_wavelet_written_as_a_trace_keeps_its_time_zero() {
    let written = |format| {
        let mut bytes = Vec::new();
        write_wavelet_as(&mut bytes, &short(), &[], format).unwrap();
        bytes
    };
    for format in [Format::Segy, Format::Su, Format::Rsf, Format::Text] {
        assert_eq!(load(&written(format), 4.0).unwrap(), (short(), Vec::new()), "{format}");
    }
    let centred = floats(false, &[0.0, -0.5, 1.0, -0.25, 0.0625]);
    assert_eq!(written(Format::Npy), npy("<f4", false, "5,", &centred));
}
