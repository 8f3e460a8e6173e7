//! The pages of the codes, for a terminal, for scripts and for the manual.

use effcert_deriving::findings::{
    Code,
    page::{Diff, Example, Version},
};
use pretty::RcDoc;
use serde_json::{Value, json};

const WIDTH: usize = 80;

const PREFACE: &str = "\
# Codes

Each finding and each error has a code, as in `error[leak]`, which JSON and SARIF give too. `effcert explain CODE` prints
its section of this page, and `effcert explain --format markdown` prints the whole page.

In an example, a line that starts with `-` is in the faulty version, and one that starts with `+` is in the fixed one. A
test runs both. Java files are first compiled with `javac -g -d classes`. The CWE numbers name the nearest entries of
MITRE's Common Weakness Enumeration, and are model-labelled.
";

/// All codes, in the order of their names.
pub fn codes() -> Vec<Code> {
    let mut codes = Code::ALL.to_vec();
    codes.sort_by_key(|code| code.name());
    codes
}

/// One line for each code.
pub fn list() -> String {
    let width = Code::ALL.iter().map(|code| code.name().len()).max().unwrap_or_default();
    codes().iter().map(|code| format!("{:width$}  {}\n", code.name(), code.page().title)).collect()
}

pub fn text(code: Code) -> String {
    let page = code.page();
    let mut blocks = vec![wrapped(&format!("{}: {}", code.name(), page.title))];
    blocks.extend(page.paragraphs().iter().map(|paragraph| wrapped(paragraph)));
    for example in &page.examples {
        blocks.push(format!("Faulty:\n\n{}", indented(&version(example, Version::Faulty))));
        blocks.push(format!("Fixed:\n\n{}", indented(&version(example, Version::Fixed))));
    }
    blocks.extend(weaknesses(code));
    blocks.join("\n")
}

pub fn json(code: Code) -> Value {
    let page = code.page();
    json!({
        "code": code,
        "title": page.title,
        "explanation": page.paragraphs().join("\n\n"),
        "cwe": code.weaknesses(),
        "examples": page.examples,
    })
}

/// The explanation and the examples, without a heading.
pub fn markdown(code: Code) -> String {
    let page = code.page();
    let mut blocks = vec![format!("{}\n", page.explanation)];
    for example in &page.examples {
        blocks.extend(example.files.iter().map(|&(name, text)| format!("`{name}`:\n\n{}", fenced(text, "text"))));
        blocks.push(fenced(example.commands, "sh"));
    }
    blocks.extend(weaknesses(code));
    blocks.join("\n")
}

pub fn section(code: Code) -> String {
    format!("## {}\n\n**{}.**\n\n{}", code.name(), code.page().title, markdown(code))
}

/// The whole page of the manual.
pub fn manual() -> String {
    let row = |code: &Code| format!("| [`{0}`](#{0}) | {1} |\n", code.name(), code.page().title);
    let rows: String = codes().iter().map(row).collect();
    let sections: Vec<String> = codes().into_iter().map(section).collect();
    format!("{PREFACE}\n| Code | Means |\n|---|---|\n{rows}\n{}", sections.join("\n"))
}

fn fenced(lines: Diff, language: &str) -> String {
    if !lines.changes() {
        return format!("```{language}\n{}```\n", lines.text(Version::Fixed));
    }
    let mark = |line: &str| if line.is_empty() || line.starts_with(['-', '+', ' ']) { "" } else { " " };
    let marked: String = lines.0.lines().flat_map(|line| [mark(line), line, "\n"]).collect();
    format!("```diff\n{marked}```\n")
}

/// One version of an example, as a session in a shell. The fixed one repeats only the files that change.
fn version(example: &Example, version: Version) -> String {
    let shown = example.files.iter().filter(|(_, text)| matches!(version, Version::Faulty) || text.changes());
    let mut session: String = shown.map(|(name, text)| format!("$ cat {name}\n{}", text.text(version))).collect();
    if example.files.iter().any(|(name, _)| name.ends_with(".java")) {
        let needs_annotations = example.files.iter().any(|(_, text)| text.0.contains("import javax.annotation"));
        let classpath = if needs_annotations { " -cp jsr305.jar" } else { "" };
        session += &format!("$ javac -g{classpath} -d classes *.java\n");
    }
    session.extend(example.commands.text(version).lines().map(|command| format!("$ {command}\n")));
    session
}

fn weaknesses(code: Code) -> Option<String> {
    let names: Vec<String> = code.weaknesses().iter().map(|number| format!("CWE-{number}")).collect();
    (!names.is_empty()).then(|| format!("See also {}.\n", names.join(" and ")))
}

fn indented(text: &str) -> String {
    text.lines().map(|line| if line.is_empty() { "\n".into() } else { format!("    {line}\n") }).collect()
}

fn wrapped(paragraph: &str) -> String {
    let words = RcDoc::<()>::intersperse(paragraph.split(' ').map(RcDoc::text), RcDoc::softline());
    format!("{}\n", words.pretty(WIDTH))
}
