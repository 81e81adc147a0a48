//! Finds the smallest edits to a model's text that change how its parameters are declared.

use phasefit_base::number::{exact, listed};
use rustc_hash::FxHashMap;

use super::{splice, written};
use crate::checked::{Parameter, Role, Setting};
use crate::diagnostic::{Fix, Span, is_line_end};
use crate::syntax::tree::{AttributeKind, Declaration, Form, Head, Statement};

/// The parts of a declaration after its name, in the order in which they are written.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Part {
    Value,
    Limits,
    Scale,
    Sharing,
    Prior,
    Description,
    Unit,
}

const PARTS: [Part; 7] =
    [Part::Value, Part::Limits, Part::Scale, Part::Sharing, Part::Prior, Part::Description, Part::Unit];

impl Part {
    /// Returns this part as it is written for `parameter`, or `None` if the default makes it needless.
    fn text(self, parameter: &Parameter) -> Option<String> {
        let unless_empty =
            |text: &str, open, close| (!text.is_empty()).then(|| format!("{open}{text}{close}"));
        match self {
            Self::Value => match parameter.setting {
                Setting::Fixed(value) => Some(format!("= {}", exact(value))),
                Setting::FromData => Some("= data".into()),
                Setting::Fitted { start } => start.map(|start| format!("~ {}", exact(start))),
            },
            Self::Limits => parameter
                .limits
                .map(|limits| format!("in [{}, {}]", exact(limits.lower), exact(limits.upper))),
            Self::Scale => parameter.log_scale.then(|| "log scale".into()),
            Self::Sharing => (parameter.effect.is_some()
                || parameter.per_experiment == (parameter.role == Role::Coefficient))
                .then(|| sharing(parameter).into()),
            Self::Prior => parameter.prior.map(|prior| format!("prior {prior}")),
            Self::Description => unless_empty(&parameter.description, '"', '"'),
            Self::Unit => unless_empty(&parameter.unit, '[', ']'),
        }
    }
}

fn sharing(parameter: &Parameter) -> &'static str {
    match parameter.effect {
        Some(effect) if effect.is_normal => "varies normal",
        Some(_) => "varies",
        None if parameter.per_experiment => "per experiment",
        None => "shared",
    }
}

fn parts_of(line: &Declaration) -> Vec<(Part, Span)> {
    let value = line
        .value
        .iter()
        .filter(|_| !line.is_rate())
        .map(|value| (Part::Value, value.sign.to(value.term.span)));
    let attributes = line.attributes.iter().map(|attribute| {
        let part = match attribute.kind {
            AttributeKind::Limits(..) => Part::Limits,
            AttributeKind::LogScale => Part::Scale,
            AttributeKind::PerExperiment(_) | AttributeKind::Varies { .. } => Part::Sharing,
            AttributeKind::Prior(_) => Part::Prior,
            AttributeKind::Description(_) => Part::Description,
            AttributeKind::Unit(_) => Part::Unit,
        };
        (part, attribute.span)
    });
    value.chain(attributes).collect()
}

/// Returns `text` with the parameters changed as the `(before, after)` entries of `pairs` say.
///
/// With `keep_empty`, a declaration that loses all its parts is kept, with a harmless attribute.
pub fn rewrite(
    text: &str,
    statements: &[Statement],
    start_time: Option<f64>,
    pairs: &[(&Parameter, &Parameter)],
    keep_empty: bool,
) -> String {
    let mut lines: FxHashMap<&str, Vec<&Declaration>> = FxHashMap::default();
    for line in statements.iter().filter_map(Statement::declaration).filter(|line| !line.is_from_reactions) {
        let name = &line.head.name;
        lines.entry(if line.is_rate() { name.base() } else { &name.text }).or_default().push(line);
    }
    let has_sharing = |line: &&Declaration| parts_of(line).iter().any(|(part, _)| *part == Part::Sharing);
    let varying =
        lines.iter().filter(|(_, own)| own.iter().any(has_sharing)).map(|(name, _)| *name).collect();
    let mut editor = Editor { text, keep_empty, varying, edits: Vec::new() };
    let mut new_lines = Vec::new();
    for (before, after) in pairs {
        let left_over =
            editor.update(lines.get(after.name.as_str()).map_or(&[], Vec::as_slice), before, after);
        if !left_over.is_empty() {
            let moment = match after.role {
                Role::Coefficient => String::new(),
                Role::Initial(_) => format!("({})", start_time.map_or("start".into(), exact)),
            };
            new_lines.push(format!("{}{moment} {}", written(&after.name), left_over.join(" ")));
        }
    }
    for statement in statements {
        if let Statement::Together(heads) = statement {
            editor.update_group(heads, pairs, &mut new_lines);
        }
    }
    let mut edited = splice(text, editor.edits);
    if !new_lines.is_empty() {
        let newline = if text.contains("\r\n") { "\r\n" } else { "\n" };
        let lines = new_lines.join(newline);
        edited += &if edited.ends_with(is_line_end) { lines + newline } else { format!("{newline}{lines}") };
    }
    edited
}

struct Editor<'a> {
    text: &'a str,
    keep_empty: bool,
    /// The names whose own declarations say how they differ between experiments.
    varying: Vec<&'a str>,
    edits: Vec<Fix>,
}

impl Editor<'_> {
    fn replace(&mut self, span: Span, replacement: impl Into<String>) {
        self.edits.push(Fix { span, replacement: replacement.into() });
    }

    /// Edits the parameter's `lines`, and returns the parts that need a new line.
    fn update(&mut self, lines: &[&Declaration], before: &Parameter, after: &Parameter) -> Vec<String> {
        let is_changed = |part: Part| part.text(before) != part.text(after);
        let is_written =
            |part: Part| lines.iter().any(|line| parts_of(line).iter().any(|(found, _)| *found == part));
        let new_parts = PARTS.into_iter().filter(|&part| is_changed(part) && !is_written(part));
        let mut new_parts: Vec<(Part, String)> =
            new_parts.filter_map(|part| Some((part, part.text(after)?))).collect();
        for line in lines {
            let is_home = after.role == Role::Coefficient || matches!(line.head.form, Form::Initial(..));
            let additions = if is_home { std::mem::take(&mut new_parts) } else { Vec::new() };
            let parts = parts_of(line);
            let is_emptied = additions.is_empty()
                && !line.is_rate()
                && parts.iter().all(|(part, _)| is_changed(*part) && part.text(after).is_none());
            if is_emptied && !self.keep_empty {
                self.remove_statement(line.span);
                continue;
            }
            if is_emptied {
                let filler = if is_written(Part::Sharing) || is_changed(Part::Sharing) {
                    "\"\""
                } else {
                    sharing(after)
                };
                self.replace(Span::at(line.head.span.end), format!(" {filler}"));
            }
            for (part, text) in additions {
                let previous =
                    parts.iter().rfind(|(other, _)| *other < part).map_or(line.head.span, |(_, span)| *span);
                self.replace(Span::at(previous.end), format!(" {text}"));
            }
            for (part, span) in parts.into_iter().filter(|(part, _)| is_changed(*part)) {
                match (part.text(after), &line.value) {
                    // Edit the sign and the term separately, to keep the spacing and an unchanged term like
                    // `2*pi`.
                    (Some(text), Some(value)) if part == Part::Value => {
                        self.replace(value.sign, &text[..1]);
                        if before.stated_value() != after.stated_value() || after.stated_value().is_none() {
                            self.replace(value.term.span, &text[2..]);
                        }
                    }
                    (Some(text), _) => self.replace(span, text),
                    (None, _) => {
                        let gap =
                            if self.text[span.end..].starts_with(char::is_alphabetic) { " " } else { "" };
                        self.replace(Span::new(self.text[..span.start].trim_end().len(), span.end), gap);
                    }
                }
            }
        }
        new_parts.into_iter().map(|(_, text)| text).collect()
    }

    /// Takes the values that no longer vary out of a `vary together` line. The last one left still varies alone.
    fn update_group(
        &mut self,
        heads: &[Head],
        pairs: &[(&Parameter, &Parameter)],
        new_lines: &mut Vec<String>,
    ) {
        let stops = |head: &&Head| {
            pairs.iter().any(|(_, after)| after.name == head.name.text && after.effect.is_none())
        };
        let kept: Vec<&str> =
            heads.iter().filter(|head| !stops(head)).map(|head| &self.text[head.span.range()]).collect();
        let list = heads[0].span.to(heads[heads.len() - 1].span);
        if kept.len() > 1 && kept.len() < heads.len() {
            self.replace(list, listed(&kept));
        } else if kept.len() < heads.len() {
            let end = self.text[list.end..]
                .find("together")
                .map_or(list.end, |at| list.end + at + "together".len());
            self.remove_statement(Span::new(list.start, end));
            let is_silent = |head: &&Head| !stops(head) && !self.varying.contains(&head.name.text.as_str());
            new_lines.extend(
                heads
                    .iter()
                    .filter(is_silent)
                    .map(|head| format!("{} varies", &self.text[head.span.range()])),
            );
        }
    }

    /// Removes a statement with its separator, and its whole line if nothing else is on it.
    fn remove_statement(&mut self, span: Span) {
        let (before, after) = (&self.text[..span.start], &self.text[span.end..]);
        let after = after.trim_start_matches([' ', '\t', ';', ',', '.']);
        let unindented = before.trim_end_matches([' ', '\t']);
        let next_line = ["\r\n", "\n", "\r"].iter().find_map(|end| after.strip_prefix(end));
        let (before, after) = match next_line {
            Some(next_line) if unindented.is_empty() || unindented.ends_with(is_line_end) => {
                (unindented, next_line)
            }
            _ => (before, after),
        };
        self.replace(Span::new(before.len(), self.text.len() - after.len()), "");
    }
}
