//! `Certificate.v`: the short file that a reader looks at, with the theorems and all that qualifies them.

use effcert_kernel::Validated;

use crate::{
    Preface,
    definitions::Definitions,
    derivation::Derivation,
    layout::{Doc, comment, hang, parens, quotation, text, words, write},
    project::{Project, ROOT},
    theories,
};

const SAFETY: &str =
    "The theorem certified says that the rules derive the statement, and safe what follows for every run.";
const SOME_SAFETY: &str = "The theorem certified says that the rules derive the statement. The comment on safe says for which programs and runs more follows.";
const NO_SAFETY: &str = "This export proves the derivation and no more: no safety theorem comes with these rules.";
const NOT_SHIPPED: &str = "These rules are not effcert's own; the claim is only as good as they are.";
const NOT_MATCHED: &str = "The program was NOT matched with any input, so this may be about any program.";

/// What is said of one certificate beside its theorems.
pub(crate) struct About<'a> {
    pub name: &'a str,
    pub preface: Option<&'a Preface>,
    pub left_out: &'a [String],
}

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
    &About { name, preface, left_out }: &About,
    certificate: &Validated,
    derivation: &Derivation,
) -> Theorems {
    let safety = theories::safety(&system.rules);
    let goal = system.rules.goal();
    let names = &system.names;
    let mut out = String::new();
    match preface {
        Some(preface) => out += &quotation(preface.summary.iter().map(String::as_str)),
        None => write(&mut out, &comment(verdict(name, certificate))),
    }
    let extent = match safety.map(theories::proviso) {
        None => NO_SAFETY,
        Some(None) => SAFETY,
        Some(Some(_)) => SOME_SAFETY,
    };
    write(&mut out, &comment([extent]));
    write_left_out(&mut out, left_out);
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
        let theorem = theorem.replace("THE_DERIVATION", &format!("Derivation.{}", derivation.proof));
        out += &format!("\n{}\nPrint Assumptions safe.\n", theorem.trim_end());
    }

    // The build repeats these. They hold no user's text, which could pass itself off as Coq's own output.
    let statement = &certificate.certificate().statement;
    let counted = |count: usize, what: &str| (count > 0).then(|| format!("{what}: {count}, listed in Certificate.v."));
    let matched = preface.filter(|preface| preface.is_matched);
    let notes = [
        matched.is_none().then(|| NOT_MATCHED.to_owned()),
        (!certificate.rules_are_shipped()).then(|| NOT_SHIPPED.to_owned()),
        safety.is_none().then(|| NO_SAFETY.to_owned()),
        counted(statement.assumptions.len(), "Assumptions of the claim"),
        counted(statement.excused.len(), "Parts of the program that are excused and NOT proved"),
    ];
    notes.into_iter().flatten().chain(left_out_note(left_out)).for_each(|note| out += &said_by_the_build(&note));
    if let Some(preface) = preface {
        out += &format!("\n{}", quotation(["In full:"].into_iter().chain(preface.details.iter().map(String::as_str))));
    }
    if let Some(source) = matched.and_then(|preface| preface.source.as_ref()) {
        let head = ["The input, which effcert read as the_program. Coq does not check that reading.", ""];
        out += &format!("\n{}", quotation(head.into_iter().chain(source.lines())));
    }
    let module = format!("{folder}.Certificate");
    project.add(&module, &out);
    Theorems { certificate: name.to_owned(), module, safe: safety.is_some() }
}

/// The goal needs no name, which a user's rules could hide or a later Coq could move.
fn said_by_the_build(note: &str) -> String {
    format!("\nGoal Prop. idtac \"{note}\". Abort.\n")
}

fn write_left_out(out: &mut String, left_out: &[String]) {
    if !left_out.is_empty() {
        write(out, &comment([format!("Refused, and NOT a part of this project: {}", left_out.join(", "))]));
    }
}

fn left_out_note(left_out: &[String]) -> Option<String> {
    let count = left_out.len();
    (count > 0)
        .then(|| format!("Certificates that were refused and are NOT proved here: {count}, listed in Certificate.v."))
}

/// The kernel's own verdict, so that the export leaves out nothing that the kernel says.
fn verdict(name: &str, certificate: &Validated) -> Vec<String> {
    let verdict = certificate.to_string();
    let lines = verdict.lines().map(|line| line.trim_start().to_owned());
    [format!("The certificate {name}. Its input was not read.")].into_iter().chain(lines).collect()
}

/// With several certificates, `Effcert.Certificate` has the conjunctions of their theorems.
pub(crate) fn add_summary(project: &mut Project, all: &[Theorems], left_out: &[String]) {
    let mut out = String::new();
    let about =
        "Each module below states the theorems about one certificate, with its assumptions and what it excuses.";
    write(&mut out, &comment([about]));
    write_left_out(&mut out, left_out);
    for Theorems { certificate, module, safe } in all {
        let proved =
            if *safe { "certified, and safe as far as that module says" } else { "the derivation and no more" };
        write(&mut out, &text(format!("Require {module}. ")).append(comment([format!("{certificate}: {proved}")])));
    }
    for theorem in ["certified"].into_iter().chain(all.iter().all(|each| each.safe).then_some("safe")) {
        out.push('\n');
        write(&mut out, &hang(text(format!("Definition {theorem} :=")), conjunction(all, theorem)).append("."));
        out += &format!("Print Assumptions {theorem}.\n");
    }
    out.extend(left_out_note(left_out).map(|note| said_by_the_build(&note)));
    project.add(&format!("{ROOT}.Certificate"), &out);
}

fn conjunction(all: &[Theorems], theorem: &str) -> Doc {
    if let [only] = all {
        return text(format!("{}.{theorem}", only.module));
    }
    let (front, back) = all.split_at(all.len() / 2);
    parens(words([text("conj"), conjunction(front, theorem), conjunction(back, theorem)]))
}
