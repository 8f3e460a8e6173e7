//! Gives each method the same index in all the programs of one check, so that what was inferred for one of them can be
//! used for the next.

use std::sync::Arc;

use effcert_reading::java::program::{
    Block, DebugInfo, Duty, End, Home, Instr, Method, Premise, Program, Role, Target, Targets,
};
use rustc_hash::FxHashMap;

#[derive(Default)]
pub(crate) struct Numbering(FxHashMap<String, usize>);

/// What stands at the index of a method that only an earlier program had. Nothing calls it.
fn gap() -> Method {
    Method {
        name: String::new(),
        role: Role::Library,
        duty: Duty::Plain,
        monitors: Vec::new(),
        locals: Vec::new(),
        given: Vec::new(),
        blocks: vec![Block { offset: 0, instrs: Vec::new(), end: (0, End::Return(0)) }],
        debug: DebugInfo { home: Home::Adapter, ..DebugInfo::default() },
    }
}

impl Numbering {
    /// Moves each method to its lasting index. Returns those indices in the reader's order.
    pub fn apply(&mut self, program: &mut Program) -> Vec<usize> {
        let mut order = Vec::new();
        for method in &program.methods {
            let next = self.0.len();
            order.push(*self.0.entry(method.name.clone()).or_insert(next));
        }
        let mut moved: Vec<Option<Method>> = vec![None; self.0.len()];
        for (mut method, &index) in std::mem::take(&mut program.methods).into_iter().zip(&order) {
            renumber(&mut method, &order);
            moved[index] = Some(method);
        }
        program.methods = moved.into_iter().map(|method| method.unwrap_or_else(gap)).collect();
        order
    }
}

fn renumber_target(target: &mut Target, order: &[usize]) {
    if let Target::Inside(index) | Target::Like(index) = target {
        *index = order[*index];
    }
}

fn renumber_targets(targets: &mut Targets, order: &[usize]) {
    if targets.iter().filter_map(Target::method).any(|index| order[index] != index) {
        Arc::make_mut(targets).iter_mut().for_each(|target| renumber_target(target, order));
    }
}

fn renumber_premise(premise: &mut Premise, order: &[usize]) {
    match premise {
        Premise::NoneThrows(targets) | Premise::Steady(targets) => renumber_targets(targets, order),
        Premise::OneOf(premises) => premises.iter_mut().for_each(|premise| renumber_premise(premise, order)),
        Premise::IsStock(_) | Premise::SignalsHeld | Premise::InBounds => {}
    }
}

fn renumber(method: &mut Method, order: &[usize]) {
    if let Role::Takes(unlocks) | Role::Tries(unlocks) = &mut method.role {
        unlocks.iter_mut().for_each(|target| renumber_target(target, order));
    }
    for block in &mut method.blocks {
        for (_, instr) in &mut block.instrs {
            match instr {
                Instr::MayThrowUnless(premise, ..) => renumber_premise(premise, order),
                Instr::View { premise, .. } | Instr::RunsNow(_, premise) => {
                    renumber_premise(premise, order);
                }
                Instr::Initialise(_, targets, _) => renumber_targets(targets, order),
                Instr::Lambda { method, .. } => *method = order[*method],
                _ => {}
            }
        }
        if let End::Call(call) = &mut block.end.1 {
            renumber_targets(&mut call.targets, order);
        }
    }
}
