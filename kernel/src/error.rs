//! Why a rule file is not read, and why a certificate is refused.

use std::fmt;

use effcert_certs::{FormatError, RuleSetRef};

use crate::Printable;

/// A mistake in a rule file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub struct RuleError {
    pub file: String,
    pub line: u32,
    pub column: u32,
    pub reason: String,
}

/// Why a step, or an evaluation, fails. Premises and conditions are counted from 1.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Fault {
    PremiseCount { expected: usize, found: usize },
    GivenCount { expected: usize, found: usize },
    ArgumentCount { name: String, expected: usize, found: usize },
    Missing(&'static str),
    WrongSort { variable: String, sort: String, term: u32 },
    WrongJudgment { premise: usize, expected: String, found: String },
    Premise { premise: usize, text: String },
    Condition { condition: usize, text: String },
    IllSorted,
    Overflow,
    WorkLimit,
    TermLimit,
}

/// Why a certificate is refused.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Refusal {
    Format(FormatError),
    Rules(RuleError),
    UnknownSystem(String),
    OtherRules(RuleSetRef),
    Withdrawn { system: RuleSetRef, reason: String },
    Undeclared { what: &'static str, name: String },
    Arity { constructor: String, expected: usize, found: u8 },
    Step { step: usize, rule: String, fault: Fault },
    NoSteps,
    NotTheGoal { expected: String, found: String },
    NotTheStatement,
    Assumptions,
    Excused,
    NotInBaseline(Vec<String>),
}

/// A refusal, with what helps to see its cause.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Explained {
    /// Why the certificate is refused.
    pub refusal: Refusal,
    /// For a step that is refused, what the steps that it cites conclude.
    pub notes: Vec<String>,
}

impl<T: Into<Refusal>> From<T> for Explained {
    fn from(refusal: T) -> Self {
        Self { refusal: refusal.into(), notes: Vec::new() }
    }
}

impl From<FormatError> for Refusal {
    fn from(error: FormatError) -> Self {
        Self::Format(error)
    }
}

impl From<RuleError> for Refusal {
    fn from(error: RuleError) -> Self {
        Self::Rules(error)
    }
}

impl fmt::Display for RuleError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}: {}", Printable(&self.file), self.line, self.column, Printable(&self.reason))
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::PremiseCount { expected, found } => {
                write!(f, "the rule has {expected} premises, and the step cites {found}")
            }
            Self::GivenCount { expected, found } => {
                write!(f, "the rule is given {expected} variables, and the step binds {found}")
            }
            Self::ArgumentCount { name, expected, found } => {
                write!(f, "{name} takes {expected} arguments, not {found}")
            }
            Self::Missing(what) => write!(f, "it refers to a {what} that does not exist"),
            Self::WrongSort { variable, sort, term } => {
                write!(f, "the variable {variable} has sort {sort}, and term {term} does not")
            }
            Self::WrongJudgment { premise, expected, found } => {
                write!(f, "premise {premise} must be the judgment {expected}, and the cited step concludes {found}")
            }
            Self::Premise { premise, text } => {
                write!(f, "the cited step does not conclude premise {premise}, {}", Printable(text))
            }
            Self::Condition { condition, text } => write!(f, "condition {condition} fails: {}", Printable(text)),
            Self::IllSorted => write!(f, "a function was applied to a term of the wrong sort"),
            Self::Overflow => write!(f, "a sum overflows 64 bits"),
            Self::WorkLimit => write!(f, "evaluation exceeds the limit on work"),
            Self::TermLimit => write!(f, "evaluation exceeds the limit on terms"),
        }
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Format(error) => error.fmt(f),
            Self::Rules(error) => error.fmt(f),
            Self::UnknownSystem(name) => {
                write!(f, "no rule set called {name:?} is shipped; to use rules of your own, pass --rules FILE")
            }
            Self::OtherRules(RuleSetRef { name, version, sha256 }) => write!(
                f,
                "it was made with other rules: no rule set at hand is {name:?} version {version} with SHA-256 {sha256}"
            ),
            Self::Withdrawn { system: RuleSetRef { name, version, .. }, reason } => {
                write!(f, "version {version} of {name:?} is withdrawn as unsound ({reason}); check the program again")
            }
            Self::Undeclared { what, name } => write!(f, "the rule set has no {what} called {name:?}"),
            Self::Arity { constructor, expected, found } => {
                write!(f, "the constructor {constructor} takes {expected} arguments, not {found}")
            }
            Self::Step { step, rule, fault } => write!(f, "step {step}, rule {rule}: {fault}"),
            Self::NoSteps => write!(f, "there are no steps"),
            Self::NotTheGoal { expected, found } => {
                write!(f, "the last step concludes the judgment {found}, not the goal judgment {expected}")
            }
            Self::NotTheStatement => write!(f, "the last step concludes something other than the statement"),
            Self::Assumptions => write!(f, "the statement does not list exactly the assumptions of the rule set"),
            Self::Excused => write!(f, "the statement does not list exactly what the derivation leaves unproved"),
            Self::NotInBaseline(names) => {
                write!(f, "it assumes what no baseline excuses (pass --baseline FILE to accept these):")?;
                names.iter().try_for_each(|name| write!(f, "\n  {}", Printable(name)))
            }
        }
    }
}

impl std::error::Error for RuleError {}
impl std::error::Error for Fault {}
impl std::error::Error for Refusal {}
