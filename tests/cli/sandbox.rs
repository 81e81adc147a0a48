//! A folder of its own for each test, with a copy of `data/`.

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde_json::Value;

pub const EXECUTABLE: &str = env!("CARGO_BIN_EXE_phasefit-cli");
pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");

pub struct Sandbox(tempfile::TempDir);

pub struct Run {
    pub status: Option<i32>,
    pub output: String,
    pub errors: String,
}

impl Sandbox {
    pub fn new() -> Self {
        let sandbox = Self(tempfile::tempdir().unwrap());
        std::fs::create_dir(sandbox.path("data")).unwrap();
        for file in std::fs::read_dir(Path::new(ROOT).join("data")).unwrap().map(Result::unwrap) {
            std::fs::copy(file.path(), sandbox.path("data").join(file.file_name())).unwrap();
        }
        sandbox
    }

    pub fn with(self, name: &str, contents: impl AsRef<[u8]>) -> Self {
        std::fs::write(self.path(name), contents).unwrap();
        self
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path());
        command
    }

    pub fn run(&self, arguments: &str) -> Run {
        self.command(EXECUTABLE).args(words(arguments)).output().unwrap().into()
    }

    /// Of a command that must succeed.
    pub fn json(&self, arguments: &str) -> Value {
        let run = self.run(&format!("{arguments} --json"));
        assert_eq!(run.status, Some(0), "{arguments}: {}", run.errors);
        assert!(run.json()["status"].is_string(), "{arguments} gives no status");
        run.json()
    }
}

impl From<Output> for Run {
    fn from(ended: Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self { status: ended.status.code(), output: text(ended.stdout), errors: text(ended.stderr) }
    }
}

impl Run {
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.output).unwrap()
    }

    #[track_caller]
    pub fn assert_refused(&self, message: &str) {
        assert!(
            self.status == Some(2) && self.errors.contains(message),
            "{:?}, wanted {message}: {}",
            self.status,
            self.errors
        );
    }
}

/// Splits at spaces outside double quotes.
pub fn words(line: &str) -> Vec<&str> {
    let pieces = line.split('"').enumerate();
    pieces
        .flat_map(
            |(index, piece)| if index % 2 == 1 { vec![piece] } else { piece.split_whitespace().collect() },
        )
        .collect()
}

#[track_caller]
pub fn assert_near(found: &Value, wanted: f64, tolerance: f64) {
    assert!(
        found.as_f64().is_some_and(|found| (found - wanted).abs() <= tolerance * wanted.abs()),
        "{found} is not {wanted}"
    );
}

pub fn warns(result: &Value, kind: &str) -> bool {
    result["warnings"].as_array().unwrap().iter().any(|warning| warning["kind"] == kind)
}
