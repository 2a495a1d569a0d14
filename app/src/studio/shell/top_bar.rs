use eframe::egui::{self, Button, RichText, Ui, vec2};

use crate::studio::action::{LiveAction, ShellAction::*};
use crate::studio::label::{self, LabelStep};
use crate::studio::widgets::Icon;
use crate::studio::{Scene, Step};

pub(in crate::studio) fn top_bar(ui: &mut Ui, step: Step, label: Option<&LabelStep>, scene: &mut Scene) {
    ui.add_space(3.0);
    ui.horizontal(|ui| {
        ui.set_min_height(32.0);
        let middle = ui.max_rect().center().x;
        ui.scope(|ui| {
            egui::containers::menu::menu_style(ui.style_mut());
            ui.spacing_mut().button_padding.x = 6.0;
            menus(ui, step, label, scene);
        });
        ui.add_space((middle - 2.0 * 104.0 - ui.cursor().left()).max(8.0));
        ui.spacing_mut().button_padding.x = 16.0;
        for (own, icon) in Step::ALL.into_iter().zip([Icon::Record, Icon::Label, Icon::Model, Icon::Live]) {
            let name = RichText::new(own.action().label()).size(16.0);
            let button =
                Button::selectable(own == step, (icon.atom(), name)).gap(8.0).min_size(vec2(0.0, 30.0));
            scene.add(ui, own.action(), button);
        }
    });
    ui.add_space(2.0);
}

fn menus(ui: &mut Ui, step: Step, label: Option<&LabelStep>, scene: &mut Scene) {
    ui.menu_button("File", |ui| {
        scene.menu_items(ui, &[NewSubject, Import, Export, OpenSession]);
        scene.menu_items(ui, &[LiveAction::OpenModel]);
        ui.separator();
        scene.menu_items(ui, &[ChooseLibrary, UndoDelete, Quit]);
    });
    if let Some(label) = label.filter(|_| step == Step::Label) {
        label::menus(ui, label, scene);
    }
    ui.menu_button("Source", |ui| {
        scene.menu_items(ui, &[FindArmband, Reconnect, Buzz, CheckArmband, PowerOff]);
        ui.separator();
        scene.menu_items(ui, &[UseSimulator, ChooseSimulator, StartDemo]);
        ui.separator();
        scene.menu_items(ui, &[StopRecording, Disconnect]);
    });
    ui.menu_button("View", |ui| {
        scene.menu_items(ui, &[Study, ToggleLibrary, FullPad, SubjectWindow, ToggleTheme, Shortcuts])
    });
}
