//! A fit of its own for each well, column or experiment.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use phasefit_base::Cancel;
use phasefit_base::number::sentence;
use phasefit_data::{Dataset, Names};
use phasefit_fit::{Ending, FitError, Outcome, Search};
use phasefit_model::Model;
use phasefit_solve::eval::System;
use phasefit_stats::{Findings, Grade};
use serde::{Deserialize, Serialize};

use super::{Derived, Fit, FitSetup, Prepared, Project, Refits, Shared, signature};

/// So many members get the whole search and must follow the model, before the others' search may be shortened.
const PILOTS: usize = 4;
/// Fewer members than this all get the whole search, which is then quick enough.
const MIN_TO_SHORTEN: usize = 24;

/// The independent fits of one model to each member of a dataset.
#[derive(Clone)]
pub struct EachFits {
    /// The inputs of all of them. Its mapping says what the members are.
    pub setup: FitSetup,
    /// The members, in the order of the data.
    pub members: Vec<Member>,
    signature: u64,
}

/// One well, column or experiment, with its fit.
#[derive(Clone)]
pub struct Member {
    /// The title of its column, or the name of its experiment.
    pub name: String,
    /// Its fit, or why it has none.
    pub result: Result<Shared<Fit>, Unfitted>,
    /// The profiles and the bootstrap of that fit, if any were asked for.
    pub refits: Option<Shared<Refits>>,
}

/// Why a member has no fit.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Unfitted {
    /// It has no measurements.
    Empty,
    /// Its data were refused, or its fit failed, for this reason.
    Failed(String),
    /// The user stopped the work before its turn was over.
    Stopped,
}

/// What is saved of a member.
#[derive(Serialize, Deserialize)]
pub(super) struct SavedMember {
    name: String,
    outcome: Result<Outcome, Unfitted>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    refits: Option<Refits>,
}

impl Unfitted {
    /// Returns one word for it, as in tables and JSON.
    pub fn key(&self) -> &'static str {
        match self {
            Self::Empty => "empty",
            Self::Failed(_) => "failed",
            Self::Stopped => "stopped",
        }
    }

    /// Returns its cause, for the user.
    pub fn message(&self) -> &str {
        match self {
            Self::Empty => "It has no measurements.",
            Self::Failed(cause) => cause,
            Self::Stopped => "The work was stopped before this fit was done.",
        }
    }
}

impl From<FitError> for Unfitted {
    fn from(error: FitError) -> Self {
        match error {
            FitError::Stopped => Self::Stopped,
            error => Self::Failed(sentence(error)),
        }
    }
}

impl Member {
    /// Returns all that is known about its fit, if it has one.
    pub fn findings(&self) -> Option<Findings<'_>> {
        let fit = self.result.as_ref().ok()?;
        Some(self.refits.as_ref().map_or_else(|| fit.findings(), |refits| refits.findings(fit)))
    }
}

/// The model, parsed and compiled once for all members.
struct Common<'a> {
    setup: &'a FitSetup,
    model: Arc<Model>,
    system: Arc<System>,
    names: Names,
}

impl<'a> Common<'a> {
    fn new(setup: &'a FitSetup) -> Result<Self, FitError> {
        let model = setup.parsed()?;
        Ok(Self {
            setup,
            system: Arc::new(System::new(model.clone())),
            names: Names::of_model(&model),
            model,
        })
    }

    fn prepare(&self, member: &str, is_known_easy: bool) -> Result<Prepared, Unfitted> {
        let mut setup = self.setup.clone();
        setup.data.mapping.show_member(member);
        setup.options.is_known_easy = is_known_easy;
        let arranged = setup.data.arrange(&self.names).map_err(|error| match error.is_about_no_values {
            true => Unfitted::Empty,
            false => Unfitted::Failed(error.to_string()),
        })?;
        Ok(setup.prepare_with(&self.system, self.model.clone(), arranged)?)
    }

    fn finish(self, members: Vec<Member>) -> EachFits {
        EachFits { setup: self.setup.clone(), members, signature: signature::of_problem(&self.model) }
    }
}

/// Maps `work` over `0..count` on all cores. Each core takes one item at a time, so the parallel work within a fit
/// never nests more fits than there are cores.
fn on_all_cores<T: Send + Sync>(count: usize, work: impl Fn(usize) -> T + Sync) -> Vec<T> {
    let (next, results) = (AtomicUsize::new(0), (0..count).map(|_| OnceLock::new()).collect::<Vec<_>>());
    rayon::scope(|scope| {
        for _ in 0..rayon::current_num_threads() {
            scope.spawn(|_| {
                let indices = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
                for index in indices.take_while(|&index| index < count) {
                    results[index].get_or_init(|| work(index));
                }
            });
        }
    });
    results.into_iter().filter_map(OnceLock::into_inner).collect()
}

impl EachFits {
    /// Fits every member. `progress` hears how many are done, and of how many.
    ///
    /// It fails only if the members cannot be listed, or if all fail for one reason, which is then no member's own.
    pub fn run(
        setup: &FitSetup,
        cancel: &Cancel,
        progress: &(dyn Fn([usize; 2]) + Sync),
    ) -> Result<Self, FitError> {
        let common = Common::new(setup)?;
        let names =
            setup.data.members(&common.names).map_err(|error| FitError::BadInput(error.to_string()))?;
        let fit = |name: &str, is_known_easy: bool| {
            if cancel.is_requested() {
                return Err(Unfitted::Stopped);
            }
            let prepared = common.prepare(name, is_known_easy)?;
            match prepared.problem.fit(None, cancel, &|_| {})? {
                Outcome { ending: Ending::Stopped, .. } => Err(Unfitted::Stopped),
                outcome => Ok(Shared::new(prepared.finish(outcome))),
            }
        };
        let done = AtomicUsize::new(0);
        progress([0, names.len()]);
        let fit_all = |indices: &[usize], is_known_easy: bool| {
            on_all_cores(indices.len(), |at| {
                let name = &names[indices[at]];
                let crashed = |_| Err(Unfitted::Failed("The fit met an internal error.".into()));
                let result =
                    catch_unwind(AssertUnwindSafe(|| fit(name, is_known_easy))).unwrap_or_else(crashed);
                progress([done.fetch_add(1, Ordering::Relaxed) + 1, names.len()]);
                (indices[at], Member { name: name.clone(), result, refits: None })
            })
        };
        // Steps of the golden ratio spread the pilots over the rows and the columns of a plate.
        let mut waiting: Vec<usize> = (0..names.len()).collect();
        waiting.sort_by_key(|&index| std::cmp::Reverse((index as u32).wrapping_mul(0x9e37_79b9)));
        let (mut members, mut pilots) = (Vec::new(), Vec::new());
        while waiting.len() >= MIN_TO_SHORTEN && pilots.len() < PILOTS {
            let round = fit_all(&waiting.split_off(waiting.len() - PILOTS), false);
            let fits = round.iter().flat_map(|(_, member)| &member.result);
            let followed = fits.filter(|fit| fit.analysis.verdict.grade != Grade::Poor);
            pilots.extend(followed.map(|fit| fit.outcome.search.as_ref().is_some_and(Search::was_easy)));
            members.extend(round);
        }
        members.extend(fit_all(&waiting, pilots.len() >= PILOTS && !pilots.contains(&false)));
        members.sort_by_key(|(index, _)| *index);
        let members: Vec<Member> = members.into_iter().map(|(_, member)| member).collect();
        let mut faults = members
            .iter()
            .map(|member| member.result.as_ref().err())
            .filter(|own| *own != Some(&Unfitted::Empty));
        match faults.next() {
            Some(Some(first @ Unfitted::Failed(cause))) if faults.all(|own| own == Some(first)) => {
                Err(FitError::BadInput(cause.clone()))
            }
            _ => Ok(common.finish(members)),
        }
    }

    pub(super) fn saved(&self) -> Vec<SavedMember> {
        let saved = |member: &Member| SavedMember {
            name: member.name.clone(),
            outcome: member.result.clone().map(|fit| fit.outcome.clone()),
            refits: member.refits.as_deref().cloned(),
        };
        self.members.iter().map(saved).collect()
    }

    /// Rebuilds the fits from their saved outcomes, without optimising again.
    pub(super) fn rebuild(setup: &FitSetup, saved: &[SavedMember]) -> Result<Self, FitError> {
        let common = Common::new(setup)?;
        let members = on_all_cores(saved.len(), |index| {
            let SavedMember { name, outcome, refits } = &saved[index];
            let result = outcome.clone().and_then(|outcome| {
                let fit = Fit::rebuild_from(common.prepare(name, false)?, outcome)?;
                let fit = fit.is_reproduced().then(|| Shared::new(fit));
                fit.ok_or_else(|| Unfitted::Failed(Fit::NOT_REPRODUCED.into()))
            });
            let belongs =
                |refits: &Refits| result.as_ref().is_ok_and(|fit| refits.findings(fit).is_consistent());
            Member { name: name.clone(), refits: refits.clone().filter(belongs).map(Shared::new), result }
        });
        Ok(common.finish(members))
    }

    /// Returns whether `data` are those that were fitted, whichever member they show.
    pub(super) fn has_data(&self, data: &Dataset) -> bool {
        let [own, other] = [&self.setup.data, data].map(|data| {
            let mut data = data.clone();
            data.mapping.show_member("");
            data
        });
        own == other
    }

    /// Returns whether `project` still has the model, data, solver and error model of these fits.
    pub fn is_current(&self, project: &Project, derived: &Derived) -> bool {
        derived.has_signature(self.signature)
            && (self.setup.solver, self.setup.options.errors) == (project.solver, project.fit.errors)
            && self.has_data(&project.data)
    }

    /// Returns the fits with `fit` in its member's place, if it is a new fit of one of them.
    pub(super) fn with(&self, fit: &Shared<Fit>) -> Option<Self> {
        let (own, new) = (&self.setup, &fit.setup);
        let is_same = fit.signature == self.signature
            && (own.solver, own.options.errors, &own.options.only)
                == (new.solver, new.options.errors, &new.options.only)
            && self.has_data(&new.data);
        let at = self
            .members
            .iter()
            .position(|member| Some(member.name.as_str()) == new.data.mapping.shown_member())?;
        let mut fits = is_same.then(|| self.clone())?;
        (fits.members[at].result, fits.members[at].refits) = (Ok(fit.clone()), None);
        Some(fits)
    }
}

impl Project {
    /// Takes new fits of all members. The one on show stays so, unless it has no fit.
    pub fn accept_each(&mut self, fits: EachFits) {
        let fitted = || fits.members.iter().filter(|member| member.result.is_ok());
        let shown = fitted().find(|member| Some(member.name.as_str()) == self.data.mapping.shown_member());
        let is_followed = |member: &&Member| {
            member.result.as_ref().is_ok_and(|fit| fit.analysis.verdict.grade != Grade::Poor)
        };
        // Before the first fits nobody has chosen a member, and a plate's first well is often a blank.
        let chosen = shown.filter(|member| self.each.is_some() || is_followed(member));
        if let Some(member) =
            chosen.or_else(|| fitted().find(is_followed)).or(shown).or_else(|| fitted().next())
        {
            self.show_member(member);
        }
        self.each = Some(Shared::new(fits));
    }

    /// Turns all views to one member's data and fit.
    pub fn show_member(&mut self, member: &Member) {
        self.data.mapping.show_member(&member.name);
        (self.result, self.refits) = (member.result.clone().ok(), member.refits.clone());
        self.estimates = self.result.as_ref().map(|fit| fit.estimates()).unwrap_or_default();
        (self.view.shows_start_values, self.explored) = Default::default();
    }

    /// Returns the fits of all members, while the data are fitted that way. They may be stale.
    pub fn each_fits(&self) -> Option<&Shared<EachFits>> {
        self.each.as_ref().filter(|fits| fits.setup.data.mapping.each == self.data.mapping.each)
    }
}
