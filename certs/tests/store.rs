//! The store of shared terms, against a plain map.

use std::collections::HashMap;

use effcert_certs::{CtorId, Store, Term, TermId};

/// Few arguments to choose from crowd the places near them, and many leave those free.
#[test]
fn the_store_agrees_with_a_map() {
    for choices in [2, 9, 300, u32::MAX] {
        let mut store = Store::new(usize::MAX, 0);
        let mut known = HashMap::from([((CtorId(0), Vec::new()), store.node(CtorId(0), &[]).unwrap())]);
        let mut state = 1u64;
        let mut below = |bound: u32| {
            state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            (state >> 32) as u32 % bound
        };
        for _ in 0..20_000 {
            let count = store.count() as u32;
            let ctor = CtorId(below(3) as u16);
            let args: Vec<TermId> = (0..below(7)).map(|_| TermId(below(count.min(choices)))).collect();
            let term = store.node(ctor, &args).unwrap();
            assert_eq!(term, *known.entry((ctor, args)).or_insert(TermId(count)));
        }
        for ((ctor, args), term) in known {
            assert_eq!(store.node(ctor, &args), Ok(term));
            assert_eq!(store.get(term), Term::Node(ctor, &args));
            assert_eq!(
                store.narrow_args(term, ctor).map(|padded| &padded[..args.len()]),
                args.get(..).filter(|args| args.len() <= 3)
            );
            assert_eq!(store.narrow_args(term, CtorId(3)), None);
        }
    }
}
