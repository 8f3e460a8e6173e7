//! What stands before `\begin{document}`: the packages, and the macros that a paper needs too.

use std::{
    collections::HashSet,
    io::{self, Write},
};

const MACROS: &str = r"
% To use a part of this document in a paper, copy from here to \begin{document}, and then that part.
\usepackage{amsmath,amssymb,mathpartir}
\newcommand{\kw}[1]{\mathsf{#1}} % a word of the notation
\newcommand{\id}[1]{\mathit{#1}} % a name or a variable
\newcommand{\stacked}[1]{{\mbox{$\begin{array}[b]{@{}l@{}}#1\end{array}$}}} % a formula of several lines
";

const DIGITS: [&str; 10] = ["Zero", "One", "Two", "Three", "Four", "Five", "Six", "Seven", "Eight", "Nine"];

/// All but the macros of the rules. `page` has the options of the package geometry.
pub(super) fn write(out: &mut dyn Write, page: &str) -> io::Result<()> {
    writeln!(out, "\\documentclass{{article}}\n\\usepackage[{page}]{{geometry}}")?;
    writeln!(out, "\\setlength{{\\parindent}}{{0pt}}\n\\setlength{{\\parskip}}{{6pt}}\n\\raggedright\n{MACROS}")
}

/// A different macro for each rule: `T-SEQ` gives `\ruleTSeq`. TeX allows only letters in one.
pub(super) fn macro_names<'a>(rules: impl Iterator<Item = &'a str>) -> Vec<String> {
    let mut taken = HashSet::new();
    let name = |rule: &str| {
        let mut stem = String::from("\\rule");
        for word in rule.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty()) {
            stem += &in_letters(&(word[..1].to_ascii_uppercase() + &word[1..].to_ascii_lowercase()));
        }
        let mut name = stem.clone();
        let mut number = 1;
        while name == "\\rule" || !taken.insert(name.clone()) {
            number += 1;
            name = format!("{stem}No{}", in_letters(&number.to_string()));
        }
        name
    };
    rules.map(name).collect()
}

fn in_letters(word: &str) -> String {
    word.chars().map(|c| c.to_digit(10).map_or(c.to_string(), |digit| DIGITS[digit as usize].into())).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_rule_gets_a_macro_of_its_own() {
        let names = macro_names(["T-SEQ", "t_seq", "fn2", "λ"].into_iter());
        assert_eq!(names, [r"\ruleTSeq", r"\ruleTSeqNoTwo", r"\ruleFnTwo", r"\ruleNoTwo"]);
    }
}
