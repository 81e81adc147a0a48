//! Parses events, and the lines that ask for a steady state.

use super::parser::{Context, Parser};
use super::token::Kind;
use super::tree::{Assignment, EventRule, SettlingRule, Term, Timing};
use crate::checked::EventOptions;
use crate::diagnostic::{Checked, Diagnostic};
use crate::operator::Binary;

impl Parser<'_> {
    pub fn event(&mut self) -> Checked<EventRule> {
        self.context = Context::Schedule;
        let timing = self.timing()?;
        let options =
            if matches!(timing, Timing::When(_)) { self.event_options()? } else { EventOptions::default() };
        if !self.eat(&Kind::Colon) {
            let error = Diagnostic::error(self.here(), "An event needs a colon before what it changes");
            return Err(error.advise("Write it as in “at 12: A = A + 100” or “when N > 4: N = N/2”").into());
        }
        self.context = Context::Assignment;
        let mut assignments = vec![self.assignment()?];
        while (self.eat(&Kind::Semicolon) || self.eat(&Kind::Comma)) && self.kind(0).is_some() {
            assignments.push(self.assignment()?);
        }
        Ok(EventRule { timing, options, assignments, span: self.whole() })
    }

    /// Parses the clauses that commas set off after the condition of a `when`.
    fn event_options(&mut self) -> Checked<EventOptions<Term>> {
        let mut options = EventOptions::default();
        while self.is_at(&Kind::Comma) && self.word(1).is_some() {
            self.at += 1;
            if options.delay.is_none() && self.eat_words("after") {
                options.delay = Some(self.expression()?);
            } else if options.priority.is_none() && self.eat_words("priority") {
                options.priority = Some(self.expression()?);
            } else if self.eat_words("even at the start") {
                options.fires_at_start = true;
            } else if self.eat_words("unless it ends") {
                options.can_lapse = true;
            } else if self.eat_words("using earlier values") {
                options.uses_earlier_values = true;
            } else {
                let advice = "After the condition can stand “after …”, “priority …”, “even at the start”, \
                              “unless it ends” and “using earlier values”. Join conditions with “and” or “or”";
                return Err(self.unexpected("an option of the event").advise(advice).into());
            }
        }
        Ok(options)
    }

    /// Parses `start at steady state` or `reach steady state at T`, with the clauses after it.
    pub fn settling(&mut self) -> Checked<SettlingRule> {
        self.context = Context::Assignment;
        let time = if self.eat_words("start at steady state") {
            None
        } else if self.eat_words("reach steady state at") {
            Some(self.time()?)
        } else {
            let error = Diagnostic::error(self.whole(), "This line about a steady state is incomplete");
            return Err(error.advise("Write “start at steady state” or “reach steady state at 10”").into());
        };
        let mut rule = SettlingRule {
            time,
            condition: None,
            settings: Vec::new(),
            time_runs: false,
            span: self.whole(),
        };
        while self.kind(0).is_some() {
            self.eat(&Kind::Comma);
            let is_setting = !rule.settings.is_empty() && self.kind(1) == Some(&Kind::Equals);
            if is_setting || self.eat_words("with") {
                let name = self.name("a parameter or an input")?;
                if !self.eat(&Kind::Equals) {
                    return Err(self.unexpected("“=”").into());
                }
                rule.settings.push((name, self.expression()?));
            } else if rule.condition.is_none() && self.eat_words("if") {
                rule.condition = Some(self.expression()?);
            } else if self.eat_words("as time runs") {
                rule.time_runs = true;
            } else {
                return Err(self.unexpected("“with”, “if” or “as time runs”").into());
            }
        }
        Ok(rule)
    }

    fn timing(&mut self) -> Checked<Timing> {
        if self.eat_words("when") {
            self.context = Context::Assignment;
            let condition = self.expression()?;
            if self.is_at(&Kind::Equals)
                && self.tokens[self.at..].iter().any(|token| token.kind == Kind::Colon)
            {
                let error =
                    Diagnostic::error(self.here(), "A changing value is never exactly equal to another");
                return Err(error.advise("Write >= or <=").fix(self.here(), ">=").into());
            }
            return Ok(Timing::When(condition));
        }
        if self.eat_words("every") {
            let period = self.expression()?;
            let has_from = !self.eat_words("from start") && self.eat_words("from");
            let from = has_from.then(|| self.time()).transpose()?;
            let to = self.eat_words("to").then(|| self.time()).transpose()?;
            return Ok(Timing::Every { period, from, to });
        }
        self.eat_words("at");
        let mut times = vec![self.time()?];
        while self.eat(&Kind::Comma) {
            times.push(self.time()?);
        }
        Ok(Timing::At(times))
    }

    /// Parses an event's time, written as `12` or `t = 12`.
    fn time(&mut self) -> Checked<Term> {
        if self.word(0).is_some_and(|word| self.vocabulary.is_time(word))
            && self.kind(1) == Some(&Kind::Equals)
        {
            self.at += 2;
        }
        self.expression()
    }

    fn assignment(&mut self) -> Checked<Assignment> {
        // Step back to a decimal comma, so that it gets its own error message.
        if matches!(self.kind(0), Some(Kind::Number(_))) && self.tokens[self.at - 1].kind == Kind::Comma {
            self.at -= 1;
        }
        let state = self.name("a state to change")?;
        let operators = [
            (Kind::Plus, Binary::Add),
            (Kind::Minus, Binary::Subtract),
            (Kind::Star, Binary::Multiply),
            (Kind::Slash, Binary::Divide),
        ];
        let operator = operators.into_iter().find(|(kind, _)| self.eat(kind)).map(|(_, operator)| operator);
        if !self.eat(&Kind::Equals) {
            return Err(self.unexpected("“=”").advise(format!("Write {0} = {0} + …", state.text)).into());
        }
        Ok(Assignment { state, operator, value: self.expression()? })
    }
}
