//! How precise behaviours can be. The kernel walks a behaviour as a tree, and the least one can be exponentially larger
//! than the program. Coarser ones are then tried, which are just as sound.

use effcert_deriving::{derivation::Derived, findings::Failure};
use effcert_reading::{error::ErrorKind, fun::syntax::*, names::Names};

use super::{
    Solution, Typing,
    behaviours::Solver,
    solve,
    terms::{Precision, Term},
};
use crate::fun::infer::{
    budget::Budget,
    shapes::{self, Pinning, Shapes},
    system::System,
};

/// How many constructors the kernel may visit, and how many more for each construct. That is about half of its limit.
const AFFORDABLE: u64 = 2_500_000;
const AFFORDABLE_PER_NODE: u64 = 300;

impl Precision {
    pub(crate) const EXACT: Self = Self { polymorphic: true, largest: u64::MAX };
    const SMALL: Self = Self { polymorphic: true, largest: 500 };

    /// It has room for a behaviour that is as long as the program.
    pub(super) fn bounded(program: &Program) -> Self {
        Self { polymorphic: true, largest: AFFORDABLE / 8 + 8 * program.nodes.len() as u64 }
    }
}

/// Gives `derive` the most precise solution that the kernel can be expected to check. If there is none, it gets the
/// exact one, and the kernel's own limit decides.
pub(crate) fn with_affordable_behaviours<T>(
    program: &Program,
    shapes: &Shapes,
    names: &Names,
    derive: impl FnOnce(&Shapes, &Solution<'_>) -> Derived<T>,
) -> Derived<T> {
    let sizes = [Precision::bounded(program), Precision::SMALL];
    for precision in sizes {
        if let Some(solution) = affordable(program, shapes, precision, &Budget::new(program))? {
            return derive(shapes, &solution);
        }
    }
    // With no variable generalised that an action mentions, all behaviours can be solved, and widened, together.
    if let Ok(shapes) = shapes::infer(program, System::Behaviours, Pinning::AllActions, names, &Budget::new(program)) {
        for precision in sizes.map(|precision| Precision { polymorphic: false, ..precision }) {
            if let Some(solution) = affordable(program, &shapes, precision, &Budget::new(program))? {
                return derive(&shapes, &solution);
            }
        }
    }
    derive(shapes, &solve(program, shapes, System::Behaviours, Precision::EXACT, &Budget::new(program))?)
}

fn affordable<'a>(
    program: &'a Program,
    shapes: &'a Shapes,
    precision: Precision,
    budget: &'a Budget,
) -> Derived<Option<Solution<'a>>> {
    let most = AFFORDABLE + AFFORDABLE_PER_NODE * program.nodes.len() as u64;
    match solve(program, shapes, System::Behaviours, precision, budget) {
        Ok(solution) => Ok((solution.work <= most).then_some(solution)),
        Err(Failure::Error(error)) if error.code == ErrorKind::Limit.into() => Ok(None),
        Err(failure) => Err(failure),
    }
}

/// The rules walk each type that enters the context, each instance, and each `rec` that is folded.
pub(super) fn kernel_work(program: &Program, typing: &Typing, solver: &mut Solver<'_, '_>) -> Derived<u64> {
    let mut walked: Vec<(Term, u64)> = solver.recursions().into_iter().map(|rec| (rec, 4)).collect();
    for (id, node) in (0..).map(Id).zip(&program.nodes) {
        let ty = typing.natural[id];
        match node.form {
            Form::Fn { own, .. } => {
                walked.push((solver.terms.parts(ty)[0], 1));
                walked.extend(own.map(|_| (ty, 1)));
            }
            Form::Let(_, value, _) => walked.push((typing.natural[value], 1)),
            Form::Var(_) if typing.instances.get(&id).is_some_and(|instance| !instance.is_empty()) => {
                walked.push((ty, 2));
            }
            _ => {}
        }
    }
    walked.into_iter().try_fold(0, |work: u64, (term, times)| {
        let solved = solver.solved(term)?;
        Ok(work.saturating_add(solver.size(solved).saturating_mul(times)))
    })
}
