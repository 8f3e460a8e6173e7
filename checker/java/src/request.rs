//! Asks the reader for more of the classes, until the program has all that inference can use.

use std::collections::BTreeSet;

use effcert_deriving::{findings::Failure, language::Progress};
use effcert_reading::java::{
    bytecode::Programs,
    program::{Home, Instr, Method, Program, Request, Role, Value},
};

use crate::{
    infer::{Fault, Inference, Memory, Parts, Problem, Verdict, dependencies, hands_over, infer},
    numbering::Numbering,
};

/// How often the constructors of more classes are asked for, and how many calls below a fault their fields may be read.
const PRECISION_ROUNDS: usize = 2;
const CALL_DEPTH: usize = 3;

/// What earlier programs of the same classes have left for later ones.
#[derive(Default)]
pub(crate) struct History {
    numbering: Numbering,
    memory: Memory,
}

/// The program, and what can be proved of it. An entry point that hands a lock over is a finding, and its callers are
/// left alone, unless `holds_callers` accepts its name or one of them releases its lock.
pub(crate) fn settle(
    programs: Programs,
    holds_callers: &dyn Fn(&str) -> bool,
    history: &mut History,
    progress: &dyn Progress,
) -> Result<(Program, Inference), Failure> {
    let mut request = Request::default();
    for round in 0.. {
        let mut program = programs(&request)?;
        let order = history.numbering.apply(&mut program);
        progress.begin("checking");
        let inference = infer(&program, order, &mut history.memory, progress);
        request.wrappers.extend(wrappers_behind_faults(&program, &inference));
        if round < PRECISION_ROUNDS {
            request.classes.extend(classes_behind_faults(&program, &inference));
        }
        for (method, verdict) in program.methods.iter().zip(&inference.verdicts).filter(|(_, it)| !it.faults.is_empty())
        {
            ask_about(method, verdict, holds_callers, &program.request, &mut request);
        }
        if request == program.request {
            return Ok((program, inference));
        }
    }
    Err(Failure::internal("the request does not settle"))
}

/// A method with a fault is asked for with its callers if it hands a lock over. Any other method of the class path is left
/// out, unless the input calls it: then it is a finding.
fn ask_about(
    method: &Method,
    verdict: &Verdict,
    holds_callers: &dyn Fn(&str) -> bool,
    earlier: &Request,
    request: &mut Request,
) {
    // The reader gives no callers of an operation, a view or a static initialiser.
    let has_callers = !earlier.wrappers.contains(&method.name);
    let is_wrapper = has_callers && verdict.as_helper.as_ref().is_some_and(hands_over);
    let is_declared = matches!(method.role, Role::Declared(_));
    let list = match method.debug.home {
        Home::Input if is_wrapper && !is_declared && holds_callers(&method.name) => &mut request.wrappers,
        Home::Input | Home::Adapter => return,
        Home::Library { .. } if method.role == Role::Library => return,
        Home::Library { .. } if is_wrapper && !is_declared => &mut request.wrappers,
        Home::Library { may_stay_unread: false } => return,
        Home::Library { .. } if is_declared && method.debug.called_at.is_some() && is_false(verdict) => return,
        Home::Library { .. } if !is_declared && has_callers && keeps_a_lock(verdict) => &mut request.wrappers,
        Home::Library { .. } => &mut request.unread,
    };
    list.insert(method.name.clone());
}

/// The entry points that take a lock for a caller which then seems to release it without holding it.
fn wrappers_behind_faults(program: &Program, inference: &Inference) -> Vec<String> {
    let lacks_a_hold =
        |verdict: &Verdict| verdict.faults.iter().any(|it| matches!(it.problem, Problem::NotHeld { .. }));
    let takes_a_lock = |&method: &usize| {
        let effect = inference.verdicts[method].as_helper.as_ref();
        let is_entry = matches!(program.methods[method].role, Role::Entry(_));
        is_entry && effect.is_some_and(|effect| effect.pre.is_empty() && hands_over(effect))
    };
    let callers = program.methods.iter().zip(&inference.verdicts).filter(|(_, verdict)| lacks_a_hold(verdict));
    let callees = callers.flat_map(|(caller, _)| dependencies(caller));
    callees.filter(takes_a_lock).map(|wrapper| program.methods[wrapper].name.clone()).collect()
}

/// Whether it returns with a lock that it cannot name for its caller.
pub(crate) fn keeps_a_lock(verdict: &Verdict) -> bool {
    let is_leak = |fault: &Fault| matches!(fault.problem, Problem::Leak { throws: false, .. });
    verdict.as_helper.is_none() && verdict.faults.iter().all(is_leak)
}

/// Whether its code plainly takes or releases other locks than it declares.
fn is_false(verdict: &Verdict) -> bool {
    verdict.as_helper.as_ref().is_some_and(hands_over) && verdict.faults.iter().any(Fault::is_definite)
}

fn add_classes(value: &Value, classes: &mut BTreeSet<String>) {
    if let Value::Field(_, field) | Value::Static(field) = value {
        classes.insert(field.class.clone());
    }
    value.parts().iter().for_each(|part| add_classes(part, classes));
}

/// The classes whose stable fields a method with a fault reads or names, itself or through its callees.
fn classes_behind_faults(program: &Program, inference: &Inference) -> BTreeSet<String> {
    let matters = |method: usize| match program.methods[method].debug.home {
        Home::Library { may_stay_unread } => !may_stay_unread,
        Home::Input | Home::Adapter => true,
    };
    let faulty = (0..program.methods.len()).filter(|&it| !inference.verdicts[it].faults.is_empty() && matters(it));
    let mut methods: BTreeSet<usize> = faulty.collect();
    for _ in 0..CALL_DEPTH {
        let callees: Vec<usize> = methods.iter().flat_map(|&it| dependencies(&program.methods[it])).collect();
        methods.extend(callees);
    }
    let mut classes = BTreeSet::new();
    for method in methods {
        let locks = inference.verdicts[method].faults.iter().filter_map(|fault| fault.problem.lock());
        locks.for_each(|named| add_classes(&named.lock.value, &mut classes));
        for block in &program.methods[method].blocks {
            for (_, instr) in &block.instrs {
                match instr {
                    Instr::GetField(field) => drop(classes.insert(field.class.clone())),
                    Instr::Push(value) => add_classes(value, &mut classes),
                    Instr::Access(access) => add_classes(&access.guard.value, &mut classes),
                    _ => {}
                }
            }
        }
    }
    classes
}
