//! Which type variables a `let` may generalise under `behaviours`.
//!
//! Unification decides that in one pass, but it lets a behaviour flow against the direction of subtyping, and so may pin a
//! variable needlessly. Where it may have, the shapes are inferred again with every variable generalised. The constraints
//! then show the first `let` that went too far, whose variables are pinned for the next round.

use effcert_deriving::{derivation::Derived, findings::Failure};
use effcert_reading::{fun::syntax::*, names::Names};

use super::{Constraints, Precision};
use crate::fun::infer::{
    budget::Budget,
    shapes::{self, Pinning, Pins, Shape, Shapes},
    system::System,
};

pub(crate) fn behaviour_shapes(program: &Program, names: &Names, budget: &Budget) -> Derived<Shapes> {
    let unified = shapes::infer(program, System::Behaviours, Pinning::ByUnification, names, budget);
    match &unified {
        Ok(shapes) if !shapes.graph.pinned_by_merging => return unified,
        Ok(_) | Err(Failure::Rejected(_)) => {}
        Err(_) => return unified,
    }
    match exact(program, names, &Budget::new(program)) {
        exact @ (Ok(_) | Err(Failure::Rejected(_))) => exact,
        // The rounds have used up their own budget. What unification found is still sound.
        Err(_) => unified,
    }
}

fn exact(program: &Program, names: &Names, budget: &Budget) -> Derived<Shapes> {
    let mut pins = Pins::default();
    loop {
        let shapes = shapes::infer(program, System::Behaviours, Pinning::Given(&pins), names, budget)?;
        // Inference repeats itself up to this `let`, so the next round knows its variables by the same numbers.
        let Some((value, variables)) = first_pinned(program, &shapes, budget)? else { return Ok(shapes) };
        pins.entry(value).or_default().extend(variables);
    }
}

/// The first bound expression with generalised variables that occur in its behaviour or its context, and those variables.
fn first_pinned(program: &Program, shapes: &Shapes, budget: &Budget) -> Derived<Option<(Id, Vec<Shape>)>> {
    let mut constraints = Constraints::new(program, shapes, System::Behaviours, Precision::bounded(program), budget);
    for visit in program.walk(program.root()) {
        budget.spend()?;
        if let Visit::Between(id) = visit
            && let Form::Let(_, value, _) = program[id].form
            && let Some(&(_, _, age)) = constraints.open.last()
        {
            let pinned = constraints.terms.pinned(age, constraints.behaviours[value], &shapes.generalised[&value])?;
            if !pinned.is_empty() {
                return Ok(Some((value, pinned)));
            }
        }
        constraints.visit(visit)?;
    }
    Ok(None)
}
