//! A fit for each well or experiment: the job that makes them, and their part of the Results tab.

use eframe::egui;
use phasefit_base::jobs::{Job, News};
use phasefit_base::number::grouped;
use phasefit_figure::{Color, Figure, Table};
use phasefit_fit::FitError;
use phasefit_project::{EachFits, Member, Shared};
use phasefit_views::each::{self, Plate};

use super::context::{Action, PanelContext, Tab};
use super::plot::Plot;
use super::theme;
use super::uncertainty::Cached;
use super::widgets::{self, Tone};

/// The map takes this share of the tab's width, unless its height gives it less use for it.
const MAP_SHARE: f32 = 0.44;
/// A plate is this many times as wide as it is high.
const PLATE_ASPECT: f32 = 1.5;
/// The height that the map's buttons, key and axis take.
const MAP_CHROME: f32 = 60.0;

/// The fits of all members, while they are made and once they are.
#[derive(Default)]
pub struct EachView {
    job: Job<[usize; 2], Result<EachFits, FitError>>,
    progress: [usize; 2],
    /// Whether the tab shows the one member's own results, and not the table of all.
    shows_member: bool,
    /// The fitted value that the map shows.
    label: String,
    table: Cached<Shared<EachFits>, Table>,
    summary: Cached<Shared<EachFits>, String>,
    warning: Cached<Shared<EachFits>, Option<String>>,
    map: Cached<(Shared<EachFits>, String, Option<usize>), Figure>,
    /// The member that was shown in the last frame, to notice a choice made in the Data panel.
    last_shown: Option<String>,
    /// The row that was last marked in the table, and where. Any other is scrolled to.
    marked: Option<(usize, egui::Rect)>,
}

impl EachView {
    pub fn start(&mut self, cx: &mut PanelContext) {
        let setup = cx.project.fit_setup();
        (self.progress, self.shows_member) = ([0; 2], false);
        self.job.start(cx.workers, "Fitting each", move |reporter| {
            EachFits::run(&setup, reporter.cancel, &|progress| reporter.send(progress))
        });
        cx.request(Action::ShowTab(Tab::Results));
    }

    pub fn is_running(&self) -> bool {
        self.job.is_running()
    }

    /// Collects the job's news. It is called every frame, even if the tab is hidden.
    pub fn update(&mut self, cx: &mut PanelContext) {
        if cx.project.data.mapping.each.is_none() {
            self.job.abandon();
        }
        for news in self.job.poll() {
            match news {
                News::Progress(progress) => self.progress = self.progress.max(progress),
                News::Finished(Ok(fits)) if fits.is_current(cx.project, cx.derived) => {
                    return cx.edit("fit each", |project| project.accept_each(fits));
                }
                News::Finished(Ok(fits)) => {
                    cx.edit("fit each", |project| project.each = Some(Shared::new(fits)))
                }
                News::Finished(Err(error))
                    if cx.derived.arranged().is_err() && matches!(error, FitError::BadInput(_)) =>
                {
                    // The Table tab has the question, with its answers.
                    cx.request(Action::ShowTab(Tab::Table));
                }
                News::Finished(Err(error)) => {
                    cx.notify(
                        Tone::Danger,
                        format!("Could not fit: {}.", error.to_string().trim_end_matches('.')),
                    );
                }
                News::Crashed(_) => {}
            }
        }
        let shown = cx.project.data.mapping.shown_member();
        if self.last_shown.as_deref() != shown {
            self.last_shown = shown.map(str::to_owned);
            let fits = cx.project.each_fits().filter(|fits| fits.is_current(cx.project, cx.derived));
            let member =
                fits.and_then(|fits| fits.members.iter().find(|member| Some(member.name.as_str()) == shown));
            if let Some(member) =
                member.filter(|member| member.result.as_ref().ok() != cx.project.result.as_ref())
                && cx.derived.current_fit().is_none()
            {
                cx.edit("change how the data are read", |project| project.show_member(member));
            }
        }
    }

    /// Shows the Results tab. It returns whether the shown member's own results belong under it.
    pub fn ui(&mut self, ui: &mut egui::Ui, cx: &mut PanelContext) -> bool {
        if self.job.is_running() {
            let [done, total] = self.progress;
            let text = format!("Fitted {} of {}", grouped(done as u64), grouped(total as u64));
            if widgets::progress_ui(ui, &text, Some(done as f32 / total.max(1) as f32)) {
                self.job.stop();
            }
            return false;
        }
        let Some(fits) = cx.project.each_fits() else {
            let action = ("Fit them all", "Make a fit of its own for each, on all cores");
            let hint = "Each one gets its own fit, and a row in a table.";
            if widgets::empty_state_ui(ui, "No results yet", hint, Some(action)) {
                cx.request(Action::Fit);
            }
            return false;
        };
        let is_current = fits.is_current(cx.project, cx.derived);
        let name = cx.project.data.mapping.shown_member();
        let shown = fits.members.iter().position(|member| Some(member.name.as_str()) == name);
        ui.horizontal(|ui| {
            let all = format!("All {}s", each::noun(fits));
            let options = [
                (false, all.as_str(), "A row for each"),
                (true, name.unwrap_or("One"), "All about the one that is drawn"),
            ];
            widgets::segmented_ui(ui, &mut self.shows_member, &options);
            if is_current {
                let summary = self.summary.get(fits.clone(), || each::summary(fits));
                ui.add(egui::Label::new(summary.as_str()).truncate());
            }
        });
        if self.shows_member {
            let unfitted = shown
                .and_then(|at| fits.members[at].result.as_ref().err())
                .filter(|_| cx.derived.fit().is_none());
            if let Some(unfitted) = unfitted {
                widgets::notice_ui(ui, Tone::Warning, unfitted.message(), &[]);
            }
            return unfitted.is_none();
        }
        if !is_current {
            let text =
                "These results are out of date: the model, data or solver have changed since the fits.";
            if widgets::notice_ui(
                ui,
                Tone::Warning,
                text,
                &[("Fit all again", "Fit each as the project is now")],
            )
            .is_some()
            {
                cx.request(Action::Fit);
            }
            ui.multiply_opacity(0.6);
        } else if let Some(warning) = self.warning.get(fits.clone(), || each::common_warning(fits)) {
            let text = egui::RichText::new(warning).color(theme::color(ui, Color::Warning));
            ui.add(egui::Label::new(text).truncate());
        }
        if let Some(member) = self.overview_ui(ui, fits, shown).map(|at| &fits.members[at]) {
            show(member, is_current, cx);
        }
        false
    }

    /// Shows the map, if the members are wells, beside the table. It returns the member that was clicked.
    fn overview_ui(
        &mut self,
        ui: &mut egui::Ui,
        fits: &Shared<EachFits>,
        shown: Option<usize>,
    ) -> Option<usize> {
        let (mut room, mut clicked) = (ui.available_rect_before_wrap(), None);
        let labels = each::labels(fits);
        if let Some((plate, first)) = Plate::of(fits).zip(labels.first()) {
            if !labels.contains(&self.label.as_str()) {
                self.label = (*first).to_owned();
            }
            let width = (MAP_SHARE * room.width()).min(PLATE_ASPECT * room.height());
            let (left, right) = room.split_left_right_at_x(room.left() + width);
            let left = left.with_max_y(left.bottom().min(left.top() + MAP_CHROME + width / PLATE_ASPECT));
            room = right.with_min_x(right.left() + 10.0);
            let ui = &mut ui.new_child(egui::UiBuilder::new().id_salt("plate").max_rect(left));
            let options: Vec<_> = labels
                .iter()
                .map(|&label| (label.to_owned(), label, "Map this value over the plate"))
                .collect();
            ui.horizontal(|ui| {
                widgets::segmented_or_list_ui(ui, "Value on the map", 0.0, &mut self.label, &options)
            });
            let map = self
                .map
                .get((fits.clone(), self.label.clone(), shown), || plate.map(fits, &self.label, shown));
            clicked = Plot::new("plate").show(ui, map).clicked.and_then(|point| plate.member_at(point));
        }
        let ui = &mut ui.new_child(egui::UiBuilder::new().id_salt("members").max_rect(room));
        let table = self.table.get(fits.clone(), || each::table(fits));
        let revealed = shown.filter(|&row| self.marked != Some((row, room)));
        let row = widgets::long_table_ui(ui, table, shown, revealed);
        self.marked = row.or(shown).map(|row| (row, room));
        row.or(clicked)
    }
}

/// Turns the other views to a member. A fit that is out of date stays behind.
fn show(member: &Member, is_current: bool, cx: &mut PanelContext) {
    cx.selection.point = None;
    cx.edit("show another", |project| match is_current {
        true => project.show_member(member),
        false => project.data.mapping.show_member(&member.name),
    });
}
