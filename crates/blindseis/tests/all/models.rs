use blindseis::signal::merit::section_ncc;
use blindseis::signal::synth::Scenario;
use blindseis::{Error, Estimator, Model, Settings, Shared, estimate};

/// Written by the first release. It must open, whole, in every later one.
const VERSION_1: &str = include_str!("model-version-1.json");

#[test]
fn a_stored_version_1_model_opens_whole_and_works() {
    let model = Model::from_json(VERSION_1).unwrap();
    let [stored, written]: [serde_json::Value; 2] =
        [VERSION_1, &model.to_json()].map(|text| serde_json::from_str(text).unwrap());
    assert_holds(&written, &stored);
    let truth = Scenario::ShortWavelet.draw_with((4, 500), 17.0, 9).unwrap();
    let found = model.apply(&truth.traces, &Settings::default(), &()).unwrap().reflectivity;
    assert!(section_ncc(&found, &truth.reflectivity) > 0.9);
}

/// Later releases may add fields, but not lose or change any.
fn assert_holds(whole: &serde_json::Value, part: &serde_json::Value) {
    match part {
        serde_json::Value::Object(fields) => {
            fields.iter().for_each(|(name, value)| assert_holds(&whole[name], value))
        }
        serde_json::Value::Array(items) => {
            items.iter().enumerate().for_each(|(at, item)| assert_holds(&whole[at], item))
        }
        _ => assert_eq!(whole, part),
    }
}

#[test]
fn damaged_or_newer_models_are_refused() {
    let changes = [
        ("\"version\": 1", "\"version\": 6"),
        ("blindseis-model", "other"),
        ("\"zero\": ", "\"zero\": 99"),
        ("\"density\": 0", "\"density\": 7"),
    ];
    let changed = changes.map(|(from, to)| VERSION_1.replace(from, to));
    for text in changed.iter().map(String::as_str).chain([&VERSION_1[..300], ""]) {
        assert!(matches!(Model::from_json(text), Err(Error::Model(_))));
    }
}

#[test]
fn a_model_with_many_wavelets_reads_back_exactly() {
    let truth = Scenario::ShortWavelet.draw_with((3, 500), 17.0, 0).unwrap();
    let mut settings = Settings::default();
    (settings.estimator, settings.shared, settings.iterations) =
        (Some(Estimator::Sem), Some(Shared::Nothing), Some(60));
    let model = estimate(&truth.traces, &settings, &()).unwrap();
    assert_eq!((model.panels().len(), &Model::from_json(&model.to_json()).unwrap()), (3, &model));
    assert!(
        section_ncc(
            &model.apply(&truth.traces, &settings, &()).unwrap().reflectivity,
            &truth.reflectivity
        ) > 0.95
    );
}
