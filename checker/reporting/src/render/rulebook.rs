//! A rule set as a document: its claim, syntax, judgments, rules and side conditions.

use std::io::{self, Write};

use effcert_kernel::{
    Printable, RuleSet,
    notation::template,
    rules::{Binder, Header, Judgment},
};

use super::{
    block::{Block, Inference},
    html, latex,
    schema::{RuleSchema, fill, variable},
};

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Style {
    Text,
    /// One page that needs no network
    Html,
    /// A document for pdflatex, with one macro of mathpartir for each rule
    Latex,
    /// A page of the manual
    Markdown,
}

pub fn write(out: &mut dyn Write, rules: &RuleSet, style: Style) -> io::Result<()> {
    typeset(out, &blocks(rules), style)
}

/// Writes a list of systems, each a name and its paragraphs.
pub fn write_list(out: &mut dyn Write, systems: Vec<(String, [String; 2])>, style: Style) -> io::Result<()> {
    let mut blocks = vec![Block::Title("The systems".into())];
    for (name, paragraphs) in systems {
        blocks.push(Block::Heading(name));
        blocks.extend(paragraphs.map(Block::Paragraph));
    }
    typeset(out, &blocks, style)
}

fn typeset(out: &mut dyn Write, blocks: &[Block], style: Style) -> io::Result<()> {
    match style {
        Style::Text | Style::Markdown => {
            blocks.iter().try_for_each(|block| plain(out, block, style == Style::Markdown))
        }
        Style::Html => html::write_rules(out, blocks),
        Style::Latex => latex::write_rules(out, blocks),
    }
}

fn blocks(rules: &RuleSet) -> Vec<Block> {
    let clean = |text: &str| Printable(text).to_string();
    let doc = |text: &str| (!text.is_empty()).then(|| Block::Paragraph(clean(text)));
    // The prelude is the same for every system, and has a page of its own.
    let own = |header: &Header| header.part > 0;
    let form = |header: &Header, args: &[Binder]| {
        fill(&template(header, args.len()).pieces, |index, _| variable(&args[index].name))
    };

    let variables = |args: &[Binder]| args.iter().map(|arg| variable(&arg.name)).collect::<Vec<_>>();
    let judged = |judgment: &Judgment| Block::Grammar {
        lines: vec![form(&judgment.header, &judgment.params)],
        variables: variables(&judgment.params),
    };

    let id = rules.id();
    let goal = rules.goal();
    let mut blocks = vec![Block::Title(format!("The rules of {}", id.name))];
    blocks.extend(doc(rules.doc()));
    blocks.push(Block::Paragraph(format!("Version {}, SHA-256 {}.", id.version, id.sha256)));
    let judgment = rules.judgment(goal.judgment);
    blocks.extend([Block::Heading("Claim".into()), judged(judgment)]);
    blocks.extend(doc(&goal.claim));
    blocks.extend(goal.assumptions.iter().filter_map(|assumption| doc(&format!("Assumed: {assumption}"))));

    blocks.push(Block::Heading("Syntax".into()));
    for sort in rules.sorts.iter().filter(|sort| own(&sort.header)) {
        let forms = sort.ctors.iter().map(|&ctor| rules.ctor(ctor)).map(|ctor| form(&ctor.header, &ctor.fields));
        let mut lines = vec![format!("{} ::=", sort.header.name)];
        for (index, form) in forms.enumerate() {
            let form = format!(
                "{} {}",
                if index == 0 { "" } else { " |" },
                if form.trim().is_empty() { "ε" } else { form.trim() }
            );
            match lines.last_mut().filter(|line| index == 0 || line.chars().count() + form.chars().count() <= 100) {
                Some(line) => line.push_str(&form),
                None => lines.push(format!("   {form}")),
            }
        }
        let fields = sort.ctors.iter().flat_map(|&ctor| variables(&rules.ctor(ctor).fields));
        let variables = fields.chain([sort.header.name.clone()]).collect();
        blocks.extend(doc(&sort.header.doc).into_iter().chain([Block::Grammar { lines, variables }]));
    }

    for (index, judgment) in rules.judgments.iter().enumerate() {
        blocks.push(Block::Heading(format!("Judgment {}", judgment.header.name)));
        blocks.extend([judged(judgment)].into_iter().chain(doc(&judgment.header.doc)));
        for rule in rules.rules.iter().filter(|rule| usize::from(rule.conclusion.judgment.0) == index) {
            let schema = RuleSchema::new(rules, rule);
            let (above, below) = schema.lines();
            let inference = Inference { name: rule.header.name.clone(), above, below, variables: schema.variables };
            blocks.extend(doc(&rule.header.doc).into_iter().chain([Block::Rule(inference)]));
        }
    }

    let functions: Vec<_> = rules.functions.iter().filter(|function| own(&function.header)).collect();
    blocks.extend((!functions.is_empty()).then(|| Block::Heading("Side conditions".into())));
    let files: Vec<Vec<&str>> = rules.parts().iter().map(|part| part.text.lines().collect()).collect();
    let mut previous = None;
    for Header { part, line, doc: comment, .. } in functions.iter().map(|function| &function.header) {
        if previous.replace((part, line)) != Some((part, line)) {
            // A definition goes on for as long as its lines are indented.
            let mut lines = files[*part].iter().skip(*line as usize - 1);
            let first = lines.next().into_iter();
            let text = first
                .chain(lines.take_while(|line| line.starts_with([' ', '\t', '}'])))
                .map(|line| clean(&line.replace('\t', "  ")));
            blocks.extend(doc(comment).into_iter().chain([Block::Source(text.collect())]));
        }
    }
    blocks
}

fn plain(out: &mut dyn Write, block: &Block, markdown: bool) -> io::Result<()> {
    // An indented block is code in Markdown, and no text inside it can end it.
    let mut indented =
        |lines: &[String]| lines.iter().try_for_each(|line| writeln!(out, "    {line}")).and_then(|()| writeln!(out));
    match block {
        Block::Grammar { lines, .. } | Block::Source(lines) => indented(lines),
        Block::Rule(Inference { name, above, below, .. }) => {
            let width = above.iter().chain([below]).map(|line| line.chars().count()).max().unwrap_or(0);
            indented(&[above, &[format!("{} {name}", "─".repeat(width)), below.clone()][..]].concat())
        }
        Block::Title(text) if markdown => writeln!(out, "# {text}\n"),
        Block::Heading(text) if markdown => writeln!(out, "## {text}\n"),
        Block::Paragraph(text) if markdown => {
            let prose = |(index, piece): (usize, &str)| match index % 2 {
                0 => piece.replace('<', "&lt;").replace('[', "\\["),
                _ if index == text.matches('`').count() => piece.replace('<', "&lt;").replace('[', "\\["),
                _ => piece.into(),
            };
            writeln!(out, "{}\n", text.split('`').enumerate().map(prose).collect::<Vec<_>>().join("`"))
        }
        Block::Title(text) | Block::Heading(text) => writeln!(out, "{text}\n{}\n", "=".repeat(text.chars().count())),
        Block::Paragraph(text) => {
            let words = text.split(' ').map(pretty::RcDoc::<()>::text);
            writeln!(out, "{}\n", pretty::RcDoc::intersperse(words, pretty::RcDoc::softline()).pretty(110))
        }
    }
}
