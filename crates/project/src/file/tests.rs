use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use super::*;
use crate::testing::{fitted, growth, mangled_files, read};
use crate::{Derived, examples};

pub(super) fn encoded(project: &Project) -> String {
    let mut bytes = Vec::new();
    encode(&Contents::of(project), &mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

#[test]
fn a_fitted_project_comes_back_with_its_result() {
    let project = fitted(growth());
    let back = decode(encoded(&project).as_bytes()).unwrap();
    assert_eq!(Derived::new(&back).drawn_fit().unwrap().outcome, project.result.as_ref().unwrap().outcome);
    assert_eq!(Project { result: project.result.clone(), ..back }, project);
}

#[test]
fn a_stale_result_comes_back_stale_with_the_data_that_it_was_fitted_to() {
    let mut project = fitted(growth());
    let origin = Derived::new(&project).experiments()[0].series[0].origins[2];
    project.data.set_left_out(origin, true);
    let derived = Derived::new(&decode(encoded(&project).as_bytes()).unwrap());
    assert!(derived.current_fit().is_none());
    assert_eq!(derived.fit().unwrap().experiments[0].series[0].times.len(), derived.measurement_count() + 1);
}

#[test]
fn the_model_can_be_read_in_the_file() {
    let text = encoded(&examples::first().project());
    assert!(text.starts_with("{\n  \"format\": \"phasefit\",\n  \"version\": 2,"));
    assert!(text.contains("\n      \"hare' = alpha*hare - beta*hare*lynx\",\n"));
}

#[test]
fn numbers_that_json_lacks_survive_wherever_they_stand() {
    #[derive(Debug, Serialize, Deserialize)]
    enum Holder {
        One(f64),
        Two(f32, Option<f64>),
        Named { list: Vec<[f64; 2]>, map: std::collections::BTreeMap<u32, f64>, text: String },
    }
    let (list, map) = (vec![[0.1, f64::NEG_INFINITY]], [(7, f64::NAN)].into());
    let values = vec![
        Holder::One(f64::INFINITY),
        Holder::Two(f32::NAN, Some(f64::NAN)),
        Holder::Named { list, map, text: "inf".into() },
    ];
    let text = serde_json::to_string(&AnyFloat(&values)).unwrap();
    let back = Vec::<Holder>::deserialize(AnyFloat(&mut serde_json::Deserializer::from_str(&text))).unwrap();
    assert_eq!(format!("{back:?}"), format!("{values:?}"));
}

#[test]
fn damaged_newer_and_foreign_files_are_refused_and_left_alone() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("work.phasefit");
    let whole = encoded(&growth());
    for (text, cause) in [
        (whole[..whole.len() / 2].to_owned(), "is damaged"),
        (whole.replace("\"seed\": 1", "\"seed\": \"one\""), "at line"),
        (whole.replace("\"version\": 2", "\"version\": 3"), "newer version"),
        ("t,x\n0,1\n".into(), "not a Phasefit project"),
        ("{\"name\": 1}".into(), "not a Phasefit project"),
    ] {
        std::fs::write(&path, &text).unwrap();
        for error in [load(&path).unwrap_err(), save(&growth(), &path).unwrap_err()] {
            let message = error.to_string();
            assert!(message.contains(cause) && message.contains("work.phasefit"), "{message}");
        }
        assert_eq!(std::fs::read_to_string(&path).unwrap(), text);
    }
}

#[test]
fn a_write_that_fails_leaves_the_old_file_and_no_litter() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("work.phasefit");
    save(&growth(), &path).unwrap();
    let full_disk = |writer: &mut dyn Write| {
        writer.write_all(&[b'x'; 100_000]).and(Err(io::ErrorKind::StorageFull.into()))
    };
    assert!(write_atomically(&path, full_disk).is_err());
    assert_eq!(load(&path).unwrap().project, growth());
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
}

/// The test runs a copy of itself, which stops halfway through a save and is killed there.
#[test]
fn a_kill_during_a_save_leaves_the_old_file_whole() {
    const VICTIM: &str = "PHASEFIT_TEST_SAVE_TO";
    if let Some(path) = std::env::var_os(VICTIM) {
        let half_then_wait = |writer: &mut dyn Write| {
            writer.write_all(b"{\"format\": \"phasefit\", ").and_then(|()| writer.flush())?;
            println!("halfway");
            io::stdin().read_line(&mut String::new()).map(drop)
        };
        return write_atomically(Path::new(&path), half_then_wait).unwrap();
    }
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("work.phasefit");
    save(&growth(), &path).unwrap();
    let mut command = Command::new(std::env::current_exe().unwrap());
    command.args(["a_kill_during_a_save", "--nocapture"]).env(VICTIM, &path);
    let mut victim = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let is_halfway =
        BufReader::new(victim.stdout.take().unwrap()).lines().any(|line| line.unwrap().ends_with("halfway"));
    victim.kill().unwrap();
    victim.wait().unwrap();
    assert!(is_halfway);
    assert_eq!(load(&path).unwrap().project, growth());
}

#[cfg(unix)]
#[test]
fn saving_keeps_a_link_and_the_permissions() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = tempfile::tempdir().unwrap();
    let (real, link) = (folder.path().join("real.phasefit"), folder.path().join("link.phasefit"));
    save(&Project::default(), &real).unwrap();
    std::fs::set_permissions(&real, std::fs::Permissions::from_mode(0o640)).unwrap();
    symlink(&real, &link).unwrap();
    save(&growth(), &link).unwrap();
    assert!(link.is_symlink());
    assert_eq!(
        (load(&real).unwrap().project, real.metadata().unwrap().permissions().mode() & 0o777),
        (growth(), 0o640)
    );
}

#[test]
fn mangled_files_are_read_or_refused_without_a_panic() {
    let opened =
        mangled_files(9).take(400).filter_map(|text| read(&text)).map(|project| Derived::new(&project));
    let drawable = opened.filter(|derived| derived.simulation(0).is_some()).count();
    assert!((40..360).contains(&drawable), "{drawable} were read");
}

#[test]
fn a_project_moves_with_its_data_and_does_not_name_their_folder() {
    let root = tempfile::tempdir().unwrap();
    let at = |name: &str| root.path().join(name);
    ["private/raw", "private/fits"].iter().for_each(|folder| std::fs::create_dir_all(at(folder)).unwrap());
    let mut project = growth();
    let table = project.data.sources()[0].lines().collect::<Vec<_>>().join("\n");
    std::fs::write(at("private/raw/n.csv"), &table).unwrap();
    let sources = phasefit_data::Source::open(&at("private/raw/n.csv"), &Default::default());
    project.data = phasefit_data::Dataset::new(sources.unwrap());
    // A stale fit is saved with data of its own.
    let mut project = fitted(project);
    project.data.set_left_out(Derived::new(&project).experiments()[0].series[0].origins[2], true);
    save(&project, &at("private/fits/a.phasefit")).unwrap();
    let text = std::fs::read_to_string(at("private/fits/a.phasefit")).unwrap();
    assert_eq!((text.matches("\"../raw/n.csv\"").count(), text.contains("private")), (2, false));

    std::fs::rename(at("private"), at("moved")).unwrap();
    std::fs::write(at("moved/raw/n.csv"), table + "\n99,1").unwrap();
    let data = load(&at("moved/fits/a.phasefit")).unwrap().project.data.reloaded().unwrap();
    assert_eq!(data.sources()[0].lines().last(), Some("99,1"));
}

#[test]
fn a_saved_fit_that_its_data_no_longer_give_is_left_out_with_a_note() {
    let mut saved: serde_json::Value = serde_json::from_str(&encoded(&fitted(growth()))).unwrap();
    assert!(contents(saved.to_string().as_bytes()).unwrap().opened().notes.is_empty());
    saved["result"]["outcome"]["estimates"][0] = 0.9.into();
    let Opened { project, notes } = contents(saved.to_string().as_bytes()).unwrap().opened();
    assert!(project.result.is_none() && notes[0].starts_with("The saved fit was left out"));
}
