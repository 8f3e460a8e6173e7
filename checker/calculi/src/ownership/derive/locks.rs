//! Root owners, the lock order, and the clauses of a call.

use effcert_certs::{StepId, TermId};
use effcert_deriving::findings::{Code, Diagnostic, reject};
use effcert_reading::{
    ownership::{
        encode,
        syntax::{LOWEST, THIS},
    },
    source::Span,
};
use rustc_hash::FxHashSet;

use super::{Derived, Deriver, Point};
use crate::ownership::infer::signatures::{MAX_OWNING_FIELDS, MethodSig};

/// How many of the locks held a diagnostic lists.
const SHOWN: usize = 8;

impl Deriver<'_> {
    /// Derives the root owner of the object `path`, whose first owner is `owner`.
    pub(super) fn rooted(
        &mut self,
        env: TermId,
        [mut path, mut owner]: [TermId; 2],
        at: Span,
    ) -> Derived<(StepId, TermId)> {
        let mut owned = Vec::new();
        let mut seen = FxHashSet::default();
        let mut fields = 0;
        let this = encode::path(self.b, &vec![THIS]);
        let under_construction = self.b.is(self.part(env, 4), "true").then_some(this);
        while self.b.is(owner, "Owned") && Some(path) != under_construction {
            owned.push(std::mem::replace(&mut path, self.part(owner, 0)));
            fields += usize::from(self.b.is(path, "Dot"));
            if !seen.insert(path) || fields > MAX_OWNING_FIELDS {
                let fault = Diagnostic::new(Code::CyclicOwners, "the owners of this object never reach a root");
                return reject(fault.at(at, "nothing protects it"));
            }
            owner = self.b.call("owner_of", &[env, path])?;
        }
        let (rule, given) = match self.b.view(owner) {
            _ if Some(path) == under_construction => ("ROOTOWNER-BUILDING", vec![env, owner]),
            ("ThisThread", _) => ("ROOTOWNER-THISTHREAD", vec![env, path]),
            ("Borrowed", _) => ("ROOTOWNER-UNIQUE", vec![env, path]),
            ("Readonly", _) => ("ROOTOWNER-READONLY", vec![env, path]),
            ("Self", &[level]) => ("ROOTOWNER-SELF", vec![env, path, level]),
            ("Param", &[formal]) => ("ROOTOWNER-FORMAL", vec![env, path, formal]),
            _ => {
                let fault =
                    Diagnostic::new(Code::OtherThread, "this object is local to another thread").at(at, "used here");
                let fault = self.body.fork.into_iter().fold(fault, |fault, at| fault.at(at, "this thread starts here"));
                return reject(fault.help("give it a `self:` owner and lock it, or make it `readonly` or `unique`"));
            }
        };
        let root = self.b.step(rule, &[], &given, at)?;
        let step = owned
            .into_iter()
            .try_rfold(root, |above, p| self.b.step("ROOTOWNER-FINAL-TRANSITIVE", &[above], &[p], at))?;
        Ok((step, self.b.conclusion::<4>(step)?[3]))
    }

    /// Derives the root owners of a list of objects with their owners.
    pub(super) fn all_rooted(&mut self, env: TermId, objects: TermId, at: Span) -> Derived<(StepId, TermId)> {
        let mut steps = Vec::new();
        for object in self.b.items(objects) {
            steps.push(self.rooted(env, self.b.args(object)?, at)?.0);
        }
        let end = self.b.step("ROOTS-NONE", &[], &[env], at)?;
        let step = self.listed("ROOTS", steps, end, at)?;
        Ok((step, self.b.conclusion::<3>(step)?[2]))
    }

    /// Adds the locks that are held, and where they come from.
    pub(super) fn with_locks(&self, mut fault: Diagnostic, frame: TermId) -> Diagnostic {
        let mut held = self.b.items(self.part(frame, 1));
        held.retain(|&root| !self.b.is(root, "Thread") && !self.b.is(root, "Frozen"));
        let mut names: Vec<String> =
            held.iter().take(SHOWN).rev().map(|&root| format!("`{}`", self.text(root))).collect();
        names.extend((held.len() > SHOWN).then(|| format!("{} more", held.len() - SHOWN)));
        fault.message += &format!("; locks held: {}", if held.is_empty() { "none".into() } else { names.join(", ") });
        for &(lock, at) in self.body.taken.iter().rev().take(SHOWN) {
            let path = self.text(self.part(lock, 0));
            let level = self.text(self.part(lock, 1));
            fault = fault.at(at, format!("`{path}` is taken here, at level `{level}`"));
        }
        fault
    }

    /// The fault of using an object whose root owner is not held. `demand` is the declaration that asks for it.
    pub(super) fn unprotected(&self, frame: TermId, root: TermId, at: Span, demand: (Span, &str)) -> Diagnostic {
        if self.b.is(root, "Frozen") {
            let fault =
                Diagnostic::new(Code::Readonly, "a readonly object is set only by its initialisers and constructor");
            return fault.at(at, "the object is readonly").at(demand.0, demand.1);
        }
        let object = self.part(root, 0);
        let (name, help) = match self.b.view(root).0 {
            "Opaque" if self.b.is(object, "Unnamed") => (
                "an object that no final expression names".into(),
                "its owner is a formal, so the method's `accesses` clause must name it, \
                 as a parameter or a final field"
                    .into(),
            ),
            _ if self.b.is(object, "Unnamed") => {
                ("an object that no final expression names".into(), "keep the object in a final variable".into())
            }
            "Lock" if self.body.method.is_none() => {
                (format!("`{}`", self.text(object)), format!("use `synchronized ({})`", self.text(object)))
            }
            "Lock" => (
                format!("`{}`", self.text(object)),
                format!("use `synchronized ({0})`, or declare `accesses({0})`", self.text(object)),
            ),
            _ => (
                format!("the root owner of `{}`", self.text(object)),
                "its owner is a formal, so only a method whose `accesses` clause names it may use it".into(),
            ),
        };
        let fault = Diagnostic::new(Code::MissingLock, format!("the lock on {name} is not held")).at(at, "needed here");
        self.with_locks(fault.at(demand.0, demand.1), frame).help(help)
    }

    /// Derives that every lock held is above `level`.
    fn free(&mut self, Point { env, frame, .. }: Point, level: TermId, at: Span) -> Derived<Option<StepId>> {
        let order = self.part(env, 0);
        let [effect, _, lowest, _] = self.b.args(frame)?;
        if let &[lowest] = self.b.view(lowest).1 {
            let less = if level == lowest { None } else { self.less(env, level, lowest, at)? };
            return less.map(|less| self.b.step("FREE-BELOW-TAKEN", &[less], &[frame], at)).transpose();
        }
        let any = self.b.make("AnyAt", &[level]);
        let clause = self.part(effect, 2);
        for (condition, args, rule) in
            [("holds_nothing", &[effect][..], "FREE-INF"), ("has_demand", &[clause, any], "FREE-IN-CLAUSE")]
        {
            if self.b.holds(condition, args)? {
                return self.b.step(rule, &[], &[order, frame, level], at).map(Some);
            }
        }
        for demand in self.b.items(clause) {
            let (path, upper) = match *self.b.view(demand).1 {
                [path, upper] => (path, upper),
                _ => (self.b.make("Unnamed", &[]), self.part(demand, 0)),
            };
            if let Some(less) = self.less(env, level, upper, at)? {
                return self.b.step("FREE-BELOW-CLAUSE", &[less], &[frame, path], at).map(Some);
            }
        }
        Ok(None)
    }

    pub(super) fn takeable(&mut self, point: Point, [path, level]: [TermId; 2], at: Span) -> Derived<Option<StepId>> {
        let Point { env, frame, state } = point;
        if let Some(free) = self.free(point, level, at)? {
            return self.b.step("TAKE-FREE", &[free], &[env, state, path], at).map(Some);
        }
        let [effect, held, lowest, _] = self.b.args(frame)?;
        let (rule, applies) = if self.b.is(lowest, "None") {
            let named = self.b.make("Takes", &[path, level]);
            ("TAKE-NAMED", self.b.holds("has_demand", &[self.part(effect, 2), named])?)
        } else {
            let peers = self.b.call("peers", &[held, path, level])?;
            (
                "TAKE-DESCENDANT",
                self.part(lowest, 0) == level && self.b.holds("are_ancestors", &[env, state, peers, path])?,
            )
        };
        applies.then(|| self.b.step(rule, &[], &[env, frame, state, path, level], at)).transpose()
    }

    /// The fault of taking a lock of `level`, which is `path` if that is known, out of order.
    pub(super) fn out_of_order(&self, frame: TermId, path: Option<TermId>, level: TermId, at: Span) -> Diagnostic {
        let name = self.text(level);
        let lowest = self.b.view(self.part(frame, 2)).1.first().copied();
        let lock = match path.filter(|&path| !self.b.is(path, "Unnamed")) {
            Some(path) => format!("`{}`, at level `{name}`,", self.text(path)),
            None => format!("a lock of level `{name}`"),
        };
        let (reason, help) = match lowest {
            Some(lowest) if self.level(lowest) == LOWEST => (
                "is taken while a lock is held whose `self` has no level".into(),
                "such a lock is the last that a thread takes; \
                 to order locks, declare a `LockLevel` for each and write `self:level`"
                    .into(),
            ),
            Some(lowest) if lowest == level => (
                "is not known to be a descendant of the locks held at that level".into(),
                "within a level, take only a child that was read from a locked `tree` field since the last call, \
                 or from a `dag` field"
                    .into(),
            ),
            Some(lowest) => (format!("is not below `{}`", self.text(lowest)), "take locks in descending order".into()),
            None => {
                ("is not covered by the `locks` clause".into(), format!("add `{name}` to the method's `locks` clause"))
            }
        };
        let fault = Diagnostic::new(Code::LockOrder, format!("{lock} {reason}")).at(at, "may be taken here");
        let mut fault = self.with_locks(fault, frame).help(help as String);
        if let (None, Some(method)) = (lowest, self.body.method) {
            fault = fault.at(method, "callers may hold what this method's clause does not cover");
        }
        let declaration = self.table.levels.declaration(self.level(level));
        declaration.into_iter().fold(fault, |fault, at| fault.at(at, format!("the level `{name}` is declared here")))
    }

    /// The fault of waiting while the thread may hold other locks.
    pub(super) fn nested_monitor(&self, frame: TermId, at: Span) -> Diagnostic {
        let fault = Diagnostic::new(Code::NestedMonitor, "the thread may hold another lock while it waits")
            .at(at, "may wait here");
        let fault = self
            .body
            .method
            .into_iter()
            .fold(fault, |fault, at| fault.at(at, "the clauses of this method say what callers hold"));
        self.with_locks(fault, frame)
            .help("wait for `x` holding only `x`, in a method with `locks(inf)` or `locks(inf, x)`")
    }

    fn allowed(&mut self, point: Point, demands: TermId, callee: &MethodSig, at: Span) -> Derived {
        let mut step = self.b.step("LOCKS-NONE", &[], &point.terms(), at)?;
        for (demand, &(_, declared)) in self.b.items(demands).into_iter().zip(&callee.locks).rev() {
            let (rule, path, level, premise) = match *self.b.view(demand).1 {
                [path, level] => ("LOCKS-LOCK", Some(path), level, self.takeable(point, [path, level], at)?),
                _ => ("LOCKS-LEVEL", None, self.part(demand, 0), self.free(point, self.part(demand, 0), at)?),
            };
            let Some(premise) = premise else {
                return reject(
                    self.out_of_order(point.frame, path, level, at).at(declared, "the callee's clause demands it"),
                );
            };
            step = self.b.step(rule, &[step, premise], &[], at)?;
        }
        Ok(step)
    }

    /// Derives that the clauses of `callee`, which are `effect`, are met under the substitution.
    pub(super) fn callable(
        &mut self,
        point: Point,
        [subst, effect, exempt]: [TermId; 3],
        callee: &MethodSig,
        at: Span,
    ) -> Derived {
        let Point { env, frame, .. } = point;
        let [accesses, _, locks, order] = self.b.args(effect)?;
        let order = self.b.call("order_in", &[subst, order])?;
        let ordered = self.ordered(env, order, &callee.order, at)?;
        let objects = self.b.call("objects_in", &[subst, accesses])?;
        let (rooted, roots) = self.all_rooted(env, objects, at)?;
        for (root, entry) in self.b.items(roots).into_iter().zip(&callee.accesses) {
            let demand = (entry.span, "the callee accesses the object");
            self.require("holds", &[frame, root], |d| d.unprotected(frame, root, at, demand))?;
        }
        let demands = self.b.call("demands_in", &[subst, locks])?;
        if let Some(inf) = callee.inf {
            let named = self.b.call("named_locks", &[demands])?;
            let named = self.b.call("append", &[exempt, named])?;
            self.require("holds_only", &[frame, named], |d| {
                d.nested_monitor(frame, at).at(inf, "the callee may wait")
            })?;
        }
        let allowed = self.allowed(point, demands, callee, at)?;
        let level_locks = self.b.conclusion::<5>(allowed)?[4];
        self.require("keeps_order", &[env, frame, level_locks, roots], |d| {
            let fault =
                Diagnostic::new(Code::LockOrder, "the callee could reorder locks of one level").at(at, "called here");
            let help =
                "pass one lock of the lowest level held, and in `accesses` no other object that may be of that level";
            d.with_locks(fault.at(callee.name.span, "its clauses reach more than one"), frame).help(help)
        })?;
        self.b.step("CLAUSES", &[ordered, rooted, allowed], &[subst, effect, exempt], at)
    }
}
