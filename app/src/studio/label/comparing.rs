//! Two sets of marks side by side, and the queue of their disagreements to settle.

use eframe::egui::{Align2, Button, Label, RichText, Ui, vec2};
use inkband_core::segment::{Comparison, EDGE_TOLERANCE_S, Pair, Verdict};
use inkband_core::{Result, Session, Tier};

use super::LabelStep;
use super::rows::{self, Scroll};
use crate::cli::{dispute, figures};
use crate::phrases::count;
use crate::studio::action::LabelAction::{self, *};
use crate::studio::action::{Readiness, need};
use crate::studio::widgets::{self, Icon};
use crate::studio::{Scene, theme};

pub(super) struct Comparing {
    pub names: [String; 2],
    pub comparison: Comparison,
    figures: Vec<String>,
    tolerance_s: f64,
    /// The pairs that disagree, each with whether it has been settled.
    queue: Vec<(usize, bool)>,
    /// How many pairs agree, and are not among the settled marks yet.
    agreed: usize,
    current: Option<usize>,
    must_scroll: bool,
    scroll: Scroll,
}

impl Comparing {
    pub(super) fn current_pair(&self) -> Option<&Pair> {
        self.current.map(|pair| &self.comparison.pairs[pair])
    }

    /// Call after any change to the `settled` marks or the tolerance.
    pub(super) fn follow(&mut self, settled: &Session) {
        let states =
            self.comparison.decisions(settled).into_iter().map(|decision| decision.is_some()).enumerate();
        let (queue, agreed): (Vec<_>, Vec<_>) =
            states.partition(|&(pair, _)| self.comparison.pairs[pair].difference(self.tolerance_s).is_some());
        (self.queue, self.agreed) = (queue, agreed.iter().filter(|(_, is_settled)| !is_settled).count());
    }

    fn open(&self) -> impl Iterator<Item = usize> + Clone {
        self.queue.iter().filter(|(_, is_settled)| !is_settled).map(|(pair, _)| *pair)
    }

    pub(super) fn readiness(&self, action: LabelAction) -> Readiness {
        let pair = self.current_pair().ok_or("Choose a disagreement first");
        match action {
            TakeAgreed => need(self.agreed > 0, "All that is agreed is among the settled marks"),
            NextConcern => need(self.open().next().is_some(), "Every disagreement is settled"),
            TakeHalfway => need(
                pair?.both().is_some_and(|(a, b)| a.label == b.label),
                "This is for two marks with one label",
            ),
            TakeFirst | TakeSecond => pair.map(drop),
            _ => Ok(()),
        }
    }
}

impl LabelStep {
    pub(in crate::studio) fn compare(&mut self, names: [String; 2], tier: Tier) -> Result<()> {
        let [first, second] =
            names.each_ref().map(|name| self.editor.settled().as_marked_by(self.editor.folder(), name));
        let comparison = Comparison::of([&first?, &second?], tier)?;
        self.work_on_settled();
        (self.tier, self.is_in_table) = (tier, false);
        self.comparing = Some(Comparing {
            figures: figures(&comparison.agreement(), &names),
            names,
            comparison,
            tolerance_s: EDGE_TOLERANCE_S,
            queue: Vec::new(),
            agreed: 0,
            current: None,
            must_scroll: false,
            scroll: Scroll::default(),
        });
        self.relist();
        self.next_disagreement();
        Ok(())
    }

    pub(super) fn settle(&mut self, action: LabelAction) -> Result<()> {
        let Some(Comparing { comparison, tolerance_s, current, .. }) = &self.comparing else { return Ok(()) };
        let settled = self.editor.settled();
        let verdict = match action {
            TakeAgreed => return self.apply(comparison.settle_agreed(settled, *tolerance_s)),
            TakeFirst => Verdict::Side(0),
            TakeSecond => Verdict::Side(1),
            _ => Verdict::Halfway,
        };
        current
            .map(|pair| comparison.settle(settled, pair, verdict))
            .map(|edit| self.apply(edit))
            .transpose()?;
        self.next_disagreement();
        Ok(())
    }

    /// The next that is open, from the start again after the last.
    pub(super) fn next_disagreement(&mut self) {
        let Some(comparing) = &self.comparing else { return };
        let later = comparing.open().find(|&pair| Some(pair) > comparing.current);
        let next = later.or_else(|| comparing.open().next());
        self.choose_pair(next);
    }

    pub(super) fn choose_pair_at(&mut self, time_s: f64) {
        let pairs = self.comparing.as_ref().map_or(&[][..], |comparing| &comparing.comparison.pairs);
        self.choose_pair(pairs.iter().rposition(|pair| pair.span().contains(time_s)));
    }

    fn choose_pair(&mut self, pair: Option<usize>) {
        let Some(comparing) = &mut self.comparing else { return };
        (comparing.current, comparing.must_scroll) = (pair, true);
        if let Some(span) = comparing.current_pair().map(Pair::span) {
            self.cursor_s = span.middle_s();
            // Near enough to tell two edges apart.
            self.set_view(
                self.cursor_s,
                self.view.duration_s().clamp(1.5 * span.duration_s(), 12.0 * span.duration_s()),
            );
        }
        self.select(Vec::new());
    }

    pub(super) fn show_comparison(&mut self, ui: &mut Ui, scene: &mut Scene) {
        let Some(comparing) = &mut self.comparing else { return };
        let title = RichText::new(comparing.names.join(" and ")).strong();
        widgets::bar(
            ui,
            scene,
            |ui, _| drop(ui.add(Label::new(title).truncate())),
            |ui, scene| {
                scene.add(ui, StopComparing, Button::new("Close")).accessible_name("Stop comparing");
            },
        );
        ui.scope(|ui| {
            ui.spacing_mut().item_spacing.y = 1.0;
            comparing
                .figures
                .iter()
                .for_each(|line| drop(ui.add(Label::new(RichText::new(line).size(12.0)).wrap())));
        });
        ui.horizontal(|ui| {
            ui.spacing_mut().combo_width = 70.0;
            let choices = [10, 20, 50, 100, 200].map(|ms| (f64::from(ms) / 1e3, format!("{ms} ms")));
            let tolerance = widgets::choice(ui, "Edges agree within", &mut comparing.tolerance_s, choices);
            if tolerance.on_hover_text("Edges that differ by no more agree").changed() {
                comparing.follow(self.editor.settled());
            }
            let take = Button::new(format!("Take {} agreed", comparing.agreed));
            scene.add(ui, TakeAgreed, take).accessible_name("Take what is agreed");
        });
        let (open, all) = (comparing.open().count(), count(comparing.queue.len(), "disagreement"));
        widgets::section(
            ui,
            &if open == 0 { format!("{all}, none open") } else { format!("{open} of {all} open") },
        );
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 4.0;
            let size = vec2((ui.available_width() - 8.0) / 3.0, 26.0);
            let [first, second] = &comparing.names;
            for (action, name) in
                [(TakeFirst, first.as_str()), (TakeSecond, second), (TakeHalfway, "Halfway")]
            {
                ui.allocate_ui(size, |ui| {
                    scene
                        .add(ui, action, Button::new(name).truncate().min_size(size))
                        .accessible_name(format!("Settle as {name}"))
                });
            }
        });
        let place = std::mem::take(&mut comparing.must_scroll)
            .then(|| comparing.queue.iter().position(|(pair, _)| Some(*pair) == comparing.current));
        let (Comparing { scroll, queue, comparison, names, current, .. }, mut clicked) = (comparing, None);
        scroll.show(ui, queue.len(), place.flatten(), |ui, place| {
            let (index, is_settled) = queue[place];
            let (about, start_s) =
                (dispute(&comparison.pairs[index], names), comparison.pairs[index].span().start_s);
            let name = format!("{} at {start_s:.2} s: {about}", if is_settled { "Settled" } else { "Open" });
            let row = rows::row(ui, &name, *current == Some(index));
            let colour = if is_settled { ui.visuals().weak_text_color() } else { ui.visuals().text_color() };
            if is_settled {
                Icon::Accept.paint(ui.painter(), row.rect.left_center() + vec2(10.0, 0.0), theme::good(ui));
            }
            let time = rows::write(ui, row.rect, Align2::RIGHT_CENTER, &format!("{start_s:.2} s"), colour);
            let cell = row.rect.with_min_x(row.rect.left() + 18.0).with_max_x(time.left());
            rows::write(ui, cell, Align2::LEFT_CENTER, &about, colour);
            clicked = row.clicked().then_some(index).or(clicked);
        });
        if clicked.is_some() {
            self.choose_pair(clicked);
        }
    }
}
