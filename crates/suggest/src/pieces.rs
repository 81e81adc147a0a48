//! Finds the summands of a model's equations, and rewrites its text without some of them.

use std::collections::BTreeSet;

use phasefit_model::edit::splice;
use phasefit_model::tree::{Form, Statement, Term, TermKind};
use phasefit_model::{Binary, Fix, Model, Span, Unary, statements};

/// A model's text, with the places where terms can come and go.
pub struct Source {
    pub text: String,
    /// The right-hand side of each differential equation, with the state whose rate it is.
    pub equations: Vec<(usize, Sum)>,
    /// The sums in brackets that multiply a summand.
    inner: Vec<Sum>,
    /// The text of each piece. A summand that several equations have is one piece.
    pub pieces: Vec<String>,
    measures: Vec<Span>,
}

/// A sum, which may have one summand or none.
pub struct Sum {
    span: Span,
    summands: Vec<Summand>,
    /// Whether it is a condition, which binds more loosely than a term that is added to it.
    needs_brackets: bool,
}

struct Summand {
    span: Span,
    is_subtracted: bool,
    piece: Option<usize>,
}

fn summands(term: &Term) -> Vec<(bool, &Term)> {
    match &term.kind {
        TermKind::Chain(first, rest) if matches!(rest[0].0, Binary::Add | Binary::Subtract) => {
            let rest = rest.iter().map(|(operator, own)| (*operator == Binary::Subtract, own));
            [(false, &**first)].into_iter().chain(rest).collect()
        }
        TermKind::Number(0.0) => Vec::new(),
        _ => vec![(false, term)],
    }
}

/// The sums that a term is a multiple of.
fn multiplied_sums(term: &Term) -> Vec<&Term> {
    match &term.kind {
        TermKind::Chain(_, rest) if matches!(rest[0].0, Binary::Add | Binary::Subtract) => vec![term],
        TermKind::Chain(first, rest) if matches!(rest[0].0, Binary::Multiply | Binary::Divide) => {
            let rest = rest.iter().filter(|own| own.0 == Binary::Multiply).map(|own| &own.1);
            [&**first].into_iter().chain(rest).flat_map(multiplied_sums).collect()
        }
        TermKind::Unary(Unary::Negate, inner) => multiplied_sums(inner),
        _ => Vec::new(),
    }
}

fn names_in(term: &Term) -> Vec<&str> {
    let mut names = Vec::new();
    term.walk(&mut |own| names.extend(own.name().map(|name| name.text.as_str())));
    names
}

impl Source {
    pub fn new(text: &str, model: &Model) -> Self {
        let (equations, inner, pieces, measures) = Default::default();
        let mut source = Self { text: text.into(), equations, inner, pieces, measures };
        for statement in statements(text).0 {
            match statement {
                Statement::Measure(rule) => source.measures.push(rule.span),
                Statement::Declaration(line) if line.is_rate() => {
                    let name = line.head.name.text.strip_suffix('\'').unwrap_or_default();
                    let state = model.states.iter().position(|state| state.name == name);
                    if let Some((state, value)) = state.zip(line.value) {
                        let sum = source.sum(&value.term, model, true);
                        source.equations.push((state, sum));
                    }
                }
                _ => {}
            }
        }
        source.equations.sort_by_key(|own| own.0);
        source
    }

    fn sum(&mut self, term: &Term, model: &Model, is_outermost: bool) -> Sum {
        let is_fitted =
            |name: &&str| model.parameters.iter().any(|own| own.label() == *name && own.is_fitted());
        let summand = |(is_subtracted, own): (bool, &Term)| {
            for inner in multiplied_sums(own) {
                let inner = self.sum(inner, model, false);
                self.inner.push(inner);
            }
            let can_go = is_outermost || names_in(own).iter().any(is_fitted);
            Summand {
                span: own.span,
                is_subtracted,
                piece: can_go.then(|| self.piece(own.span, is_outermost)),
            }
        };
        let needs_brackets = match &term.kind {
            TermKind::Chain(_, rest) => matches!(rest[0].0, Binary::And | Binary::Or),
            kind => matches!(kind, TermKind::Comparisons(..) | TermKind::Unary(Unary::Not, _)),
        };
        Sum { span: term.span, summands: summands(term).into_iter().map(summand).collect(), needs_brackets }
    }

    fn piece(&mut self, span: Span, may_be_shared: bool) -> usize {
        let factors = |text: &str| {
            let mut all: Vec<String> = text.split('*').map(|own| own.split_whitespace().collect()).collect();
            all.sort();
            all
        };
        let text = self.text[span.range()].trim_start_matches(['-', '−', '+', ' ']);
        let known = self.pieces.iter().position(|own| may_be_shared && factors(own) == factors(text));
        known.unwrap_or_else(|| {
            self.pieces.push(text.split_whitespace().collect::<Vec<_>>().join(" "));
            self.pieces.len() - 1
        })
    }

    /// The text without the `dropped` pieces, and with each equation's `additions`, such as ` + k*x - a`.
    /// The names in `kept` stay defined, and others go with their last use.
    pub fn rewritten(
        &self,
        dropped: &[usize],
        additions: &[String],
        kept: &[String],
        has_measures: bool,
    ) -> String {
        let mut edits = Vec::new();
        for ((_, sum), added) in self.equations.iter().zip(additions) {
            edits.extend(sum.edits(dropped, added));
        }
        edits.extend(
            self.inner.iter().flat_map(|sum| {
                sum.unbracketed(&self.text, dropped).unwrap_or_else(|| sum.edits(dropped, ""))
            }),
        );
        let measures = self.measures.iter().filter(|_| !has_measures);
        edits.extend(measures.map(|&span| removal(&self.text, span)));
        // Where two edits begin together, the longer holds the shorter.
        edits.sort_by_key(|edit| (edit.span.start, std::cmp::Reverse(edit.span.end)));
        edits.dedup_by(|inner, outer| {
            inner.span.start == outer.span.start && inner.span.start < inner.span.end
        });
        let mut text = splice(&self.text, edits);
        if dropped.is_empty() && (has_measures || self.measures.is_empty()) {
            return text;
        }
        let was_used = used_names(&statements(&self.text).0);
        while let Some(shorter) =
            without_unused(&text, |name| was_used.contains(name) && !kept.iter().any(|own| own == name))
        {
            text = shorter;
        }
        text
    }
}

impl Sum {
    /// The edits for a bracket that has one summand left, if the bracket can go too.
    fn unbracketed(&self, text: &str, dropped: &[usize]) -> Option<Vec<Fix>> {
        let mut kept =
            self.summands.iter().filter(|own| own.piece.is_none_or(|piece| !dropped.contains(&piece)));
        let (left, after) = (kept.next()?, &text[self.span.end..]);
        let is_plain = !left.is_subtracted && text[left.span.range()].starts_with(char::is_alphanumeric);
        let is_apart =
            after.trim_start_matches(' ').chars().next().is_none_or(|next| "*/+-)#;\r\n".contains(next));
        let follows_an_operator = text[..self.span.start].trim_end().ends_with(['*', '-', '=', '+']);
        if kept.next().is_some() || !is_plain || !is_apart || !follows_an_operator {
            return None;
        }
        let cut = |start, end| Fix { span: Span { start, end }, replacement: String::new() };
        if &text[left.span.range()] == "1" && text[..self.span.start].ends_with('*') {
            return Some(vec![cut(self.span.start - 1, self.span.end)]);
        }
        Some(vec![cut(self.span.start, left.span.start), cut(left.span.end, self.span.end)])
    }

    fn edits(&self, dropped: &[usize], added: &str) -> Vec<Fix> {
        let edit = |start, end, text: &str| Fix { span: Span { start, end }, replacement: text.into() };
        let is_kept = |own: &Summand| own.piece.is_none_or(|piece| !dropped.contains(&piece));
        let Some(first) = self.summands.iter().position(is_kept) else {
            let alone = added.strip_prefix(" + ").map(str::to_owned);
            let alone = alone.or(added.strip_prefix(" - ").map(|rest| format!("-{rest}")));
            return vec![edit(self.span.start, self.span.end, alone.as_deref().unwrap_or("0"))];
        };
        let mut edits = Vec::new();
        if first > 0 {
            let sign = if self.summands[first].is_subtracted { "-" } else { "" };
            edits.push(edit(self.summands[0].span.start, self.summands[first].span.start, sign));
        }
        let later = self.summands[first..].windows(2).filter(|pair| !is_kept(&pair[1]));
        edits.extend(later.map(|pair| edit(pair[0].span.end, pair[1].span.end, "")));
        if self.needs_brackets && !added.is_empty() {
            edits.extend([
                edit(self.span.start, self.span.start, "("),
                edit(self.span.end, self.span.end, &format!("){added}")),
            ]);
        } else {
            edits.push(edit(self.span.end, self.span.end, added));
        }
        edits
    }
}

fn used_names(statements: &[Statement]) -> BTreeSet<String> {
    statements.iter().flat_map(Statement::terms).flat_map(names_in).map(str::to_owned).collect()
}

/// The text without the lines about names that `may_go` and that nothing uses, if there are such lines.
fn without_unused(text: &str, may_go: impl Fn(&str) -> bool) -> Option<String> {
    let (statements, _) = statements(text);
    let (used, lines) = (used_names(&statements), || statements.iter().filter_map(Statement::declaration));
    let is_state = |name: &str| lines().any(|line| line.is_rate() && line.head.name.base() == name);
    let unused = lines().filter(|line| {
        let name = &line.head.name;
        !matches!(line.head.form, Form::Initial(..))
            && !is_state(name.base())
            && may_go(&name.text)
            && !used.contains(&name.text)
    });
    let edits: Vec<Fix> = unused.map(|line| removal(text, line.span)).collect();
    (!edits.is_empty()).then(|| splice(text, edits))
}

/// Removes a statement with its separator, and its whole line if it has one to itself.
fn removal(text: &str, span: Span) -> Fix {
    let line_start = text[..span.start].rfind('\n').map_or(0, |at| at + 1);
    let line_end = text[span.end..].find('\n').map_or(text.len(), |at| span.end + at + 1);
    let rest = text[span.end..line_end].trim_start_matches([' ', '\t', ';', ',']);
    let is_alone =
        text[line_start..span.start].trim().is_empty() && (rest.trim().is_empty() || rest.starts_with('#'));
    let span = if is_alone {
        Span { start: line_start, end: line_end }
    } else {
        Span { end: line_end - rest.len(), ..span }
    };
    Fix { span, replacement: String::new() }
}
