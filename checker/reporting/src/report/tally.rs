//! What ends a run of `check` that has findings: how many each input and each code has, and where to read more.

use std::collections::{BTreeMap, BTreeSet};

use effcert_deriving::findings::{Code, Rank};
use effcert_kernel::Printable;

use super::{Report, Verdict};

/// With fewer findings, the reader still has them all in view.
const MANY_FINDINGS: usize = 10;
/// The most inputs that get a row of their own.
const MAX_INPUTS: usize = 20;

#[derive(Clone, Copy, Default)]
struct Count {
    findings: usize,
    definite: usize,
}

/// The findings of a run so far.
#[derive(Default)]
pub struct Tally {
    by_input: BTreeMap<String, Count>,
    by_code: BTreeMap<Code, Count>,
    has_ranks: bool,
}

impl Tally {
    pub fn add(&mut self, report: &Report) {
        for finding in report.diagnostics.iter().filter(|_| report.verdict == Verdict::Rejected) {
            let input = finding.particulars.origin.as_ref().unwrap_or(&report.input);
            for count in
                [self.by_input.entry(input.clone()).or_default(), self.by_code.entry(finding.code).or_default()]
            {
                count.findings += 1;
                count.definite += usize::from(finding.rank == Some(Rank::Definite));
            }
            self.has_ranks |= finding.rank.is_some();
        }
    }

    pub fn is_large(&self) -> bool {
        self.by_code.values().map(|count| count.findings).sum::<usize>() >= MANY_FINDINGS
    }

    /// The counts by input and by code, the largest first. There is no line if there is no finding.
    pub fn tables(&self) -> Vec<String> {
        if self.by_code.is_empty() {
            return Vec::new();
        }
        let inputs = self.by_input.iter().map(|(input, &count)| (Printable(input).to_string(), count));
        let mut inputs = largest_first(inputs.collect());
        if inputs.len() > MAX_INPUTS + 1 {
            let rest = inputs.split_off(MAX_INPUTS);
            let findings = rest.iter().map(|(_, count)| count.findings).sum();
            let definite = rest.iter().map(|(_, count)| count.definite).sum();
            inputs.push((format!("{} other inputs", rest.len()), Count { findings, definite }));
        }
        let width = self.by_code.keys().map(|code| code.name().len()).max().unwrap_or_default();
        let code = |(code, &count): (&Code, &Count)| (format!("{:width$}  {}", code.name(), code.page().title), count);
        let codes = largest_first(self.by_code.iter().map(code).collect());
        [self.table("input", &inputs), self.table("code", &codes)].concat()
    }

    fn table(&self, heading: &str, rows: &[(String, Count)]) -> Vec<String> {
        let line = |findings: &str, definite: &str, text: &str| match self.has_ranks {
            true => format!("{findings:>8}  {definite:>8}  {text}"),
            false => format!("{findings:>8}  {text}"),
        };
        let rows =
            rows.iter().map(|(text, count)| line(&count.findings.to_string(), &count.definite.to_string(), text));
        [String::new(), line("findings", "definite", heading)].into_iter().chain(rows).collect()
    }

    /// The sentence that points to `effcert explain`.
    pub fn pointer(&self) -> Option<String> {
        let codes: BTreeSet<&str> = self.by_code.keys().map(|code| code.name()).collect();
        let first = codes.first()?;
        Some(match codes.len() {
            1 => format!("`effcert explain {first}` says more, with an example and its fix."),
            _ => {
                format!("`effcert explain CODE` says more of each code, such as {first}, with an example and its fix.")
            }
        })
    }
}

fn largest_first(mut rows: Vec<(String, Count)>) -> Vec<(String, Count)> {
    rows.sort_by(|(a, of_a), (b, of_b)| of_b.findings.cmp(&of_a.findings).then_with(|| a.cmp(b)));
    rows
}
