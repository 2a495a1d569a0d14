//! The studio under egui_kittest, worked by accessible names as a screen reader would find them.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use eframe::egui::{DroppedFile, Event, Key, Modifiers, PointerButton, Pos2};
use egui_kittest::kittest::{NodeT, Queryable};
use egui_kittest::{Harness, Node};
use inkband::studio::{Launch, Studio};
use inkband_core::Session;
use inkband_core::session::Library;

use crate::program::Sandbox;

#[derive(Debug)]
struct Dropped(PathBuf);

impl DroppedFile for Dropped {
    fn path(&self) -> &Path {
        &self.0
    }

    fn bytes(&self) -> Result<Vec<u8>, String> {
        std::fs::read(&self.0).map_err(|error| error.to_string())
    }
}

pub struct Window {
    pub harness: Harness<'static, Studio>,
    library: Library,
}

impl Window {
    /// The simulator and replays run `speed` times faster than real time.
    pub fn open(sandbox: &Sandbox, session: Option<&str>, speed: f64) -> Self {
        let library = sandbox.path("library");
        let launch = Launch {
            session: session.map(|name| sandbox.path(name)),
            library: Some(library.clone()),
            preferences: Some(sandbox.path("preferences.json")),
            speed: Some(speed),
            keeps_awake: false,
        };
        let builder = Harness::builder().with_size([1280.0, 720.0]).with_step_dt(0.02).allow_missing_glyphs();
        Self {
            harness: builder.build_eframe(|creation| Studio::new(&creation.egui_ctx, launch)),
            library: Library::at(library),
        }
    }

    pub fn names(&self) -> Vec<String> {
        let texts = |node: Node| {
            let node = node.accesskit_node();
            [node.label().or_else(|| node.value()), node.description()]
        };
        self.harness.root().children_recursive().flat_map(texts).flatten().collect()
    }

    /// The names of the controls that are disabled and do not say why.
    pub fn unexplained(&self) -> Vec<String> {
        let nodes = self.harness.root().children_recursive().map(|node| node.accesskit_node());
        nodes
            .filter(|node| node.is_disabled() && node.description().is_none())
            .filter_map(|node| node.label())
            .collect()
    }

    /// Whether `text` is drawn, and is not only a control's description for a screen reader.
    pub fn has_label(&self, text: &str) -> bool {
        self.harness.query_all_by_label(text).next().is_some()
    }

    pub fn shows(&self, text: &str) -> bool {
        self.names().iter().any(|name| name.contains(text))
    }

    #[track_caller]
    pub fn wait(&mut self, what: &str, is_done: impl Fn(&Self) -> bool) {
        let started = std::time::Instant::now();
        crate::wait_until(what, || {
            self.harness.step();
            assert!(started.elapsed().as_secs() < 100, "never saw {what} among {:#?}", self.names());
            is_done(self)
        });
        self.harness.run_steps(2);
        self.harness.check_accessibility();
    }

    #[track_caller]
    pub fn expect(&mut self, text: &str) {
        self.wait(text, |window| window.shows(text));
    }

    /// The last usable control of this name, which is the one on top.
    fn control<'a>(&'a self, name: &'a str) -> Option<Node<'a>> {
        let is_control = |node: &Node| {
            !node.accesskit_node().is_disabled() && node.accesskit_node().role() != eframe::egui::Role::Label
        };
        self.harness.query_all_by_label(name).rfind(is_control)
    }

    #[track_caller]
    pub fn find<'a>(&'a mut self, name: &'a str) -> Node<'a> {
        self.wait(name, |window| window.control(name).is_some());
        self.control(name).unwrap()
    }

    #[track_caller]
    pub fn click(&mut self, name: &str) {
        self.find(name).click();
        self.harness.run_steps(2);
    }

    /// Clicks a field, and types into it.
    #[track_caller]
    pub fn fill(&mut self, name: &str, text: &str) {
        self.click(name);
        self.press(Modifiers::COMMAND, Key::A);
        self.type_text(text);
    }

    pub fn type_text(&mut self, text: &str) {
        self.harness.event(Event::Text(text.to_owned()));
        self.harness.run_steps(2);
    }

    pub fn press(&mut self, modifiers: Modifiers, key: Key) {
        self.harness.key_press_modifiers(modifiers, key);
        self.harness.run_steps(2);
    }

    pub fn key(&mut self, key: Key) {
        self.press(Modifiers::NONE, key);
    }

    pub fn drop_file(&mut self, path: PathBuf) {
        self.harness.input_mut().dropped_files.push(Arc::new(Dropped(path)));
        self.harness.run_steps(2);
    }

    /// Presses at the first point, moves through the others a frame at a time, and releases.
    pub fn drag(&mut self, points: &[Pos2]) {
        let button = |pos: Pos2, pressed: bool| Event::PointerButton {
            pos,
            button: PointerButton::Primary,
            pressed,
            modifiers: Modifiers::NONE,
        };
        let moves = points.iter().map(|&point| Event::PointerMoved(point));
        for event in [Event::PointerMoved(points[0]), button(points[0], true)]
            .into_iter()
            .chain(moves)
            .chain([button(points[points.len() - 1], false)])
        {
            self.harness.event(event);
            self.harness.step();
            std::thread::sleep(std::time::Duration::from_millis(10));
        }
        self.harness.run_steps(2);
    }

    /// Moves the pen through `path` on time: seconds from now, a place, and whether it touches.
    pub fn write(&mut self, path: &[(f64, Pos2, bool)]) {
        let (started, mut is_down) = (std::time::Instant::now(), false);
        let mut path = path.iter().peekable();
        while let Some((next_s, ..)) = path.peek() {
            std::thread::sleep(std::time::Duration::from_secs_f64(*next_s).saturating_sub(started.elapsed()));
            // As in a real window, all that has happened since the last frame comes at once.
            while let Some(&(_, pos, pressed)) =
                path.next_if(|(at_s, ..)| *at_s <= started.elapsed().as_secs_f64())
            {
                let events = &mut self.harness.input_mut().events;
                events.push(Event::PointerMoved(pos));
                if std::mem::replace(&mut is_down, pressed) != pressed {
                    let (button, modifiers) = (PointerButton::Primary, Modifiers::NONE);
                    events.push(Event::PointerButton { pos, button, pressed, modifiers });
                }
            }
            self.harness.step();
        }
    }

    pub fn session_paths(&self) -> Vec<PathBuf> {
        self.library
            .subjects()
            .into_iter()
            .flat_map(|entry| entry.sessions)
            .map(|summary| summary.path)
            .collect()
    }

    /// The library's sessions, oldest first.
    pub fn sessions(&self) -> Vec<Session> {
        self.session_paths().iter().map(|path| Session::open(path).unwrap()).collect()
    }
}
