//! The forward-backward algorithm over a known sequence of chains, some of which may be absent.
//!
//! Each chain is confined to a range of frames, so time and memory grow with the frames, not with their square.

use std::ops::Range;

use super::Chains;

/// Less than this is not worth learning from.
const LEAST_CHANCE: f64 = 1e-3;

/// One place in the sequence.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Slot {
    pub chain: usize,
    /// Where it may be. Neither end may lie before that of the previous slot.
    pub frames: Range<usize>,
    /// What a path is multiplied by for passing through it, and for passing it over.
    pub present: f32,
    pub absent: f32,
}

/// The chance that a frame was made by one state of one slot's chain.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Visit {
    pub frame: u32,
    pub slot: u32,
    /// Counted from the chain's first.
    pub state: u32,
    pub chance: f32,
}

/// The visits, the last frame's first, with each frame's chances summing to one; `None` if there is no path.
/// `score` fills in a frame's log-likelihood in every state.
pub(crate) fn occupancy(
    chains: &Chains,
    slots: &[Slot],
    frames: usize,
    score: impl FnMut(usize, &mut Vec<f32>),
) -> Option<Vec<Visit>> {
    let sizes = slots.iter().scan(0, |total, slot| {
        *total += chains.states(slot.chain).len();
        Some(*total)
    });
    let firsts = [0].into_iter().chain(sizes).collect();
    let mut trellis = Trellis { chains, slots, firsts, columns: Vec::new(), cells: Vec::new() };
    trellis.forward(frames, score)?;
    Some(trellis.backward())
}

struct Trellis<'a> {
    chains: &'a Chains,
    slots: &'a [Slot],
    /// Where each slot's states begin when all are laid end to end, and where the last one's end.
    firsts: Vec<usize>,
    /// For each frame: the slots that it may be in, and where its cells begin.
    columns: Vec<(Range<usize>, usize)>,
    /// The forward chance, scaled to a sum of one in each frame, and the frame's likelihood.
    cells: Vec<[f64; 2]>,
}

impl Trellis<'_> {
    fn forward(&mut self, frames: usize, mut score: impl FnMut(usize, &mut Vec<f32>)) -> Option<()> {
        let mut chances = vec![0.0; self.firsts[self.slots.len()]];
        let (mut scores, mut before) = (Vec::new(), 0..0);
        for frame in 0..frames {
            let open = self.slots.partition_point(|slot| slot.frames.end <= frame)
                ..self.slots.partition_point(|slot| slot.frames.start <= frame);
            self.advance(&mut chances, before.start..open.end, f64::from(frame == 0));
            chances[self.firsts[before.start]..self.firsts[open.start]].fill(0.0);

            score(frame, &mut scores);
            let scores =
                self.slots.get(open.clone())?.iter().flat_map(|slot| &scores[self.chains.states(slot.chain)]);
            let best = scores.clone().fold(f32::MIN, |best, &score| best.max(score));
            let own = &mut chances[self.firsts[open.start]..self.firsts[open.end]];
            self.columns.push((open.clone(), self.cells.len()));
            let first = self.cells.len();
            self.cells.extend(scores.map(|score| [0.0, (score - best).max(-80.0).exp().into()]));
            let cells = &mut self.cells[first..];
            let total: f64 = own.iter().zip(&*cells).map(|(chance, cell)| chance * cell[1]).sum();
            if !total.is_normal() {
                return None;
            }
            for (chance, cell) in own.iter_mut().zip(cells) {
                *chance = flushed(*chance * cell[1] * total.recip());
                cell[0] = *chance;
            }
            before = open;
        }
        let ending = self.advance(&mut chances, before.start..self.slots.len(), 0.0);
        (ending > 0.0).then_some(())
    }

    /// Makes one move in `slots`, and gives the chance of having left them all.
    fn advance(&self, chances: &mut [f64], slots: Range<usize>, mut arriving: f64) -> f64 {
        for index in slots {
            let (slot, own) = (&self.slots[index], &mut chances[self.firsts[index]..self.firsts[index + 1]]);
            let [stay, step, skip] = self.moves(slot);
            let [mut previous, mut earlier] = [0.0; 2];
            for chance in own.iter_mut() {
                let moved = stay * *chance + step * previous + skip * earlier;
                (earlier, previous, *chance) = (previous, *chance, moved);
            }
            own[0] += arriving * f64::from(slot.present);
            arriving = arriving * f64::from(slot.absent) + step * previous;
        }
        arriving
    }

    /// The same move, backwards.
    fn retreat(&self, chances: &mut [f64], slots: Range<usize>, mut leaving: f64) {
        for index in slots.rev() {
            let (slot, own) = (&self.slots[index], &mut chances[self.firsts[index]..self.firsts[index + 1]]);
            let [stay, step, skip] = self.moves(slot);
            let [mut next, mut later] = [0.0; 2];
            for chance in own.iter_mut().rev() {
                let moved = stay * *chance + step * next + skip * later;
                (later, next, *chance) = (next, *chance, moved);
            }
            own[own.len() - 1] += step * leaving;
            leaving = leaving * f64::from(slot.absent) + next * f64::from(slot.present);
        }
    }

    fn moves(&self, slot: &Slot) -> [f64; 3] {
        let moves = self.chains.moves[slot.chain];
        [moves.stay, moves.step, moves.skip].map(f64::from)
    }

    fn backward(&self) -> Vec<Visit> {
        let mut chances = vec![0.0; self.firsts[self.slots.len()]];
        let (mut visits, mut end) = (Vec::new(), self.slots.len());
        for (frame, (open, first)) in self.columns.iter().enumerate().rev() {
            self.retreat(&mut chances, open.start..end, f64::from(frame + 1 == self.columns.len()));
            let own = &mut chances[self.firsts[open.start]..self.firsts[open.end]];
            let cells = &self.cells[*first..][..own.len()];
            let total: f64 = own.iter().zip(cells).map(|(chance, cell)| chance * cell[0]).sum();
            let (mut pairs, first_visit) = (own.iter().zip(cells), visits.len());
            for slot in open.clone() {
                let states = pairs.by_ref().take(self.firsts[slot + 1] - self.firsts[slot]);
                for (state, (chance, cell)) in states.enumerate() {
                    if chance * cell[0] > LEAST_CHANCE * total {
                        let chance = (chance * cell[0] / total) as f32;
                        visits.push(Visit {
                            frame: frame as u32,
                            slot: slot as u32,
                            state: state as u32,
                            chance,
                        });
                    }
                }
            }
            let kept: f32 = visits[first_visit..].iter().map(|visit| visit.chance).sum();
            visits[first_visit..].iter_mut().for_each(|visit| visit.chance /= kept);
            // Scaled as the forward chances are. A state that no path reaches would otherwise overflow.
            let scale = total.max(f64::MIN_POSITIVE).recip();
            for (chance, cell) in own.iter_mut().zip(cells) {
                *chance = if cell[0] > 0.0 { flushed(*chance * cell[1] * scale) } else { 0.0 };
            }
            end = open.end;
        }
        visits
    }
}

/// Subnormal numbers are a hundred times slower.
fn flushed(chance: f64) -> f64 {
    if chance < 1e-250 { 0.0 } else { chance }
}
