use super::forest::Forest;
use super::liu;
use super::memory::{Memory, State};
use crate::analysis::finish::tests::problems::{at_the_edge, magnified};
use crate::oracle::seeds;
use fastrand::Rng;

#[test]
fn the_bounds_admit_what_brute_force_solves_and_with_one_resource_no_more() {
    let mut ruled_out = 0;
    for seed in seeds(400) {
        for (problem, expected) in at_the_edge(&mut Rng::with_seed(seed)) {
            for problem in [magnified(&problem, [0, 52]), problem] {
                let Some(forest) = Forest::of(&problem).filter(|_| problem.ends_fit()) else {
                    continue;
                };
                let (bounds, roots) = (liu::bounds(&forest), forest.roots());
                let admitted =
                    bounds.iter().all(|bound| bound.admits(&roots, &problem.room, &mut 0));
                assert!(admitted == expected || admitted && problem.room.len() > 1, "{problem:?}");
                if let ([bound], &[root]) = (&bounds[..], &roots[..]) {
                    assert_eq!(
                        bound.need(root) <= bound.weigh(&problem.room),
                        expected,
                        "{problem:?}"
                    );
                    assert_eq!(forest.most_free(root), problem.room);
                    assert_eq!(forest.nodes_of(root).len(), problem.len());
                }
                ruled_out += usize::from(!admitted);
            }
        }
    }
    assert!(ruled_out > 0);
}

/// Small searches seldom come back to a state, so their verdicts say little about this.
#[test]
fn a_failure_holds_only_for_the_same_subtrees_with_no_more_room() {
    let mut problems = (0..).map(|seed| at_the_edge(&mut Rng::with_seed(seed))[1].0.clone());
    let problem = problems.find(|problem| Forest::of(problem).is_some()).unwrap();
    let mut memory = Memory::new(&Forest::of(&problem).unwrap());
    let state = |shape, free: [i64; 2]| State { open: vec![shape], free: free.into() };
    (0..1_000).for_each(|shape| memory.add_failure(state(shape, [3, 5])));
    let failed = |shape, free| memory.has_failed(&state(shape, free), &mut 0);
    assert_eq!([[3, 5], [0, 4], [4, 0]].map(|free| failed(7, free)), [true, true, false]);
    assert!((1_000..2_000).all(|shape| !failed(shape, [0, 0])));

    memory.add_setback(0, &[3, 5], Some(10));
    memory.add_setback(0, &[2, 2], None);
    memory.add_setback(0, &[3, 5], Some(20));
    let setbacks = |free: [i64; 2]| Vec::from_iter(memory.setbacks(0, &free, &mut 0));
    assert_eq!(
        [[1, 2], [3, 3], [4, 0]].map(setbacks),
        [vec![None, Some(20)], vec![Some(20)], vec![]]
    );
}
