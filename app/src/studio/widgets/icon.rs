//! Line icons. They are painted, so they look the same whatever fonts a system has.

use eframe::egui::{Atom, Button, Color32, Painter, Pos2, Rect, Stroke, Vec2, vec2};

const SIDE: f32 = 16.0;

#[derive(Clone, Copy)]
pub(in crate::studio) enum Icon {
    Accept,
    Add,
    Closed,
    Delete,
    Down,
    Exclude,
    Fit,
    Gallery,
    Import,
    Label,
    Less,
    Live,
    Loop,
    Merge,
    Model,
    More,
    Open,
    Pause,
    Person,
    Play,
    Record,
    Redo,
    Search,
    Signal,
    Snap,
    Split,
    Study,
    Table,
    Text,
    Undo,
    Up,
}

/// On a grid of 16 by 16.
enum Mark {
    /// The x and y of each corner in turn.
    Line(&'static [u8]),
    /// Its centre's x and y, and its radius.
    Ring(u8, u8, f32),
    Disc(u8, u8, f32),
}

impl Icon {
    fn marks(self) -> &'static [Mark] {
        use Mark::{Disc, Line, Ring};
        match self {
            Self::Accept => &[Line(&[2, 9, 6, 13, 14, 4])],
            Self::Add => &[Line(&[8, 3, 8, 13]), Line(&[3, 8, 13, 8])],
            Self::Closed => &[Line(&[6, 4, 10, 8, 6, 12])],
            Self::Delete => {
                &[Line(&[2, 4, 14, 4]), Line(&[6, 2, 10, 2]), Line(&[4, 4, 5, 14, 11, 14, 12, 4])]
            }
            Self::Down => &[Line(&[8, 3, 8, 13]), Line(&[4, 9, 8, 13, 12, 9])],
            Self::Exclude => &[Ring(8, 8, 6.0), Line(&[4, 12, 12, 4])],
            Self::Fit => &[
                Line(&[2, 1, 14, 1]),
                Line(&[2, 15, 14, 15]),
                Line(&[5, 7, 8, 4, 11, 7]),
                Line(&[5, 9, 8, 12, 11, 9]),
            ],
            Self::Gallery => {
                &[Line(&[2, 2, 14, 2, 14, 14, 2, 14, 2, 2]), Line(&[8, 2, 8, 14]), Line(&[2, 8, 14, 8])]
            }
            Self::Import => {
                &[Line(&[8, 2, 8, 10]), Line(&[5, 7, 8, 10, 11, 7]), Line(&[2, 10, 2, 14, 14, 14, 14, 10])]
            }
            Self::Label => &[Line(&[1, 4, 11, 4, 15, 8, 11, 12, 1, 12, 1, 4]), Disc(10, 8, 1.2)],
            Self::Less => &[Line(&[3, 8, 13, 8])],
            Self::Live => &[Line(&[2, 14, 3, 10, 11, 2, 14, 5, 6, 13, 2, 14]), Line(&[9, 4, 12, 7])],
            Self::Loop => &[
                Line(&[10, 1, 13, 4, 10, 7]),
                Line(&[13, 4, 4, 4, 2, 6, 2, 11, 4, 13, 12, 13, 14, 11, 14, 9]),
            ],
            Self::Merge => &[Line(&[2, 4, 6, 8, 2, 12]), Line(&[14, 4, 10, 8, 14, 12]), Line(&[8, 2, 8, 14])],
            Self::Model => &[
                Line(&[8, 1, 14, 4, 14, 12, 8, 15, 2, 12, 2, 4, 8, 1]),
                Line(&[2, 4, 8, 7, 14, 4]),
                Line(&[8, 7, 8, 15]),
            ],
            Self::More => &[Disc(3, 8, 1.3), Disc(8, 8, 1.3), Disc(13, 8, 1.3)],
            Self::Open => &[Line(&[4, 6, 8, 10, 12, 6])],
            Self::Pause => &[Line(&[5, 3, 5, 13]), Line(&[11, 3, 11, 13])],
            Self::Person => &[Ring(8, 5, 3.0), Line(&[2, 15, 3, 12, 6, 10, 10, 10, 13, 12, 14, 15])],
            Self::Play => &[Line(&[4, 8, 4, 2, 14, 8, 4, 14, 4, 8])],
            Self::Record => &[Ring(8, 8, 6.5), Disc(8, 8, 3.5)],
            Self::Redo => {
                &[Line(&[11, 2, 14, 5, 11, 8]), Line(&[14, 5, 5, 5, 3, 6, 2, 9, 3, 12, 5, 13, 10, 13])]
            }
            Self::Search => &[Ring(7, 7, 4.6), Line(&[10, 10, 14, 14])],
            Self::Signal => &[Line(&[1, 8, 4, 8, 6, 2, 9, 14, 11, 8, 15, 8])],
            Self::Snap => {
                &[Line(&[2, 2, 2, 14]), Line(&[14, 2, 14, 14]), Line(&[4, 10, 6, 5, 8, 11, 10, 5, 12, 10])]
            }
            Self::Split => &[Line(&[5, 4, 1, 8, 5, 12]), Line(&[11, 4, 15, 8, 11, 12]), Line(&[8, 2, 8, 14])],
            Self::Study => &[
                Line(&[2, 2, 2, 14, 15, 14]),
                Line(&[6, 11, 6, 8]),
                Line(&[9, 11, 9, 3]),
                Line(&[12, 11, 12, 6]),
            ],
            Self::Table => {
                &[Line(&[1, 3, 15, 3, 15, 13, 1, 13, 1, 3]), Line(&[1, 6, 15, 6]), Line(&[6, 3, 6, 13])]
            }
            Self::Text => &[Line(&[2, 4, 14, 4]), Line(&[2, 8, 14, 8]), Line(&[2, 12, 9, 12])],
            Self::Undo => {
                &[Line(&[5, 2, 2, 5, 5, 8]), Line(&[2, 5, 11, 5, 13, 6, 14, 9, 13, 12, 11, 13, 6, 13])]
            }
            Self::Up => &[Line(&[8, 3, 8, 13]), Line(&[4, 7, 8, 3, 12, 7])],
        }
    }

    pub(in crate::studio) fn paint(self, painter: &Painter, centre: Pos2, colour: Color32) {
        let corner = Rect::from_center_size(centre, Vec2::splat(SIDE)).min;
        let (at, stroke) = (|x: u8, y: u8| corner + vec2(x.into(), y.into()), Stroke::new(1.3, colour));
        for mark in self.marks() {
            match *mark {
                Mark::Line(corners) => {
                    painter.line(corners.as_chunks().0.iter().map(|&[x, y]| at(x, y)).collect(), stroke)
                }
                Mark::Ring(x, y, radius) => painter.circle_stroke(at(x, y), radius, stroke),
                Mark::Disc(x, y, radius) => painter.circle_filled(at(x, y), radius, colour),
            };
        }
    }

    /// For a button, whose text's colour it takes.
    pub(in crate::studio) fn atom(self) -> Atom<'static> {
        Atom::paint(Vec2::splat(SIDE), move |ui, place| {
            self.paint(ui.painter(), place.rect.center(), place.fallback_text_color)
        })
    }

    /// The icon alone, framed only under the pointer. It needs an accessible name.
    pub(in crate::studio) fn button(self) -> Button<'static> {
        Button::new(self.atom()).frame_when_inactive(false)
    }
}
