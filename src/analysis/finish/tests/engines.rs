//! Each reduction and engine, alone and with others, against a search of all subsets of nodes.

use super::super::lists::Lists;
use super::super::problem::{Effect, Node, Piece, Problem, apply, fits};
use super::super::search::Outcome;
use super::super::solve::solve;
use super::super::split::Component;
use super::super::symmetry::with_copies_in_order;
use super::super::{Tactics, window};
use crate::analysis::Budget;
use crate::net::{Units, is_within};
use crate::oracle::seeds;
use fastrand::Rng;
use std::collections::HashSet;

/// Places as arcs between nodes, each with what it holds.
struct Sketch {
    nodes: usize,
    arcs: Vec<(Node, Node, Vec<Units>)>,
}

fn need(rng: &mut Rng, resources: usize) -> Vec<Units> {
    (0..resources).map(|_| if rng.u8(..3) == 0 { 0 } else { rng.i64(1..=6) }).collect()
}

/// A tree, a graph, or copies of a graph between a first and a last node.
fn sketch(rng: &mut Rng, resources: usize) -> Sketch {
    let kind = rng.u8(..3);
    let nodes = if kind == 2 { rng.usize(3..=6) } else { rng.usize(4..=16) };
    let mut arcs = Vec::new();
    for from in 0..nodes - 1 {
        for _ in 0..if kind == 0 { 1 } else { [0, 1, 1, 1, 2, 2][rng.usize(..6)] } {
            let reach = rng.usize(from + 1..nodes);
            arcs.push((from, rng.usize(from + 1..=reach), need(rng, resources)));
        }
    }
    if kind != 2 {
        return Sketch { nodes, arcs };
    }
    let (inner, copies) = (nodes - 2, rng.usize(2..=3));
    let last = inner * copies + 1;
    let moved = |node: Node, copy: usize| match node {
        0 => 0,
        _ if node == nodes - 1 => last,
        _ => node + copy * inner,
    };
    let copy =
        |copy| arcs.iter().map(move |arc| (moved(arc.0, copy), moved(arc.1, copy), arc.2.clone()));
    Sketch { nodes: last + 1, arcs: (0..copies).flat_map(copy).collect() }
}

/// Some start or end part of the way through, as the problems of `order` do.
fn random_problem(rng: &mut Rng) -> Problem {
    let resources = rng.usize(1..=3);
    let Sketch { nodes, arcs } = sketch(rng, resources);
    let mut changes = vec![vec![0; resources]; nodes];
    let mut earlier = vec![Vec::new(); nodes];
    for (from, to, need) in arcs {
        earlier[to].push(from);
        for (resource, units) in need.into_iter().enumerate() {
            changes[from][resource] += units;
            changes[to][resource] -= units;
        }
    }
    let (mut effects, mut before) = (Lists::with_capacity(0, 0), Lists::with_capacity(0, 0));
    for (change, earlier) in changes.iter().zip(&mut earlier) {
        let all = change.iter().enumerate().filter(|(_, change)| **change != 0);
        effects.push(all.map(|(resource, &change)| Effect::of(resource, change)));
        before.push_set(earlier);
    }
    let whole = Problem::new(effects, before, vec![0; resources]);
    let cut = |rng: &mut Rng| if rng.u8(..4) == 0 { rng.usize(..nodes / 2) } else { 0 };
    let kept: Vec<Node> = (cut(rng)..nodes - cut(rng)).collect();
    let mut problem = whole.part(&kept, &vec![-1; resources]);
    problem.room.iter_mut().for_each(|room| *room = rng.i64(0..=4));
    if rng.bool() { problem.reversed() } else { problem }
}

fn has_order(problem: &Problem) -> bool {
    let mut seen = HashSet::new();
    let mut open = vec![(0u32, problem.room.clone())];
    while let Some((state, free)) = open.pop().filter(|_| problem.room.iter().all(|&r| r >= 0)) {
        if state.count_ones() as usize == problem.len() {
            return true;
        }
        for node in (0..problem.len()).filter(|node| state >> node & 1 == 0) {
            if problem.before[node].iter().all(|from| state >> from & 1 == 1)
                && fits(&problem.effects[node], &free)
                && seen.insert(state | 1 << node)
            {
                let mut free = free.clone();
                apply(&problem.effects[node], &mut free);
                open.push((state | 1 << node, free));
            }
        }
    }
    false
}

fn is_order(problem: &Problem, order: &[Node]) -> bool {
    let (mut done, mut free) = (vec![false; problem.len()], problem.room.clone());
    let mut goes = |&node: &Node| {
        let can = problem.before[node].iter().all(|&from| done[from])
            && fits(&problem.effects[node], &free);
        apply(&problem.effects[node], &mut free);
        can && !std::mem::replace(&mut done[node], true)
    };
    order.len() == problem.len() && order.iter().all(&mut goes)
}

fn agrees(problem: &Problem, tactics: Tactics, expected: bool) -> bool {
    let moves = Lists::grouped(problem.len(), (0..problem.len()).zip(0..));
    let piece = Piece { problem: problem.clone(), moves };
    match solve(piece, tactics, &mut Budget::default()) {
        Ok(Outcome::Order(order)) => expected && is_order(problem, &order),
        Ok(Outcome::Impossible(_)) => !expected,
        Err(_) => false,
    }
}

/// A problem with just too little room, and the same with one unit more.
fn at_the_edge(rng: &mut Rng) -> [(Problem, bool); 2] {
    let mut less = random_problem(rng);
    while less.room.is_empty() || has_order(&less) {
        less = random_problem(rng);
    }
    loop {
        let mut more = less.clone();
        more.room[rng.usize(..less.room.len())] += 1;
        if has_order(&more) {
            return [(less, false), (more, true)];
        }
        less = more;
    }
}

/// The same problem with each resource twice, in huge amounts, so that keys take many words.
fn magnified(problem: &Problem) -> Problem {
    let count = problem.room.len();
    let mut effects = Lists::with_capacity(0, 0);
    for own in problem.effects.iter() {
        let huge = |copy: usize| {
            own.iter().map(move |e| Effect::of(e.resource + copy * count, e.change << 50))
        };
        effects.push(huge(0).chain(huge(1)));
    }
    let room = problem.room.iter().chain(&problem.room).map(|room| room << 50).collect();
    Problem::new(effects, problem.before.clone(), room)
}

#[test]
fn every_mix_of_tactics_agrees_with_brute_force() {
    for seed in seeds(250) {
        let rng = &mut Rng::with_seed(seed);
        for (problem, expected) in at_the_edge(rng) {
            let problem = if seed % 4 == 0 { magnified(&problem) } else { problem };
            // All tactics, one alone, all but greedy orders and one other, and any mix.
            let one = 1 << (seed % 10);
            for bits in [u32::MAX, one, !(one | 1), rng.u32(..)] {
                let tactics = Tactics::from_bits(bits);
                assert!(agrees(&problem, tactics, expected), "{seed}: {tactics:?} {problem:?}");
            }
        }
    }
}

#[test]
fn easing_keeps_every_order_by_brute_force() {
    let mut still_impossible = 0;
    for seed in seeds(100) {
        let rng = &mut Rng::with_seed(seed);
        for (problem, expected) in at_the_edge(rng) {
            let early: Vec<Node> =
                (0..rng.usize(..problem.len())).filter(|_| rng.u8(..4) > 0).collect();
            let eased = window::eased(&problem, &early, &mut Budget::default()).unwrap();
            assert_eq!(eased.final_room(), problem.final_room());
            let found = has_order(&eased);
            assert!(found || !expected, "{seed}: {problem:?}");
            assert!(agrees(&eased, Tactics::from_bits(rng.u32(..)), found), "{seed}: {eased:?}");
            still_impossible += usize::from(!found && eased != problem);
        }
    }
    assert!(still_impossible > 0);
}

/// A mistake here seldom changes a verdict, so the tests of verdicts would not show it.
#[test]
fn whether_a_part_starts_or_ends_lowest_agrees_with_brute_force() {
    for seed in seeds(2_000) {
        let problem = random_problem(&mut Rng::with_seed(seed));
        let no_room = vec![0; problem.room.len()];
        // Each closed set of nodes, with what it leaves free. The whole comes last.
        let mut states = vec![(0u32, no_room.clone())];
        for node in 0..problem.len() {
            for (state, mut free) in states.clone() {
                if problem.before[node].iter().all(|from| state >> from & 1 == 1) {
                    apply(&problem.effects[node], &mut free);
                    states.push((state | 1 << node, free));
                }
            }
        }
        let is_lowest = |own: &[Units]| states.iter().all(|(_, free)| is_within(free, own));
        let nodes: Vec<Node> = (0..problem.len()).collect();
        let found = Component::of(&problem, &nodes, &no_room, &mut Budget::default()).unwrap();
        assert_eq!(found.starts_lowest, is_lowest(&no_room), "{problem:?}");
        assert_eq!(found.ends_lowest, is_lowest(&states[states.len() - 1].1), "{problem:?}");
    }
}

/// Nodes that each take one unit, and then nodes that each wait for some of them and give one back.
fn two_layers(takers: usize, givers: &[&[Node]], room: Units) -> Problem {
    let (mut effects, mut before) = (Lists::with_capacity(0, 0), Lists::with_capacity(0, 0));
    for earlier in std::iter::repeat_n(&[][..], takers).chain(givers.iter().copied()) {
        effects.push([Effect::of(0, if earlier.is_empty() { 1 } else { -1 })]);
        before.push_set(&mut earlier.to_vec());
    }
    Problem::new(effects, before, vec![room])
}

#[test]
fn copies_are_put_in_order() {
    let problem = two_layers(3, &[&[0], &[1], &[2]], 1);
    let ordered = with_copies_in_order(&problem, &mut Budget::default()).unwrap().unwrap();
    let before: Vec<&[Node]> = ordered.before.iter().collect();
    assert_eq!(before, [&[][..], &[0], &[1], &[0], &[1, 3], &[2, 4]]);
}

/// In rings of waits all nodes look alike, though few can be swapped.
#[test]
fn ordering_lookalikes_agrees_with_brute_force() {
    for seed in seeds(150) {
        let rng = &mut Rng::with_seed(seed);
        let takers = rng.usize(4..=7);
        let mut partners: Vec<Node> = (0..takers).collect();
        while partners.iter().enumerate().any(|(own, &partner)| own == partner) {
            rng.shuffle(&mut partners);
        }
        let mut pairs: Vec<[Node; 2]> = partners.iter().enumerate().map(|(a, &b)| [a, b]).collect();
        rng.shuffle(&mut pairs);
        let givers: Vec<&[Node]> = pairs.iter().map(|pair| &pair[..]).collect();
        for room in 1..=3 {
            let problem = two_layers(takers, &givers, room);
            if let Some(ordered) = with_copies_in_order(&problem, &mut Budget::default()).unwrap() {
                assert!(ordered.before.pairs().all(|(node, from)| from < node), "{problem:?}");
                assert_eq!(has_order(&ordered), has_order(&problem), "{problem:?}");
            }
        }
    }
}
