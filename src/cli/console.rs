//! Prints results to standard output, and warnings, notes and progress to standard error.

use std::cell::{Cell, RefCell};
use std::fmt::Display;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::time::{Duration, Instant};

use indicatif::ProgressBar;
use phasefit_base::jobs::{Job, News, Reporter, Workers};
use phasefit_data::Note;
use phasefit_figure::Table;
use serde::Serialize;
use serde_json::{Value, json};

use super::failure::Failure;

/// How long a job runs before its progress is shown.
const SPINNER_DELAY: Duration = Duration::from_millis(300);
const TICK: Duration = Duration::from_millis(100);

/// The output of one command, as text or as one JSON object.
pub(super) struct Console {
    pub is_json: bool,
    began: Instant,
    remarks: RefCell<Remarks>,
    has_written: Cell<bool>,
}

/// The warnings and notes that every JSON object ends with.
#[derive(Default, Serialize)]
struct Remarks {
    warnings: Vec<Value>,
    notes: Vec<String>,
}

#[derive(Serialize)]
struct Envelope<'a, T> {
    #[serde(flatten)]
    body: &'a T,
    #[serde(flatten)]
    remarks: &'a Remarks,
}

impl Console {
    pub fn new(is_json: bool) -> Self {
        Self { is_json, began: Instant::now(), remarks: RefCell::default(), has_written: Cell::new(false) }
    }

    /// Returns the time since the command began.
    pub fn seconds(&self) -> f64 {
        self.began.elapsed().as_secs_f64()
    }

    pub fn write(&self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Failure> {
        self.has_written.set(true);
        let mut out = BufWriter::new(io::stdout().lock());
        write(&mut out)?;
        Ok(out.flush()?)
    }

    pub fn line(&self, text: impl Display) -> Result<(), Failure> {
        self.write(|out| writeln!(out, "{text}"))
    }

    /// Prints a table under its title, and after a blank line unless it comes first.
    pub fn table(&self, table: &Table) -> Result<(), Failure> {
        let gap = if self.has_written.get() { "\n" } else { "" };
        self.write(|out| write!(out, "{gap}{}\n{}", table.title, table.to_text()))
    }

    /// Prints `body`, which must serialise as an object, with the warnings and notes so far added to it.
    pub fn json(&self, body: &impl Serialize) -> Result<(), Failure> {
        self.write(|out| {
            serde_json::to_writer(&mut *out, &Envelope { body, remarks: &self.remarks.borrow() })?;
            writeln!(out)
        })
    }

    pub fn warn(&self, kind: &str, message: impl Display) {
        self.warn_with(json!({ "kind": kind, "parameters": [], "message": message.to_string() }));
    }

    /// Prints and records a warning, given as a JSON object that has a `message`. A repeat is dropped.
    pub fn warn_with(&self, warning: Value) {
        let warnings = &mut self.remarks.borrow_mut().warnings;
        if !warnings.contains(&warning) {
            print_to_stderr("warning", warning["message"].as_str().unwrap_or_default());
            warnings.push(warning);
        }
    }

    pub fn note(&self, text: impl Display) {
        let (notes, text) = (&mut self.remarks.borrow_mut().notes, text.to_string());
        if !notes.contains(&text) {
            print_to_stderr("note", &text);
            notes.push(text);
        }
    }

    pub fn data_notes(&self, notes: &[Note]) {
        for note in notes {
            if note.is_warning { self.warn("data", note) } else { self.note(note) }
        }
    }

    /// Reports an error. With `--json` there is one object whatever happens, so a script can always parse it.
    pub fn fail(&self, status: &str, message: &str) {
        print_to_stderr("error", message);
        if self.is_json && !self.has_written.get() {
            self.json(&json!({ "status": status, "error": message })).ok();
        }
    }

    /// Runs `work` on a job's thread, as the window does. `on_progress` gets each report, and may return new
    /// text for the spinner.
    pub fn run_job<P: Send + 'static, T: Send + 'static>(
        &self,
        activity: &str,
        work: impl FnOnce(&Reporter<P>) -> T + Send + 'static,
        mut on_progress: impl FnMut(P) -> Option<String>,
    ) -> Result<T, Failure> {
        let mut job = Job::default();
        job.start(&Workers::default(), activity, work);
        let (began, is_watched) = (Instant::now(), io::stderr().is_terminal());
        let (mut spinner, mut detail) = (None, String::new());
        let ended = loop {
            match job.wait(TICK) {
                Some(News::Finished(result)) => break Ok(result),
                Some(News::Crashed(message)) => break Err(Failure::Failed(message)),
                Some(News::Progress(progress)) => detail = on_progress(progress).unwrap_or(detail),
                None => {}
            }
            if is_watched && began.elapsed() > SPINNER_DELAY {
                let spinner = spinner.get_or_insert_with(ProgressBar::new_spinner);
                spinner.set_message(format!("{activity}… {detail}"));
                spinner.tick();
            }
        };
        spinner.inspect(ProgressBar::finish_and_clear);
        ended
    }
}

/// Prints a labelled line to standard error. Unlike `eprintln!`, it does not panic on a closed pipe.
fn print_to_stderr(label: &str, text: &str) {
    writeln!(io::stderr(), "{label}: {text}").ok();
}
