//! A second window for the subject: the prompts or the demo, while the operator keeps the plots.

use eframe::egui::{
    CentralPanel, Context, Key, Modifiers, Ui, ViewportBuilder, ViewportClass, ViewportCommand, ViewportId,
};

use super::action::{LiveAction, ShellAction};
use super::scene::shortcut_text;
use super::{Action, Command, Step, Studio, widgets};

impl Studio {
    pub(super) fn show_subject_window(&mut self, context: &Context) -> Vec<Command> {
        let window = ViewportBuilder::default()
            .with_title("Inkband: the subject's window")
            .with_inner_size([1000.0, 620.0])
            .with_min_inner_size([640.0, 400.0]);
        context.show_viewport_immediate(ViewportId::from_hash_of("subject"), window, |ui, class| {
            // Where the system has no second window, it is drawn inside the first, whose input has been read.
            let mut commands =
                if class == ViewportClass::Immediate { self.read_subjects_input(ui) } else { Vec::new() };
            let (mut scene, steps) = self.split();
            let rig = scene.rig;
            let keys = shortcut_text(ui, LiveAction::Present.into()).unwrap_or_default();
            CentralPanel::default().show(ui, |ui| match (steps.step, &rig.monitor.recording) {
                (Step::Live, _) if steps.live.is_running(rig) => steps.live.show_to_subject(ui, &mut scene),
                (_, Some(recording)) => {
                    let is_pad_full = steps.record.is_pad_full(rig);
                    steps.record.show_prompt(ui, recording, is_pad_full, &mut scene);
                }
                _ => widgets::empty_state(
                    ui,
                    "One moment, please",
                    &format!("The prompts and the demo appear here. {keys} fills the screen."),
                    |_| (),
                ),
            });
            commands.extend(scene.commands);
            commands
        })
    }

    /// The keys work as in the operator's window, except those that size this one.
    fn read_subjects_input(&mut self, ui: &Ui) -> Vec<Command> {
        let (is_closing, is_full) =
            ui.input(|input| (input.viewport().close_requested(), input.viewport().fullscreen == Some(true)));
        let is_pressed = |key: Key| ui.input_mut(|input| input.consume_key(Modifiers::NONE, key));
        let present = Action::from(LiveAction::Present).shortcut(ui.ctx().os());
        if present.is_some_and(|keys| ui.input_mut(|input| input.consume_shortcut(&keys)))
            || (is_full && is_pressed(Key::Escape))
        {
            ui.ctx().send_viewport_cmd(ViewportCommand::Fullscreen(!is_full));
        }
        let mut commands = self.read_input(ui.ctx());
        commands.extend(is_closing.then(|| Command::action(ShellAction::SubjectWindow)));
        commands
    }
}
