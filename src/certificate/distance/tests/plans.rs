use fastrand::Rng;
use itertools::{Itertools, iproduct};

use super::super::mean::Mean;
use super::super::plan::{Move, Pair};
use super::super::{LARGEST, drops};

/// The cheapest plan without the `dropped` positions, as an assignment of single units of mass, by
/// dynamic programming over the loads of the second side.
fn cheapest(pair: &Pair<'_>, dropped: [&[usize]; 2]) -> u64 {
    let [p, q] = pair.sides;
    let kept = |side: usize| {
        let all = 0..pair.sides[side].sources.len();
        all.filter(move |at| !dropped[side].contains(at))
    };
    let mut costs = std::collections::HashMap::from([(vec![0; q.sources.len()], 0)]);
    for (a, _) in iproduct!(kept(0), 0..q.total) {
        let mut next = if a == 0 && p.keeps_own { Default::default() } else { costs.clone() };
        for ((loads, cost), b) in iproduct!(&costs, kept(1)).filter(|((l, _), b)| l[*b] < p.total) {
            let mut loads = loads.clone();
            loads[b] += 1;
            let least = next.entry(loads).or_insert(u64::MAX);
            *least = (cost + pair.distance(a, b)).min(*least);
        }
        costs = next;
    }
    let is_whole = |loads: &[usize]| {
        loads.iter().sum::<usize>() == p.total * q.total && (!q.keeps_own || loads[0] == p.total)
    };
    costs.into_iter().filter(|(loads, _)| is_whole(loads)).map(|(_, cost)| cost).min().unwrap()
}

#[test]
fn the_search_finds_the_worst_of_all_drops_and_is_never_under_it_when_cut_short() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..200 {
        let [p, q] = [(); 2].map(|()| {
            let (total, drops) = (rng.usize(1..=3), rng.usize(..=2));
            let keeps_own = total > 1 && rng.bool();
            Mean {
                sources: (0..total + drops + rng.usize(..=1)).collect(),
                keeps_own,
                drops,
                total,
            }
        });
        let most = [1, 9, LARGEST][rng.usize(..3)];
        let table = (0..36).map(|_| rng.u64(..=most)).collect_vec();
        let pair = Pair::new([&p, &q], |a, b| table[6 * a + b]).unwrap();
        let choices = |side: &Mean| {
            (usize::from(side.keeps_own)..side.sources.len()).combinations(side.drops)
        };
        let all = iproduct!(choices(&p), choices(&q));
        let worst = all.map(|(low, high)| cheapest(&pair, [&low, &high])).max();
        assert_eq!(drops::worst(&pair, usize::MAX), worst, "{p:?} {q:?} {table:?}");
        for allowance in 0..8 {
            assert!(drops::worst(&pair, allowance) >= worst, "{p:?} {q:?} {table:?}");
        }
    }
}

#[test]
fn an_infeasible_plan_is_refused() {
    let side = Mean { sources: vec![0, 1, 2, 3], keeps_own: true, drops: 1, total: 2 };
    let pair = Pair::new([&side; 2], |a, b| (a + b) as u64).unwrap();
    let cost = |plan: &[Move]| pair.price(plan, [1 << 3; 2], [false; 2]).map(|price| price.cost);
    assert_eq!(cost(&[([0, 0], 2), ([1, 1], 1), ([2, 1], 1)]), Some(5));
    let flawed: [(&str, &[Move]); 6] = [
        ("too little mass", &[([0, 0], 2), ([1, 1], 1)]),
        ("too much mass", &[([0, 0], 2), ([1, 1], 2), ([2, 2], 1)]),
        ("over the cap", &[([0, 0], 2), ([0, 1], 2)]),
        ("too little on the own value", &[([0, 0], 1), ([1, 0], 1), ([2, 1], 2)]),
        ("a dropped source", &[([0, 0], 2), ([3, 1], 2)]),
        ("no such source", &[([0, 0], 2), ([4, 1], 2)]),
    ];
    for (flaw, plan) in flawed {
        let mirrored = plan.iter().map(|&([a, b], mass)| ([b, a], mass)).collect_vec();
        assert_eq!((cost(plan), cost(&mirrored)), (None, None), "{flaw}");
    }
}
