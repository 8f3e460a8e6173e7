//! Changes one thing in a real certificate and makes the digest right again. The kernel must refuse the result, or else
//! Coq must accept it too.

use effcert_certs::{Certificate, StepId, TermId};
use effcert_kernel::{shipped, validate};
use rand::{Rng, SeedableRng, seq::IndexedRandom};
use rand_chacha::ChaCha8Rng;

use crate::{
    common::{
        Scratch,
        forge::{Forgery, Node},
    },
    corpus,
};

const MUTANTS_PER_SYSTEM: usize = 300;

/// An index below `end`, usually close to `old`, where a thing of the same kind is likely to be.
fn nearby(rng: &mut ChaCha8Rng, old: u32, end: usize) -> u32 {
    let near = rng.random_range(old.saturating_sub(4)..=old + 4);
    if (near as usize) < end && rng.random() { near } else { rng.random_range(0..end.max(1) as u32) }
}

fn mutate(rng: &mut ChaCha8Rng, forgery: &mut Forgery) {
    let terms = forgery.terms.len();
    let rules = forgery.certificate.rules.clone();
    let ctors = forgery.certificate.constructors.clone();
    let step = rng.random_range(0..forgery.steps.len());
    let term = rng.random_range(0..terms);
    let instance = &mut forgery.steps[step];
    let statement = &mut forgery.certificate.statement;
    let which = |rng: &mut ChaCha8Rng, count: usize| rng.random_range(0..count.max(1));
    match (rng.random_range(0..6), &mut forgery.terms[term]) {
        (0, _) => {
            let shape = |rule: u16| (rules[usize::from(rule)].premises, rules[usize::from(rule)].given);
            let alike: Vec<u16> = (0..rules.len() as u16).filter(|&rule| shape(rule) == shape(instance.rule)).collect();
            instance.rule = *alike.choose(rng).unwrap();
        }
        (1, _) => {
            let at = which(rng, instance.premises.len());
            instance
                .premises
                .get_mut(at)
                .into_iter()
                .for_each(|premise| *premise = StepId(nearby(rng, premise.0, step)));
        }
        (2, _) => {
            let at = which(rng, instance.given.len());
            instance.given.get_mut(at).into_iter().for_each(|given| *given = TermId(nearby(rng, given.0, terms)));
        }
        (3 | 4, Node::Nat(value)) => *value ^= 1 << rng.random_range(0..6),
        (3, Node::Ctor(ctor, args)) => {
            let alike: Vec<u16> =
                (0..ctors.len() as u16).filter(|&c| usize::from(ctors[usize::from(c)].arity) == args.len()).collect();
            *ctor = *alike.choose(rng).unwrap();
        }
        (4, Node::Ctor(_, args)) => {
            let at = which(rng, args.len());
            args.get_mut(at).into_iter().for_each(|arg| *arg = TermId(nearby(rng, arg.0, term)));
        }
        _ => match (rng.random_range(0..4), which(rng, statement.goal.len())) {
            (0, _) if statement.assumptions.pop().is_some() => {}
            (0, _) => statement.assumptions.push("nothing".into()),
            (1, _) => statement.excused.push("anything".into()),
            (_, at) => statement.goal[at] = nearby(rng, statement.goal[at], terms),
        },
    }
}

#[test]
fn a_mutant_is_refused_or_coq_accepts_it_too() {
    let scratch = Scratch::new();
    let mut rng = ChaCha8Rng::seed_from_u64(9);
    let mut survivors = Vec::new();
    for system in shipped::names() {
        let of_system = corpus::certificates()
            .iter()
            .filter(|(_, bytes)| Certificate::decode(bytes).unwrap().system.name == system);
        let mut originals: Vec<Forgery> = of_system.map(|(_, bytes)| Forgery::of(bytes)).collect();
        // Every survivor is built in Coq, so the smaller certificates are taken.
        originals.sort_by_key(|forgery| forgery.terms.len());
        originals.truncate(4);
        let mut tried = 0;
        let before = survivors.len();
        while tried < MUTANTS_PER_SYSTEM {
            let original =
                originals.choose(&mut rng).unwrap_or_else(|| panic!("there is no accepted case of {system}"));
            let mut mutant = original.clone();
            mutate(&mut rng, &mut mutant);
            if mutant.packed() == original.packed() {
                continue;
            }
            tried += 1;
            if validate(mutant.bytes(), None).is_ok() {
                survivors.push(format!("{system}-{tried}.cert"));
                scratch.write(survivors.last().unwrap(), mutant.bytes());
            }
        }
        let valid = survivors.len() - before;
        println!("{system}: {valid} of {tried} mutants are valid derivations");
        assert!(valid < tried / 5, "{system}: {valid} of {tried} mutants are accepted");
    }
    scratch.build_in_coq(&survivors.iter().map(String::as_str).collect::<Vec<_>>());
}
