//! Parses statements, and of those the declarations, inputs, doses and histories.

use super::parser::{Context, Parser};
use super::split;
use super::token::{Comparison, Kind, Name, Token};
use super::tree::{
    Attribute, AttributeKind, Declaration, DoseRule, Form, Head, HistoryRule, Statement, Value,
};
use crate::builtin::Builtin;
use crate::diagnostic::{Checked, Diagnostic, Span};

impl Parser<'_> {
    pub fn statement(&mut self) -> Checked<Statement> {
        let statement = if split::is_reaction(self.tokens) {
            Statement::Reaction(self.reaction()?)
        } else if split::is_compartment(self.tokens) {
            Statement::Compartment(self.compartment()?)
        } else if split::is_settling(self.tokens) {
            Statement::Settling(self.settling()?)
        } else if split::is_event(self.tokens) {
            Statement::Event(self.event()?.into())
        } else if split::is_input(self.tokens) {
            self.inputs()?
        } else if split::is_measure(self.tokens) {
            Statement::Measure(self.measure()?)
        } else if split::is_dose(self.tokens) {
            Statement::Dose(self.dose()?)
        } else if split::is_noise_prior(self.tokens) {
            Statement::NoisePrior(self.noise_prior()?)
        } else if split::is_together(self.tokens) {
            Statement::Together(self.together()?)
        } else if split::is_history(self.tokens) {
            Statement::History(self.history()?)
        } else {
            Statement::Declaration(self.declaration()?)
        };
        match self.kind(0) {
            None => Ok(statement),
            Some(Kind::Equals | Kind::Tilde) => {
                Err(Diagnostic::error(self.here(), "This line gives a second value")
                    .advise("Put each statement on a line of its own")
                    .into())
            }
            Some(_) => Err(self.unexpected("the end of the line").into()),
        }
    }

    pub fn whole(&self) -> Span {
        self.tokens[0].span.to(self.tokens[self.tokens.len() - 1].span)
    }

    fn inputs(&mut self) -> Checked<Statement> {
        let (mut names, mut are_constant) = (Vec::new(), false);
        while self.eat_words("input") && names.is_empty() || self.eat(&Kind::Comma) {
            names.push(self.name("the name of a data column")?);
            while let Some(attribute) = self.attribute()? {
                if matches!(attribute.kind, AttributeKind::PerExperiment(true)) {
                    are_constant = true;
                } else if attribute.kind.concerns_fitting() {
                    let error =
                        Diagnostic::error(attribute.span, "An input comes from the data and is not fitted");
                    return Err(error.advise("Remove this").fix(attribute.span, "").into());
                }
            }
        }
        Ok(Statement::Inputs { names, are_constant })
    }

    fn dose(&mut self) -> Checked<DoseRule> {
        self.context = Context::Dose;
        self.eat_words("dose");
        let amount = self.expression()?;
        if !self.eat_words("into") {
            return Err(self.unexpected("“into”").into());
        }
        let mut states = vec![self.name("the state that receives the dose")?];
        while self.eat(&Kind::Comma) {
            states.push(self.name("another state")?);
        }
        let lag = self.eat_words("after").then(|| self.expression()).transpose()?;
        Ok(DoseRule { amount, states, lag, span: self.whole() })
    }

    fn history(&mut self) -> Checked<HistoryRule> {
        self.eat_words("history");
        let head = self.head()?;
        if !matches!(head.form, Form::Plain | Form::OfTime) || !self.eat(&Kind::Equals) {
            let error = Diagnostic::error(head.span, "“history” is followed by a state, “=” and its past");
            return Err(error.advise("Write it as in history x = cos(t)").into());
        }
        self.context = Context::Rate;
        Ok(HistoryRule { state: head.name, value: self.expression()?, span: self.whole() })
    }

    pub fn head(&mut self) -> Checked<Head> {
        let start = self.here();
        let name = self.name("a name")?;
        let form = if let Some((moment, inside)) = self.moment() {
            Form::Initial(moment, inside)
        } else if self.eat(&Kind::Open('(')) {
            let mut arguments = vec![self.name("a time, “start” or an argument's name")?.text];
            while self.eat(&Kind::Comma) {
                arguments.push(self.name("an argument's name")?.text);
            }
            if !self.eat(&Kind::Close(')')) {
                self.depth += 1;
                return Err(self.unexpected("“)”").into());
            }
            match arguments.as_slice() {
                [only] if self.vocabulary.is_time(only) => Form::OfTime,
                _ => Form::Function(arguments),
            }
        } else {
            Form::Plain
        };
        Ok(Head { name, form, span: start.to(self.previous()) })
    }

    fn declaration(&mut self) -> Checked<Declaration> {
        if matches!(self.kind(0), Some(Kind::Number(_) | Kind::Open(_) | Kind::Minus)) {
            return Err(self.malformed().into());
        }
        self.refuse_equation_number()?;
        let head = self.head()?;
        let (sign, fitted) = (self.here(), self.is_at(&Kind::Tilde));
        let value = if self.eat(&Kind::Equals) || self.eat(&Kind::Tilde) {
            self.context = match head.form {
                _ if head.is_derivative() => Context::Rate,
                _ if fitted => Context::Start,
                Form::Initial(..) => Context::Quantity,
                _ => Context::Definition,
            };
            Some(Value { fitted, sign, term: self.expression()? })
        } else {
            None
        };
        let mut attributes = Vec::new();
        while let Some(attribute) = self.attribute()? {
            attributes.push(attribute);
        }
        if value.is_none() && attributes.is_empty() {
            return Err(self.malformed().into());
        }
        Ok(Declaration { head, value, attributes, span: self.whole(), is_from_reactions: false })
    }

    /// Refuses an equation number such as the `(2)` after a pasted equation, which would act as a factor.
    fn refuse_equation_number(&self) -> Checked<()> {
        let Some(open) = self.tokens.iter().rposition(|token| token.kind == Kind::Open('(')) else {
            return Ok(());
        };
        let span = self.tokens[open].span.to(self.whole());
        let label =
            self.text[span.range()].strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).unwrap_or("");
        let is_label = label.starts_with(|first| ('1'..='9').contains(&first))
            && label.bytes().all(|next| next.is_ascii_digit() || next == b'.');
        let follows_operand = self.tokens[..open].last().is_some_and(|before| match &before.kind {
            _ if before.span.end == span.start => false,
            Kind::Name(name) => {
                Builtin::named(&name.text).is_none() && !self.vocabulary.functions.contains(&name.text)
            }
            kind => matches!(
                kind,
                Kind::Number(_) | Kind::Close(_) | Kind::Exponent(_) | Kind::Comma | Kind::Stray('.')
            ),
        });
        if !(is_label && follows_operand) {
            return Ok(());
        }
        let error = Diagnostic::error(span, "This looks like the number of an equation");
        Err(error.advise("Put # before it, or * to multiply").fix(Span::at(span.start), "# ").into())
    }

    /// Returns the error for a line that does not begin like any statement.
    fn malformed(&self) -> Diagnostic {
        let whole = self.whole();
        if let Some(equals) = self.tokens.iter().position(|token| token.kind == Kind::Equals) {
            let left = &self.tokens[..equals];
            let span = whole.to(left[equals.saturating_sub(1)].span);
            return if left.iter().filter_map(Token::name).any(|name| name.order() > 0 || name.text == "dt") {
                Diagnostic::error(span, "A derivative must stand alone on the left")
                    .advise("Move the rest to the right, as in x'' = -(c*x' + k*x)/m")
            } else if matches!(self.kind(0), Some(Kind::Stray(_))) {
                self.unexpected("“=”")
            } else {
                Diagnostic::error(span, "The left of “=” must be one name")
                    .advise("Write x' = … for a rate, or k = … for a value; a name has no spaces")
            };
        }
        if matches!(self.kind(0), Some(Kind::Stray('"' | '“' | '„'))) {
            return self.unexpected("“=”");
        }
        if let [only] = self.tokens
            && let Some(name) = only.name()
        {
            return Diagnostic::error(whole, format!("Nothing is said about {}", name.text))
                .advise("Give each name its own value or limits, or put # before a comment");
        }
        if let Some(limits) = self.inequality_as_limits() {
            return Diagnostic::error(whole, "Limits are written with “in”").rewrite(limits);
        }
        if self.tokens.iter().any(|token| matches!(token.kind, Kind::Compare(Comparison::Equal))) {
            return Diagnostic::error(whole, "An equation has one equals sign")
                .advise("Write = in place of ==");
        }
        Diagnostic::error(whole, "This line is not an equation")
            .advise("Write x' = … for a rate or k = … for a value, or put # before a comment")
            .fix(Span::at(whole.start), "# ")
    }

    /// Rewrites `k > 0` or `0 < k < 1` in the language's form for limits, to offer as a fix.
    fn inequality_as_limits(&self) -> Option<String> {
        let is_upward = |token: &Token| match token.kind {
            Kind::Compare(Comparison::Less | Comparison::LessOrEqual) => Some(true),
            Kind::Compare(Comparison::Greater | Comparison::GreaterOrEqual) => Some(false),
            _ => None,
        };
        let written = |part: &[Token]| Some(&self.text[part.first()?.span.to(part.last()?.span).range()]);
        let parts = self.tokens.split(|token| is_upward(token).is_some()).map(written);
        let (name, lower, upper) =
            match (&parts.collect::<Option<Vec<_>>>()?[..], self.tokens.iter().find_map(is_upward)?) {
                (&[lower, name, upper], true) | (&[upper, name, lower], false) => (name, lower, upper),
                (&[name, upper], true) if self.tokens[0].name().is_some() => (name, "-inf", upper),
                (&[name, lower], false) if self.tokens[0].name().is_some() => (name, lower, "inf"),
                _ => return None,
            };
        Some(format!("{name} in [{lower}, {upper}]"))
    }

    fn attribute(&mut self) -> Checked<Option<Attribute>> {
        let start = self.here();
        let kind = match self.kind(0) {
            Some(Kind::Text(description)) => {
                self.at += 1;
                AttributeKind::Description(description.trim().into())
            }
            Some(Kind::Open('[') | Kind::Name(Name { bracketed: true, .. })) => self.unit()?,
            _ if self.eat_words("in") => self.limits()?,
            _ if self.eat_words("per experiment") => AttributeKind::PerExperiment(true),
            _ if self.eat_words("shared") => AttributeKind::PerExperiment(false),
            _ if self.eat_words("varies normal") => AttributeKind::Varies { is_normal: true },
            _ if self.eat_words("varies lognormal") || self.eat_words("varies") => {
                AttributeKind::Varies { is_normal: false }
            }
            _ if self.eat_words("prior") => AttributeKind::Prior(self.prior()?),
            _ if self.eat_words("log scale") => AttributeKind::LogScale,
            _ if self.eat_words("per") => {
                let span = start.to(self.here());
                let error = Diagnostic::error(span, "“per” is only used in “per experiment”");
                return Err(error
                    .advise("Write that, or put a unit in square brackets, as in [1/day]")
                    .into());
            }
            _ => return Ok(None),
        };
        Ok(Some(Attribute { kind, span: start.to(self.previous()) }))
    }

    fn unit(&mut self) -> Checked<AttributeKind> {
        let start = self.here();
        let Some(length) = self.bracket_length() else {
            let error =
                Diagnostic::error(start, "This bracket “[” is never closed").advise("Add the missing “]”");
            return Err(error.fix(Span::at(self.whole().end), "]").into());
        };
        let inside = &self.tokens[self.at..self.at + length];
        self.at += length;
        let span = start.to(self.previous());
        let is_numeric = |token: &Token| token.name().is_none_or(|name| name.text == "inf");
        if inside.iter().any(|token| token.kind == Kind::Comma) && inside.iter().all(is_numeric) {
            let error = Diagnostic::error(span, "Limits need the word “in” before them");
            return Err(error
                .advise("Add it")
                .fix(
                    Span::at(span.start),
                    if self.text[..span.start].ends_with(' ') { "in " } else { " in " },
                )
                .into());
        }
        let mut unit = self.text[span.range()].chars();
        unit.next();
        unit.next_back();
        Ok(AttributeKind::Unit(unit.as_str().trim().into()))
    }

    /// Parses the limits after `in`. Round brackets mean the same as square ones.
    fn limits(&mut self) -> Checked<AttributeKind> {
        let shape = |parser: &Self, wanted| parser.unexpected(wanted).advise("Write limits as in [0, inf]");
        if !matches!(self.kind(0), Some(Kind::Open(_))) {
            return Err(shape(self, "“[”").into());
        }
        self.at += 1;
        self.depth += 1;
        let lower = self.expression()?;
        if !self.eat(&Kind::Comma) && !self.eat(&Kind::Semicolon) {
            return Err(shape(self, "a comma").into());
        }
        let upper = self.expression()?;
        if !matches!(self.kind(0), Some(Kind::Close(_))) {
            return Err(self.unexpected("“]”").into());
        }
        self.at += 1;
        self.depth -= 1;
        Ok(AttributeKind::Limits(lower, upper))
    }
}
