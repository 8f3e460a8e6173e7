//! For each unsound reading that inference can be switched to, the same change to the rule file, and a program that shows it.

use std::sync::Arc;

use effcert_kernel::RuleSet;

use crate::{sharing::infer::misreading::Misreading, testing};

impl Misreading {
    pub(crate) fn rules(self) -> Arc<RuleSet> {
        let edits: &[(&str, &str)] = match self {
            Self::NoOnce => &[("if disjoint(U1, U2) then Some(union(U1, U2)) else None", "Some(union(U1, U2))")],
            Self::NoFreshNames => &[(
                "sum(all_discarded(Ss), S), U)",
                "without(sum(all_discarded(Ss), S), or_else(types_by_name(formals(C, M), Empty), Empty)), U)",
            )],
            Self::OneRound => &[("where closed(S) = Sm", "where S = S")],
            Self::AssignmentHasOperandType => &[
                ("&& fits(T2, F)", "&& (fits(T2, F) || is_caps(T2))"),
                ("tagged(F, τ), S, U)", "tagged(T2, τ), S, U)"),
            ],
            Self::RemovalBeforeClosure => &[
                ("else closed_without(S, X)", "else closed(Sharing(minus(S.out, X), trimmed(S.links, X)))"),
                (
                    "fun no_names",
                    "fun trimmed<V>(L: links, X: map<V>): links by L = match L {
                       NoLinks => L, Link(Y) => link(minus(Y, X)), Links(A, B) => both(trimmed(A, X), trimmed(B, X)) }
                     fun no_names",
                ),
            ],
            Self::ReadFieldIsInert => &[
                ("where inert(F)", "where inert(F) || is_read(F)"),
                ("where join(Ts, Ss)", "where join(Ts, cut(Ts, Ss))"),
                (
                    "fun no_names",
                    "fun is_read(T: type): bool = match T { Ref(Read(_), _) => true, _ => false }
                     fun cut(Ts: list<type>, Ss: list<sharing>): list<sharing> by Ts = match Ts, Ss {
                       T :: more, S :: rest => (if is_read(T) then discarded(S) else S) :: cut(more, rest), _, _ => [] }
                     fun no_names",
                ),
            ],
        };
        testing::edited("sharing", edits)
    }

    /// A program that this reading accepts, and that changes an imm graph or shares a capsule.
    pub(crate) fn example(self) -> String {
        let classes = "class D { int n; static D s(D a, D b, int k) { if (k == 0) a else D.s(b, a, k - 1) } }
            class H { read D d; } class O { D open; imm D fixed; } D y = new D(0);";
        let rest = match self {
            Self::NoOnce => "caps D c = new D(0); imm D i = c; D a = c; a.n = 1",
            Self::NoFreshNames => {
                return "class D { int n; } class B { D d; D get(mut) { this.d } caps D take(mut) { this.get() } }
                    B b = new B(new D(0)); imm D i = b.take(); b.d.n = 1"
                    .into();
            }
            Self::OneRound => "imm D i = D.s(new D(0), y, 1); y.n = 1",
            Self::AssignmentHasOperandType => "O o = new O(y, new D(0)); o.fixed = (o.open = new D(1)); o.open.n = 2",
            Self::RemovalBeforeClosure => "imm D i = { D a = y; D b = a; b }; y.n = 1",
            Self::ReadFieldIsInert => "imm H h = new H(y); y.n = 1",
        };
        format!("{classes} {rest}")
    }
}
