//! Parses expressions by recursive descent, from the lowest precedence to the highest.

use super::parser::{Context, Parser};
use super::token::{Kind, Name, Token};
use super::tree::{Moment, Term, TermKind};
use crate::builtin::Builtin;
use crate::capacity;
use crate::diagnostic::{Checked, Diagnostic, Span};
use crate::operator::{Binary, Unary};

const OPERAND: &str = "a number or a name";

fn chain(first: Term, rest: Vec<(Binary, Term)>) -> Term {
    match rest.last() {
        Some((_, last)) => Term { span: first.span.to(last.span), kind: TermKind::Chain(first.into(), rest) },
        None => first,
    }
}

fn unary(operator: Unary, sign: Span, operand: Term) -> Term {
    Term { span: sign.to(operand.span), kind: TermKind::Unary(operator, operand.into()) }
}

impl Parser<'_> {
    pub fn expression(&mut self) -> Checked<Term> {
        let or = |parser: &mut Self| (parser.eat(&Kind::Or) || parser.eat_words("or")).then_some(Binary::Or);
        self.operations(or, Self::conjunction)
    }

    fn conjunction(&mut self) -> Checked<Term> {
        let and =
            |parser: &mut Self| (parser.eat(&Kind::And) || parser.eat_words("and")).then_some(Binary::And);
        self.operations(and, Self::negation)
    }

    fn operations(
        &mut self,
        operator: impl Fn(&mut Self) -> Option<Binary>,
        operand: fn(&mut Self) -> Checked<Term>,
    ) -> Checked<Term> {
        let (first, mut rest) = (operand(self)?, Vec::new());
        while let Some(operator) = operator(self) {
            rest.push((operator, operand(self)?));
        }
        Ok(chain(first, rest))
    }

    fn nested(&mut self, read: fn(&mut Self) -> Checked<Term>) -> Checked<Term> {
        if self.depth == capacity::NESTING {
            let cause = format!("The expression is nested more than {} deep", capacity::NESTING);
            return Err(Diagnostic::error(self.previous(), cause).advise("Split it into formulas").into());
        }
        self.depth += 1;
        let term = read(self);
        self.depth -= 1;
        term
    }

    fn negation(&mut self) -> Checked<Term> {
        let sign = self.here();
        if self.eat(&Kind::Not) || self.eat_words("not") {
            return Ok(unary(Unary::Not, sign, self.nested(Self::negation)?));
        }
        let (first, mut rest) = (self.sum()?, Vec::new());
        while let Some(Kind::Compare(comparison)) = self.kind(0) {
            self.at += 1;
            rest.push((*comparison, self.sum()?));
        }
        if rest.is_empty() {
            return Ok(first);
        }
        Ok(Term { span: first.span.to(self.previous()), kind: TermKind::Comparisons(first.into(), rest) })
    }

    fn sum(&mut self) -> Checked<Term> {
        let sign = |parser: &mut Self| {
            let signs = [(Kind::Plus, Binary::Add), (Kind::Minus, Binary::Subtract)];
            signs.into_iter().find(|(kind, _)| parser.eat(kind)).map(|(_, operator)| operator)
        };
        self.operations(sign, Self::product)
    }

    fn product(&mut self) -> Checked<Term> {
        let (first, mut rest) = (self.signed()?, Vec::<(Binary, Term)>::new());
        loop {
            if self.eat(&Kind::Star) {
                rest.push((Binary::Multiply, self.signed()?));
            } else if self.is_at(&Kind::Slash) && self.kind(1) == Some(&Kind::Slash) {
                let slashes = self.here().to(self.tokens[self.at + 1].span);
                return Err(Diagnostic::error(slashes, "A comment starts with #").rewrite("#").into());
            } else if self.eat(&Kind::Slash) {
                rest.push((Binary::Divide, self.signed()?));
            } else if self.has_implicit_factor(&first, rest.is_empty())? {
                let is_attached = self.is_attached();
                let factor = self.power()?;
                if let Some((Binary::Divide, divisor)) = rest.last()
                    && (is_attached || !matches!(divisor.kind, TermKind::Number(_)))
                    && !self.text[divisor.span.range()].ends_with(')')
                {
                    self.warn_of_ambiguous_divisor(divisor.span, factor.span);
                }
                rest.push((Binary::Multiply, factor));
            } else {
                return Ok(chain(first, rest));
            }
        }
    }

    fn warn_of_ambiguous_divisor(&mut self, divisor: Span, factor: Span) {
        let (both, [a, b]) = (divisor.to(factor), [divisor, factor].map(|span| self.quote(span)));
        let warning =
            Diagnostic::warning(both, format!("This divides by {a} only, and then multiplies by {b}"))
                .advise(format!("To divide by both, write ({a}*{b}); otherwise put * between them"));
        self.warnings.push(warning.fix(both, format!("({})", &self.text[both.range()])));
    }

    /// Returns whether another factor follows with no operator before it, as in `2x`.
    fn has_implicit_factor(&mut self, first: &Term, is_alone: bool) -> Checked<bool> {
        let is_number = is_alone
            && matches!(&first.kind, TermKind::Number(_) | TermKind::Unary(Unary::Negate, _))
            && matches!(self.tokens[self.at - 1].kind, Kind::Number(_));
        Ok(match self.kind(0) {
            Some(Kind::Number(_)) => {
                let (before, number) = (self.previous(), self.here());
                let cause =
                    format!("There is no operator between {} and {}", self.quote(before), self.quote(number));
                let error = Diagnostic::error(number, cause)
                    .advise("Put * between them to multiply, or ^ for a power");
                return Err(error.fix(Span::new(before.end, number.start), "*").into());
            }
            Some(Kind::Name(Name { bracketed: true, .. }) | Kind::Open('[')) => !self.is_at_unit(is_number),
            Some(Kind::Name(_)) => !self.is_at_keyword(0),
            Some(Kind::Open(_) | Kind::Root | Kind::Fraction) => true,
            _ => false,
        })
    }

    fn is_at_keyword(&self, distance: usize) -> bool {
        match (self.word(distance), self.word(distance + 1)) {
            (Some("and" | "or" | "in" | "shared" | "per"), _) | (Some("log"), Some("scale")) => true,
            (Some("from" | "to"), _) => self.context == Context::Schedule,
            (Some("into" | "after"), _) => self.context == Context::Dose,
            (Some("varies"), _) => self.context == Context::Start && !self.vocabulary.defines_varies,
            _ => self.is_at_prior(distance),
        }
    }

    /// Returns the number of tokens in the square bracket that comes next, or `None` if it never closes.
    pub fn bracket_length(&self) -> Option<usize> {
        let mut depth = 0;
        let closes = |token: &Token| {
            depth += isize::from(token.kind == Kind::Open('[')) - isize::from(token.kind == Kind::Close(']'));
            depth == 0
        };
        Some(self.tokens[self.at..].iter().position(closes)? + 1)
    }

    /// Returns whether the square bracket after a value is a unit, and not a concentration or a factor.
    fn is_at_unit(&mut self, after_number: bool) -> bool {
        let Some(length) = self.bracket_length().filter(|_| self.depth == 0) else { return false };
        let is_last = matches!(self.kind(length), None | Some(Kind::Text(_))) || self.is_at_keyword(length);
        let inside = &self.tokens[self.at..self.at + length];
        let mentions = |names: &rustc_hash::FxHashSet<String>| {
            inside.iter().filter_map(Token::name).any(|name| names.contains(name.base()))
        };
        let (has_state, has_species) =
            (mentions(&self.vocabulary.states), mentions(&self.vocabulary.species));
        match self.context {
            _ if !is_last => false,
            Context::Schedule | Context::Assignment | Context::Dose => false,
            Context::Quantity | Context::Start => after_number || !self.is_attached(),
            Context::Definition if after_number && !(length == 1 && has_species) => {
                !(has_state && self.has_sum(inside))
            }
            _ if self.is_attached() || self.has_sum(inside) => false,
            _ if length == 1 => {
                let is_chemistry = self.tokens[0].name().is_some_and(|head| head.bracketed);
                !(has_state || has_species || is_chemistry)
            }
            _ => {
                if has_state {
                    let span = inside[0].span.to(inside[length - 1].span);
                    let warning =
                        Diagnostic::warning(span, format!("{} is read as a unit", self.quote(span)));
                    self.warnings.push(
                        warning.advise("To multiply by it, put * before it").fix(Span::at(span.start), "*"),
                    );
                }
                true
            }
        }
    }

    /// Returns whether `tokens` hold a sum or a difference. The minus in `[h^-1]` or `[h-1]` is an
    /// exponent's.
    fn has_sum(&self, tokens: &[Token]) -> bool {
        tokens.windows(3).any(|three| match (&three[0].kind, &three[1].kind, &three[2].kind) {
            (Kind::Caret | Kind::Open(_), ..) => false,
            (Kind::Name(name), Kind::Minus, Kind::Number(_)) if three[0].span.end == three[1].span.start => {
                self.vocabulary.states.contains(name.base())
            }
            (_, sign, _) => matches!(sign, Kind::Plus | Kind::Minus),
        })
    }

    fn signed(&mut self) -> Checked<Term> {
        let sign = self.here();
        if self.eat(&Kind::Minus) {
            Ok(unary(Unary::Negate, sign, self.nested(Self::signed)?))
        } else if self.eat(&Kind::Plus) {
            self.nested(Self::signed).map(|term| Term { span: sign.to(term.span), ..term })
        } else {
            self.power()
        }
    }

    fn power(&mut self) -> Checked<Term> {
        let base = self.operand()?;
        let exponent = match self.kind(0) {
            Some(Kind::Exponent(value)) => {
                self.at += 1;
                Term { kind: TermKind::Number(*value), span: self.previous() }
            }
            Some(Kind::Caret) => {
                self.at += 1;
                self.nested(Self::signed)?
            }
            _ => return Ok(base),
        };
        Ok(chain(base, vec![(Binary::Power, exponent)]))
    }

    pub fn operand(&mut self) -> Checked<Term> {
        let span = self.here();
        match self.kind(0) {
            Some(Kind::Name(_)) => self.named(),
            Some(Kind::Number(value)) => {
                self.at += 1;
                Ok(Term { kind: TermKind::Number(*value), span })
            }
            Some(Kind::Open(_)) => {
                self.at += 1;
                let inner = self.nested(Self::expression)?;
                self.close(span)?;
                Ok(Term { span: span.to(self.previous()), ..inner })
            }
            Some(Kind::Root) => {
                self.at += 1;
                Ok(unary(Unary::Sqrt, span, self.nested(Self::operand)?))
            }
            Some(Kind::Fraction) => {
                self.at += 1;
                let (above, below) = (self.nested(Self::operand)?, self.nested(Self::operand)?);
                Ok(Term { span: span.to(below.span), ..chain(above, vec![(Binary::Divide, below)]) })
            }
            _ => Err(self.unexpected(OPERAND).into()),
        }
    }

    fn close(&mut self, opening: Span) -> Checked<()> {
        let opener = self.quote(opening);
        let closer = match opener.as_str() {
            "[" => ']',
            "{" => '}',
            _ => ')',
        };
        if self.eat(&Kind::Close(closer)) {
            return Ok(());
        }
        Err(Box::new(match self.kind(0) {
            Some(Kind::Close(other)) => {
                Diagnostic::error(self.here(), format!("“{other}” cannot close “{opener}”")).rewrite(closer)
            }
            next if matches!(next, None | Some(Kind::Text(_) | Kind::Semicolon | Kind::Colon))
                || self.is_at_keyword(0) =>
            {
                Diagnostic::error(opening, format!("This bracket “{opener}” is never closed"))
                    .advise(format!("Add the missing “{closer}”"))
                    .fix(Span::at(self.previous().end), closer)
            }
            _ => {
                self.depth += 1;
                self.unexpected(&format!("“{closer}”"))
            }
        }))
    }

    /// Parses a name, together with the bracket after it if that holds its arguments or its time.
    fn named(&mut self) -> Checked<Term> {
        let start = self.here();
        let name = self.name(OPERAND)?;
        let vocabulary = self.vocabulary;
        let is_state = vocabulary.states.contains(name.base());
        let has_bracket = self.is_at(&Kind::Open('('));
        let is_function = vocabulary.functions.contains(&name.text)
            || Builtin::named(&name.text).is_some()
            || vocabulary.is_change(&name.text);
        let opens_with_time = has_bracket && self.word(1).is_some_and(|word| vocabulary.is_time(word));
        let kind = if !has_bracket {
            TermKind::Name { name, before_bracket: false }
        } else if is_function && !is_state {
            TermKind::Call(name, self.arguments()?)
        } else if opens_with_time && self.kind(2) == Some(&Kind::Close(')')) {
            self.at += 3;
            TermKind::Name { name, before_bracket: true }
        } else if is_state && let Some((moment, _)) = self.moment() {
            TermKind::Initial(name, moment)
        } else if self.reads_past(&name)
            || vocabulary.functions_of_time.contains(&name.text)
            || self.bracket_holds_list()
        {
            TermKind::Call(name, self.arguments()?)
        } else {
            TermKind::Name { name, before_bracket: true }
        };
        Ok(Term { kind, span: start.to(self.previous()) })
    }

    /// Returns whether the bracket that comes next holds an earlier time of `name`, and not a factor.
    fn reads_past(&mut self, name: &Name) -> bool {
        let vocabulary = self.vocabulary;
        if !vocabulary.opens_delay(&self.tokens[self.at - 1..]) {
            return false;
        }
        let is_formula = vocabulary.varying_formulas.contains(&name.text);
        // In a text with no other delay this has always been a product.
        if is_formula && !vocabulary.has_delays {
            let text = &name.text;
            let warning = Diagnostic::warning(name.core, format!("This multiplies {text} by the bracket"));
            let advice =
                format!("For a delay, define it as {text}(t) = …; to multiply, put * before the bracket");
            self.warnings.push(warning.advise(advice).fix(Span::at(self.previous().end), "*"));
        }
        vocabulary.is_recorded(name) || (is_formula && vocabulary.has_delays)
    }

    fn bracket_holds_list(&self) -> bool {
        let mut depth = 0;
        let inside = self.tokens[self.at..].windows(3).map_while(|three| {
            depth += three[1].nesting();
            let is_decimal =
                matches!(three[0].kind, Kind::Number(_)) && three[1].span.end == three[2].span.start;
            (depth >= 0).then_some(depth == 0 && three[1].kind == Kind::Comma && !is_decimal)
        });
        { inside }.any(|is_separator| is_separator)
    }

    pub fn arguments(&mut self) -> Checked<Vec<Term>> {
        let opening = self.here();
        self.at += 1;
        let mut arguments = vec![self.nested(Self::expression)?];
        while self.eat(&Kind::Comma) {
            arguments.push(self.nested(Self::expression)?);
        }
        self.close(opening)?;
        Ok(arguments)
    }

    /// Parses `(start)`, `(1900)` or `(t = 0)` if it comes next, with the span inside the bracket.
    pub fn moment(&mut self) -> Option<(Moment, Span)> {
        let is_labelled = self.word(1).is_some_and(|word| self.vocabulary.is_time(word))
            && self.kind(2) == Some(&Kind::Equals);
        let first = if is_labelled { 3 } else { 1 };
        let (moment, last) = match (self.kind(first)?, self.kind(first + 1)?) {
            (Kind::Number(time), _) => (Moment::Time(*time), first),
            (Kind::Minus, Kind::Number(time)) => (Moment::Time(-time), first + 1),
            _ if self.word(first) == Some("start") => (Moment::Start, first),
            _ => return None,
        };
        let is_finite = !matches!(moment, Moment::Time(time) if time.is_infinite());
        (is_finite && self.is_at(&Kind::Open('(')) && self.kind(last + 1)? == &Kind::Close(')'))
            .then_some(())?;
        let inside = self.ahead(1)?.span.to(self.ahead(last)?.span);
        self.at += last + 2;
        Some((moment, inside))
    }
}
