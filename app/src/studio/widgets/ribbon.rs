//! A band with a top and a bottom in each pixel column.

use eframe::egui::epaint::Vertex;
use eframe::egui::{Color32, Mesh, Rect, pos2};

/// Just past the pixel's middle, where it is sampled, so that the tip of a spike is painted.
const WITHIN_COLUMN: f32 = 0.56;

/// Neighbouring columns share their vertices, which makes a plot's mesh little over half as large.
pub(super) struct Ribbon {
    mesh: Mesh,
    left: f32,
    colour: Color32,
    next_column: Option<usize>,
}

impl Ribbon {
    pub(super) fn new(area: Rect, colour: Color32) -> Self {
        let (mut mesh, columns) = (Mesh::default(), area.width() as usize + 1);
        mesh.reserve_vertices(2 * columns);
        mesh.reserve_triangles(2 * columns);
        Self { mesh, left: area.left().round(), colour, next_column: None }
    }

    /// Columns come in order. One that is left out, or whose top is below its bottom, breaks the ribbon.
    pub(super) fn add(&mut self, column: usize, top: f32, bottom: f32) {
        if top > bottom {
            return;
        }
        let x = self.left + column as f32;
        let edge = |x: f32| [top - 0.5, bottom + 0.5].map(|y| Vertex::untextured(pos2(x, y), self.colour));
        if self.next_column.replace(column + 1) != Some(column) {
            self.mesh.vertices.extend(edge(x - 0.25));
        }
        let before = self.mesh.vertices.len() as u32 - 2;
        self.mesh.vertices.extend(edge(x + WITHIN_COLUMN));
        self.mesh.indices.extend([0, 1, 2, 1, 3, 2].map(|corner| before + corner));
    }

    pub(super) fn into_mesh(self) -> Mesh {
        self.mesh
    }
}
