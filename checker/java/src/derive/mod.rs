//! Records the derivation: the tables of the whole program, and then each method.

mod recorder;
mod terms;

use std::sync::Arc;

use effcert_certs::{Position, StepId, TermId};
use effcert_deriving::{derivation::Builder, findings::Failure};
use effcert_reading::java::{
    encode::Encoder,
    program::{Program, Role},
};

use self::{recorder::Recorder, terms::Tables};
use crate::infer::{Graph, Inference, Proof, Prover, Scope, is_balanced};

/// Every method of the input that has a fault is excused.
pub(super) fn derive(program: &Program, inference: &Inference, builder: &mut Builder) -> Result<StepId, Failure> {
    let mut encoder = Encoder::new(program);
    let encoded = encoder.program_of(builder, &inference.order);
    let mut terms = vec![TermId::default(); program.methods.len()];
    inference.order.iter().zip(encoded.methods).for_each(|(&index, term)| terms[index] = term);
    let [total, request, constructed, initialised, methods] = builder.args(encoded.program)?;
    let mut tables = Tables::new(encoder, terms, &inference.promises);
    tables.world = world(program, inference, methods, &mut tables, builder)?;

    let first_file = inference.order.first().map_or("", |&first| &program.methods[first].debug.file);
    let nowhere = Position { source: builder.source(first_file), line: 0, column: 0 };
    let mut rest = builder.step("P-NO-METHODS", &[], &[tables.world], nowhere)?;
    for &index in inference.order.iter().rev() {
        let method = &program.methods[index];
        rest = add_method(program, inference, index, rest, &mut tables, builder).map_err(|mut failure| {
            failure.diagnostics_mut().iter_mut().for_each(|it| it.message += &format!(" (in {})", method.name));
            failure
        })?;
    }
    let root = builder.step("P-PROGRAM", &[rest], &[total, request, constructed, initialised], nowhere)?;
    builder.is_about(root, encoded.program).map(|()| root)
}

fn world(
    program: &Program,
    inference: &Inference,
    methods: TermId,
    tables: &mut Tables,
    builder: &mut Builder,
) -> Result<TermId, Failure> {
    let mut effects = Vec::new();
    let mut ranks = Vec::new();
    for &index in &inference.order {
        let (verdict, rank) = (&inference.verdicts[index], inference.ranks[index]);
        let name = builder.names.intern(&program.methods[index].name);
        if !is_balanced(&verdict.summary.effect) {
            effects.push((name, tables.encoder.effect(builder, &verdict.summary.effect)));
        }
        if rank > 0 {
            ranks.push((name, builder.nat(rank as u64)));
        }
    }
    let effects = builder.map(effects);
    let by_name = builder.call("by_name", &[methods])?;
    let promises = tables.promises(builder, &[])?;
    let ranks = builder.map(ranks);
    Ok(builder.make("World", &[effects, by_name, promises, ranks]))
}

/// From the step for the methods after this one to the step for this one too.
fn add_method(
    program: &Program,
    inference: &Inference,
    index: usize,
    rest: StepId,
    tables: &mut Tables,
    builder: &mut Builder,
) -> Result<StepId, Failure> {
    let method = &program.methods[index];
    let verdict = &inference.verdicts[index];
    let term = tables.methods[index];
    let at = recorder::position(method, builder.source(&method.debug.file), 0);
    let proved = match &verdict.proof {
        Proof::None if method.role == Role::Library => return builder.step("P-UNUSABLE", &[rest], &[term], at),
        Proof::None => return builder.step("P-EXCUSED", &[rest], &[term], at),
        Proof::Inert => builder.step("M-INERT", &[], &[tables.world, term], at)?,
        Proof::Flow(start) => {
            let summaries = |method: usize| Arc::clone(&inference.verdicts[method].summary);
            let scope =
                Scope { program, ranks: &inference.ranks, summaries: &summaries, knowledge: &verdict.knowledge };
            let debts = inference.debts(program, index);
            let prover = Prover::of_method(scope, index, &debts);
            let graph = Graph::of_proof(prover, start);
            let recorder = Recorder::new(prover, &graph, tables, builder);
            let premises = recorder.record(term, &method.locals, &verdict.summary.effect)?;
            tables.forget_lists();
            builder.step("M-METHOD", &premises, &[term], at)?
        }
    };
    builder.step(if verdict.faults.is_empty() { "P-METHOD" } else { "P-WRAPPER" }, &[proved, rest], &[], at)
}
