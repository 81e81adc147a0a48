//! Turns events into SBML's, which all have conditions.

use phasefit_model::Binary;
use phasefit_model::EventOptions;
use phasefit_model::tree::{EventRule, Statement, Timing};

use super::terms::{choice, pair};
use super::{Exporter, IS_SETTLING};
use crate::sbml::math::{Math, Operator};
use crate::sbml::network::{Event, Quantity, Trigger};

/// Scheduled events go first and those without a priority last, by priorities this far from 0.
const FAR_PRIORITY: f64 = 1e9;
/// Ten steps of 0.1 must still reach 1, so an end counts as reached within this share of a period.
const SLACK: f64 = 1e-9;

impl Exporter<'_> {
    pub(super) fn events(&mut self, statements: &[Statement]) -> Result<(), String> {
        for statement in statements {
            let Statement::Event(rule) = statement else { continue };
            let mut lower = |term: &Option<_>| term.as_ref().map(|term| self.terms.math(term));
            let options = rule.options.with(lower(&rule.options.delay), lower(&rule.options.priority));
            match &rule.timing {
                Timing::When(condition) => {
                    let condition = self.terms.math(condition);
                    self.event(rule, condition, options, None, -FAR_PRIORITY);
                }
                Timing::At(times) => {
                    for time in times {
                        let time = self.terms.math(time);
                        let is_ahead = time.clone().compared(">=", self.start());
                        self.scheduled(
                            rule,
                            time,
                            Some(is_ahead).filter(|own| own.value() != Some(1.0)),
                            None,
                        );
                    }
                }
                Timing::Every { period, from, to } => {
                    let (period, to) = (self.terms.math(period), to.as_ref().map(|own| self.terms.math(own)));
                    let first = from.as_ref().map(|own| self.terms.math(own)).unwrap_or_else(|| self.start());
                    self.repeated(rule, period, first, to)?;
                }
            }
        }
        Ok(())
    }

    /// A parameter counts the periods up to the next firing.
    fn repeated(
        &mut self,
        rule: &EventRule,
        period: Math,
        first: Math,
        last: Option<Math>,
    ) -> Result<(), String> {
        let missed = pair(Operator::Subtract, self.start(), first.clone()).over(period.clone());
        let passed = Math::Apply(
            Operator::Function("ceiling"),
            vec![pair(Operator::Subtract, missed.clone(), Math::Number(SLACK))],
        );
        let start = match missed.value() {
            Some(..=0.0) => Math::Number(0.0),
            _ => choice(missed.compared(">", Math::Number(0.0)), passed, Math::Number(0.0)),
        };
        let count = self.add(
            &format!("#firings_{}", self.network.events.len() + 1),
            Quantity { start: Some(start), ..Quantity::default() },
        )?;
        let next = pair(Operator::Add, first, Math::name(&count).times(period.clone()));
        let is_within = last.map(|last| {
            next.clone().compared("<=", pair(Operator::Add, last, Math::Number(SLACK).times(period)))
        });
        self.scheduled(
            rule,
            next,
            is_within,
            Some((count.clone(), pair(Operator::Add, Math::Name(count), Math::Number(1.0)))),
        );
        Ok(())
    }

    fn scheduled(
        &mut self,
        rule: &EventRule,
        time: Math,
        proviso: Option<Math>,
        count: Option<(String, Math)>,
    ) {
        let settles = self.terms.model.settlings.first().is_some_and(|own| own.time.is_none());
        let has_settled =
            settles.then(|| Math::Name(self.terms.ids.of(IS_SETTLING)).compared("<", Math::Number(1.0)));
        let parts = [Math::Time.compared(">=", time)].into_iter().chain(proviso).chain(has_settled);
        let options = EventOptions { fires_at_start: true, ..EventOptions::default() };
        self.event(rule, Math::apply(Operator::And, parts.collect()), options, count, FAR_PRIORITY);
    }

    fn event(
        &mut self,
        rule: &EventRule,
        condition: Math,
        mut options: EventOptions<Math>,
        count: Option<(String, Math)>,
        rank: f64,
    ) {
        let mut assignments = Vec::from_iter(count);
        for own in &rule.assignments {
            let (key, value) = (self.terms.ids.of(&own.state.text), self.terms.math(&own.value));
            let operator = own.operator.map(|operator| match operator {
                Binary::Add => Operator::Add,
                Binary::Subtract => Operator::Subtract,
                Binary::Multiply => Operator::Multiply,
                _ => Operator::Divide,
            });
            assignments.push((
                key.clone(),
                operator.into_iter().fold(value, |value, own| pair(own, Math::name(&key), value)),
            ));
        }
        // Without priorities, SBML leaves the order of events at one time open.
        let in_order = (self.terms.model.events.len() > 1)
            .then_some(Math::Number(rank - self.network.events.len() as f64));
        options.priority = options.priority.or(in_order);
        let (description, trigger) = (String::new(), Trigger::When(condition));
        self.network.events.push(Event {
            description,
            trigger,
            options,
            assignments,
            keeps_concentrations: false,
        });
    }
}
