//! `Certificate.v`: the short file that a reader looks at, with the theorems and all that qualifies them.

use effcert_kernel::Validated;

use crate::{
    definitions::Definitions,
    derivation::Derivation,
    layout::{Doc, comment, hang, parens, text, words, write},
    project::{Project, ROOT},
    theories,
};

const NO_SAFETY: &str = "This export proves the derivation and no more: no safety theorem comes with these rules.";
const NOT_SHIPPED: &str = "These rules are not effcert's own; the claim is only as good as they are.";

/// The module with the theorems about one certificate.
pub(crate) struct Theorems {
    certificate: String,
    module: String,
    safe: bool,
}

pub(crate) fn add(
    project: &mut Project,
    folder: &str,
    system: &Definitions,
    name: &str,
    certificate: &Validated,
    derivation: &Derivation,
) -> Theorems {
    let safety = theories::safety(&system.rules);
    let goal = system.rules.goal();
    let names = &system.names;
    let mut out = String::new();
    write(&mut out, &comment(facts(name, certificate)));
    out += &format!("Require Import {}.\nRequire {}.\n\n", system.module, derivation.module);

    let params = &system.rules.judgment(goal.judgment).params;
    for ((argument, param), term) in names.arguments.iter().zip(params).zip(&derivation.arguments) {
        let head = text(format!("Definition {argument} : ")).append(system.sort(&param.sort)).append(" :=");
        write(&mut out, &hang(head, text(format!("Derivation.{term}."))));
    }
    let judgment = &names.judgments[usize::from(goal.judgment.0)].text;
    out += &format!("\nTheorem certified : {judgment} {}.\n", names.arguments.join(" "));
    out += &format!("Proof. exact Derivation.{}. Qed.\nPrint Assumptions certified.\n", derivation.proof);
    if let Some(theorem) = safety {
        out += &format!("\n{}\nPrint Assumptions safe.\n", theorem.trim_end());
    }

    // The build repeats these. They hold no user's text, which could pass itself off as Coq's own output.
    let statement = &certificate.certificate().statement;
    let counted = |count: usize, what: &str| (count > 0).then(|| format!("{what}: {count}, listed in Certificate.v."));
    let notes = [
        (!certificate.rules_are_shipped()).then(|| NOT_SHIPPED.to_owned()),
        safety.is_none().then(|| NO_SAFETY.to_owned()),
        counted(statement.assumptions.len(), "Assumptions of the claim"),
        counted(statement.excused.len(), "Parts of the program that are excused and NOT proved"),
    ];
    for note in notes.into_iter().flatten() {
        out += &format!("\nGoal Coq.Init.Logic.True. idtac \"{note}\". Abort.");
    }
    let module = format!("{folder}.Certificate");
    project.add(&module, &out);
    Theorems { certificate: name.to_owned(), module, safe: safety.is_some() }
}

/// The kernel's own verdict, so that the export leaves out nothing that the kernel says.
fn facts(name: &str, certificate: &Validated) -> Vec<String> {
    let verdict = certificate.to_string();
    let proved = match crate::proves_safety(certificate) {
        true => "The theorem certified says that the rules derive the statement, and safe what follows for every run.",
        false => NO_SAFETY,
    };
    let lines = verdict.lines().map(|line| line.trim_start().to_owned());
    [format!("The certificate {name}.")].into_iter().chain(lines).chain([proved.to_owned()]).collect()
}

/// With several certificates, `Effcert.Certificate` has the conjunctions of their theorems.
pub(crate) fn add_summary(project: &mut Project, all: &[Theorems]) {
    let mut out = String::new();
    let about =
        "Each module below states the theorems about one certificate, with its assumptions and what it excuses.";
    write(&mut out, &comment([about]));
    for Theorems { certificate, module, safe } in all {
        let proved = if *safe { "certified and safe" } else { "the derivation and no more" };
        write(&mut out, &text(format!("Require {module}. ")).append(comment([format!("{certificate}: {proved}")])));
    }
    for theorem in ["certified"].into_iter().chain(all.iter().all(|each| each.safe).then_some("safe")) {
        out.push('\n');
        write(&mut out, &hang(text(format!("Definition {theorem} :=")), conjunction(all, theorem)).append("."));
        out += &format!("Print Assumptions {theorem}.\n");
    }
    project.add(&format!("{ROOT}.Certificate"), &out);
}

fn conjunction(all: &[Theorems], theorem: &str) -> Doc {
    if let [only] = all {
        return text(format!("{}.{theorem}", only.module));
    }
    let (front, back) = all.split_at(all.len() / 2);
    parens(words([text("conj"), conjunction(front, theorem), conjunction(back, theorem)]))
}
