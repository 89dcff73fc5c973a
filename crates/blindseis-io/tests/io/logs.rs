//! Well logs and checkshots.

use blindseis_io::{Depth, Error, WellLogs, WellOptions, read_checkshots, read_logs};

fn with<T>(text: &[u8], read: impl Fn(&std::path::Path) -> T) -> T {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    read(file.path())
}

fn logs(text: &str) -> Result<WellLogs, Error> {
    with(text.as_bytes(), |path| read_logs(path, None, None))
}

const SAME: [&str; 10] = [
    "~V\n~W\nSTRT.FT 1000 :\n~C\nDEPT. :\nDT . US/FOOT :\nRHOB.GM/CM3 :\n~Comments\nnone. :\n~A\n1000 100.0 2.4\n2000 152.4-999.25\n~Annotations\ntop of sand\n",
    "~Version\nDLM. COMMA :\n~CURVE\nDEPT.F :\nDT.US/F :\nDEN.G/CC :\n~Core_Definition\nCORT.M :\nDESC. :\n~Core[1] | Core_Definition\n5,sand, grey\n~ASCII | CURVE\n1000,100,2.4\n2000,152.4,\n",
    "~V\n~C\nDEPT.F :\nDT:1.US/F : upper run\nDT:2.US/M : lower run\nRHOB.G/C3 :\n~A\n1000 100 -999.25 2.4\n2000 -999.25 500 -999.25\n",
    "Well  Measured Depth (ft)  P velocity (m/s)  Bulk density g/cc\n----  ----\nA-1  1,000.0  3,048.0  2.4\nA-1  2,000.0  2,000.0  n/a\n",
    "~V\nWRAP. NO :\n~W\nNULL. -1 :\n~C\nDEPT.M :\nDT .US/M : x\nRHOB.K/M3 :\n~A DEPT\n# c\n304.8 328.084 2400\n609.6 500 -1\n",
    "~V\r\nWRAP. YES:\r\n~C\r\nDEPT.F :\r\nDTCO.US/F :\r\nDEN.G/CC :\r\n~A\r\n1000\r\n100 2.4\r\n2000\r\n152.4\r\n-999.25\r\n",
    "~Version\nDLM . COMMA :\n~Tops_Definition\nTOP.M :\nNAME. :\n~Tops_Data | Tops_Definition\n5,\"a, b\"\n~Log_Definition\nMD.FT :\nVP.KM/S :\nRHOZ.g/cm3 :\n~Log_Data\n1000,3.048,2.4\n2000,2,\n",
    "DEPTH,DT_LOG,DT,RHOB\nft ,us/ft,µs/ft,g/cm3\n1000,1,100,2.4\n2000,1,152.4,\n",
    "DEPTH,GR,DT,RHOB\nft ,API,us/ft,g/cm3\n1000,36.6,100,2.4\n2000,41.2,152.4,\n",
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
fn the_stated_reference_is_the_datum_and_a_null_without_its_sign_is_no_rock() {
    let curves = "~C\nDEPT.M :\nDT.US/M :\nRHOB.K/M3 :\n~A\n999 400 2400\n999.25 999.25 999.25\n";
    for (fields, height) in [
        ("EKB.M 30 :\nEREF.M 25 :", 25.0),
        ("EREF.M 25 :\nEKB.M 30 :", 25.0),
        ("EKB.M 30 :\nEREF.M 0 :", 30.0),
        ("EKB.M 30 :\nEREF.M 999.25 :", 30.0),
    ] {
        let found = logs(&format!("~V\n~P\n{fields}\n{curves}")).unwrap();
        assert_eq!((found.elevation_m, found.depths[1]), (Some(height), 999.25), "{fields}");
        assert!(found.velocities[1].is_nan() && found.densities[1].is_nan());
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
    assert_eq!(times("md_m,twt_s\nm,s\nn/a,0.1\n7,0.5\n").unwrap(), [[7.0, 500.0]]);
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

fn times(text: &str) -> Result<Vec<[f64; 2]>, Error> {
    with(text.as_bytes(), |path| read_checkshots(path))
}

#[test]
fn checkshots_read_the_same_however_they_were_exported() {
    for text in [
        "# Petrel checkshots format\n# Unit in depth: m\nVERSION 1\nBEGIN HEADER\nX\nZ\nTWT picked\nMD\nWell\nEND HEADER\n4e5 -970 -900 1000 \"A 1\"\n4e5 -1470 -1250 1500 \"A 1\"\n",
        "MD (m)  TWT (ms)\n1000  900\n1500  1250\n",
        "Measured depth m One way time s\n1000,0 0,45\n1500,0 0,625\n",
        "well,md_m,twt_ms,remark\nA,\"1,000.0\",900,good\nA,1200,-999,\n,\"1,500.0\",\"1,250.0\",weak\nTotal,3700,1151,\n",
        "md;twt\n1000 m;900 ms\n1500 m;1250 ms\n",
    ] {
        assert_eq!(times(text).unwrap(), [[1000.0, 900.0], [1500.0, 1250.0]], "{text}");
    }
}

#[test]
fn a_wrong_row_and_a_second_well_are_named() {
    for (text, words) in [
        ("md_m,twt_ms\n1000,900\n1100,97.5\n1200,1050\n", "line 3: time falls"),
        ("md_m,twt_ms\n1000,900\n1100,9o5\n1200,1050\n", "line 3: twt is '9o5'"),
        ("md_m,twt_ms\n1000,900\n1200,1050\nmd_m,twt_ms\n1100,1100\n", "time falls"),
        ("TVD (m MSL),twt_ms\n1000,900\n", "no measured depth"),
        ("well,md_m,twt_ms\nA,1000,900\nB,1100,975\n", "2 wells [A, B]"),
    ] {
        let message = times(text).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn options_pick_a_well_a_column_and_its_unit() {
    let mut options = WellOptions::default();
    options.well = Some("b 2".into());
    options.owt = Some("pick".into());
    options.units = vec![("pick".into(), "s".into())];
    let text = b"well,md_m,pick\nA-1,1000,9\nB-2,1100,0.5\nB-2,1200,0.55\n";
    assert_eq!(
        with(text, |path| options.read_checkshots(path)).unwrap().times_ms,
        [1000.0, 1100.0]
    );
}

#[test]
fn the_longest_curve_leads_and_a_unit_that_no_rock_fits_is_named() {
    let found = logs("md_m,dt_us/m,dtco_us/m\n1,400,500\n2,,500\n3,,500\n").unwrap();
    assert!(found.velocities.iter().all(|v| (v - 2000.0).abs() < 1e-6));
    assert_eq!(found.names[0], ["dtco (us/m)"]);
    let message = logs("md_m,dt_us/m,rhob_g/cc\n1,400,2400\n2,400,2300\n").unwrap_err().to_string();
    assert!(message.contains("rhob is about") && message.contains("would suit kg/m3"), "{message}");
}

#[test]
fn logs_in_time_get_the_depths_of_their_velocities() {
    let found = logs("~V\n~C\nTIME.MS :\nVP.M/S :\n~A\n900 2000\n904 3000\n908 3000\n").unwrap();
    assert_eq!(
        (found.depths, found.times_ms),
        (vec![0.0, 4.0, 10.0], Some(vec![900.0, 904.0, 908.0]))
    );
}

#[test]
fn a_depth_below_sea_level_keeps_its_sign_under_high_ground() {
    for text in [
        "tvdss_m,twt_ms\n-1500,200\n-500,900\n700,1600\n",
        "z_m,twt_ms\n1500,-200\n500,-900\n-700,-1600\n",
        "md_m,z_m,owt_s\n300,1500,0.1\n1300,500,0.4\n2500,-700,0.8\n",
    ] {
        let found = with(text.as_bytes(), |path| WellOptions::default().read_checkshots(path));
        assert_eq!(
            found.unwrap().depths.of(Depth::Subsea).unwrap(),
            [-1500.0, -500.0, 700.0],
            "{text}"
        );
    }
}

#[test]
fn nulls_placeholders_and_other_heights_make_no_survey() {
    let survey = |name: &str, values: [f32; 3]| {
        let rows =
            [100, 200, 300].iter().zip(values).map(|(md, value)| format!("{md},400,{value}\n"));
        logs(&format!("MD (m),DT (us/m),{name}\n{}", rows.collect::<String>())).unwrap().survey
    };
    for null in [0.0, -999.0, -9999.0] {
        let [_, vertical] = survey("TVD (m)", [null, 190.0, 270.0]).unwrap();
        assert!(vertical[0].is_nan() && vertical[1..] == [190.0, 270.0]);
        assert_eq!(survey("TVD (m)", [null; 3]), None);
    }
    assert_eq!(survey("TVD (m)", [25.0; 3]), None);
    assert_eq!(survey("Water depth (m MSL)", [80.0, 81.0, 82.0]), None);
}

#[test]
fn many_small_falls_of_time_add_up() {
    let rows: String = (0..9).map(|row| format!("{},{}\n", 1000 + row, 900 - row)).collect();
    assert!(times(&format!("md_m,twt_ms\n{rows}")).unwrap_err().to_string().contains("time falls"));
}
