//! How the states of a breadth-first search were reached.

use super::problem::Node;
use crate::analysis::Stop;

const MAX_LINKS: usize = 6 << 20;

/// How many states stand for their layer.
pub const SAMPLE: usize = 64;

/// A step from a state of the layer before.
#[derive(Clone, Copy)]
pub struct Link {
    pub parent: u32,
    pub step: u32,
}

/// A link for each state of each layer.
#[derive(Default)]
pub struct History {
    layers: Vec<Vec<Link>>,
    links: usize,
}

impl History {
    pub fn push(&mut self, layer: &[Link]) -> Result<(), Stop> {
        self.layers.push(layer.to_vec());
        self.links += layer.len();
        if self.links > MAX_LINKS {
            self.forget_dead_ends();
            if self.links > MAX_LINKS / 4 * 3 {
                return Err(Stop::Memory);
            }
        }
        Ok(())
    }

    /// Keeps only the states from which one of the last layer was reached.
    fn forget_dead_ends(&mut self) {
        for depth in (1..self.layers.len()).rev() {
            let [.., parents, children] = &mut self.layers[..=depth] else { continue };
            let mut numbers = vec![None; parents.len()];
            let mut kept = Vec::new();
            for link in children {
                link.parent = *numbers[link.parent as usize].get_or_insert_with(|| {
                    kept.push(parents[link.parent as usize]);
                    kept.len() as u32 - 1
                });
            }
            kept.shrink_to_fit();
            *parents = kept;
        }
        self.links = self.layers.iter().map(Vec::len).sum();
    }

    pub fn steps(&self) -> impl Iterator<Item = Node> {
        self.layers.iter().flatten().map(|link| link.step as Node)
    }

    pub fn depth(&self) -> usize {
        self.layers.len()
    }

    /// The steps that lead to one of the states that are `depth` steps from the start.
    pub fn way(&self, depth: usize, mut state: usize) -> Vec<Node> {
        let back = |layer: &Vec<Link>| {
            let link = layer[state];
            state = link.parent as usize;
            link.step as Node
        };
        let mut steps: Vec<Node> = self.layers[..depth].iter().rev().map(back).collect();
        steps.reverse();
        steps
    }

    /// In rising order, the steps that all of a sample of states have taken after `depth` steps.
    pub fn common_steps(&self, depth: usize) -> Vec<Node> {
        let states = self.layers[..depth].last().map_or(0, Vec::len);
        let sample = (0..states).step_by(states.div_ceil(SAMPLE).max(1));
        let mut steps: Vec<Node> =
            sample.clone().flat_map(|state| self.way(depth, state)).collect();
        steps.sort_unstable();
        steps
            .chunk_by(|a, b| a == b)
            .filter(|run| run.len() == sample.len())
            .map(|run| run[0])
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn forgetting_dead_ends_keeps_the_way_back() {
        let mut history = History::default();
        let layers: [&[(u32, u32)]; 3] = [
            &[(0, 10), (0, 11), (0, 12)],
            &[(0, 20), (2, 21), (1, 22), (2, 23)],
            &[(3, 30), (1, 31)],
        ];
        for layer in layers {
            let links: Vec<Link> =
                layer.iter().map(|&(parent, step)| Link { parent, step }).collect();
            history.push(&links).unwrap();
        }
        history.forget_dead_ends();
        assert_eq!((history.links, history.way(3, 0)), (5, vec![12, 23, 30]));
        assert_eq!((history.depth(), history.common_steps(2)), (3, vec![12]));
    }

    #[test]
    fn it_stops_at_its_limit_unless_dead_ends_make_room() {
        let push_all = |parent: fn(u32) -> u32| {
            let layer = Vec::from_iter(
                (0..MAX_LINKS as u32 / 6).map(|at| Link { parent: parent(at), step: 0 }),
            );
            let mut history = History::default();
            (0..7).try_for_each(|_| history.push(&layer))
        };
        assert_eq!([push_all(|_| 0), push_all(|at| at)], [Ok(()), Err(Stop::Memory)]);
    }
}
