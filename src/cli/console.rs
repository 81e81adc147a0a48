//! Results to standard output; warnings, notes and progress to standard error.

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

/// Quicker work shows no progress.
const QUIET_START: Duration = Duration::from_millis(300);
const TICK: Duration = Duration::from_millis(100);

pub(super) struct Console {
    pub is_json: bool,
    began: Instant,
    remarks: RefCell<Remarks>,
    has_written: Cell<bool>,
}

/// Every JSON object ends with these.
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

    /// Since the command began.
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

    /// Under its title, and after a blank line unless it comes first.
    pub fn table(&self, table: &Table) -> Result<(), Failure> {
        let gap = if self.has_written.get() { "\n" } else { "" };
        self.write(|out| write!(out, "{gap}{}\n{}", table.title, table.to_text()))
    }

    /// `body` is an object. The warnings and notes so far are added to it.
    pub fn json(&self, body: &impl Serialize) -> Result<(), Failure> {
        self.write(|out| {
            serde_json::to_writer(&mut *out, &Envelope { body, remarks: &self.remarks.borrow() })?;
            writeln!(out)
        })
    }

    pub fn warn(&self, kind: &str, message: impl Display) {
        self.warn_with(json!({ "kind": kind, "parameters": [], "message": message.to_string() }));
    }

    /// `warning` is its JSON object, which has a `message`. A repeat is dropped.
    pub fn warn_with(&self, warning: Value) {
        let warnings = &mut self.remarks.borrow_mut().warnings;
        if !warnings.contains(&warning) {
            remark("warning", warning["message"].as_str().unwrap_or_default());
            warnings.push(warning);
        }
    }

    pub fn note(&self, text: impl Display) {
        let (notes, text) = (&mut self.remarks.borrow_mut().notes, text.to_string());
        if !notes.contains(&text) {
            remark("note", &text);
            notes.push(text);
        }
    }

    pub fn data_notes(&self, notes: &[Note]) {
        for note in notes {
            if note.is_warning { self.warn("data", note) } else { self.note(note) }
        }
    }

    /// With `--json` there is one object whatever happens, so a script can always parse the output.
    pub fn fail(&self, status: &str, message: &str) {
        remark("error", message);
        if self.is_json && !self.has_written.get() {
            self.json(&json!({ "status": status, "error": message })).ok();
        }
    }

    /// Runs `work` as the window does, on a job's thread. `follow` gets its news, and may word the progress.
    pub fn run_job<P: Send + 'static, T: Send + 'static>(
        &self,
        activity: &str,
        work: impl FnOnce(&Reporter<P>) -> T + Send + 'static,
        mut follow: impl FnMut(P) -> Option<String>,
    ) -> Result<T, Failure> {
        let mut job = Job::default();
        job.start(&Workers::default(), activity, work);
        let (began, is_watched) = (Instant::now(), io::stderr().is_terminal());
        let (mut spinner, mut detail) = (None, String::new());
        let ended = loop {
            match job.wait(TICK) {
                Some(News::Finished(result)) => break Ok(result),
                Some(News::Crashed(message)) => break Err(Failure::Failed(message)),
                Some(News::Progress(progress)) => detail = follow(progress).unwrap_or(detail),
                None => {}
            }
            if is_watched && began.elapsed() > QUIET_START {
                let spinner = spinner.get_or_insert_with(ProgressBar::new_spinner);
                spinner.set_message(format!("{activity}… {detail}"));
                spinner.tick();
            }
        };
        spinner.inspect(ProgressBar::finish_and_clear);
        ended
    }
}

/// Unlike `eprintln!`, it survives a closed pipe.
fn remark(label: &str, text: &str) {
    writeln!(io::stderr(), "{label}: {text}").ok();
}
