//! Well logs and checkshots.

use blindseis_io::{Error, WellLogs, read_checkshots, read_logs};

fn with<T>(text: &[u8], read: impl Fn(&std::path::Path) -> T) -> T {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    read(file.path())
}

fn logs(text: &str) -> Result<WellLogs, Error> {
    with(text.as_bytes(), |path| read_logs(path, None, None))
}

const SAME: [&str; 5] = [
    "~V\nWRAP. NO :\n~W\nNULL. -1 :\n~C\nDEPT.M :\nDT .US/M : x\nRHOB.K/M3 :\n~A DEPT\n# c\n304.8 328.084 2400\n609.6 500 -1\n",
    "~V\r\nWRAP. YES:\r\n~C\r\nDEPT.F :\r\nDTCO.US/F :\r\nDEN.G/CC :\r\n~A\r\n1000\r\n100 2.4\r\n2000\r\n152.4\r\n-999.25\r\n",
    "~Version\nDLM . COMMA :\n~Tops_Definition\nTOP.M :\nNAME. :\n~Tops_Data | Tops_Definition\n5,\"a, b\"\n~Log_Definition\nMD.FT :\nVP.KM/S :\nRHOZ.g/cm3 :\n~Log_Data\n1000,3.048,2.4\n2000,2,\n",
    "DEPTH,DT_LOG,DT,RHOB\nft ,us/ft,µs/ft,g/cm3\n1000,1,100,2.4\n2000,1,152.4,\n",
    "Well 7\nMD (m);Vp (m/s);rho [kg/m³]\n304,8;3048;2400\n609,6;2000;NaN\n",
];

#[test]
fn every_version_layout_and_unit_gives_the_same_logs() {
    for text in SAME {
        let WellLogs { depths, velocities, densities, .. } = logs(text).unwrap();
        let found = [depths[0], depths[1], velocities[0], velocities[1], densities[0]];
        let close = found
            .iter()
            .zip([304.8, 609.6, 3048.0, 2000.0, 2400.0])
            .all(|(a, b)| (a - b).abs() < 0.01);
        assert!(close && densities[1].is_nan() && depths.len() == 2, "{text}: {found:?}");
    }
}

#[test]
fn nothing_is_guessed() {
    for (text, words) in [
        ("md_m,dt\n1,100\n", "unit of dt"),
        ("md_m,gr_api\n1,2\n", "--sonic"),
        ("md_m,vp_m/s\n1,2\n3\n", "line 3"),
    ] {
        assert!(logs(text).unwrap_err().to_string().contains(words), "{text}");
    }
    let times = |text: &str| with(text.as_bytes(), |path| read_checkshots(path));
    assert_eq!(times("MD (ft),OWT (s)\n1000,0.25\n").unwrap(), [[304.8, 500.0]]);
    assert_eq!(times("md_m,twt_s\nm,s\nn/a,0.1\n7,0.5\n").unwrap()[1], [7.0, 500.0]);
    assert!(times("md_m,time_ms\n1,2\n").is_err() && times("tvd_m,twt_ms\n1,2\n").is_err());
}

#[test]
fn a_damaged_file_gives_an_error_or_curves_of_one_length() {
    for text in SAME.map(str::as_bytes) {
        for at in 0..text.len() {
            let swapped = [&text[..at], &[b"~\n,. \""[at % 6]], &text[at + 1..]].concat();
            for damaged in [&text[..at], &swapped] {
                if let Ok(found) = with(damaged, |path| read_logs(path, None, None)) {
                    assert_eq!(found.depths.len(), found.velocities.len());
                }
            }
        }
    }
}
