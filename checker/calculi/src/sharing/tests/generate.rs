//! Random programs at the edge of what a checker accepts.
//!
//! Candidates respect classes and mostly qualifiers, and ignore sharing. A program grows by each method and statement
//! that the checker under test accepts, so it is large and yet passes. It ends by writing all that it can reach.

use effcert_reading::sharing::syntax::Qualifier::{self, *};
use rand::{Rng, SeedableRng, seq::IndexedRandom};
use rand_chacha::ChaCha8Rng;

use crate::sharing::infer::below;

#[derive(Clone, Copy, PartialEq)]
enum Class {
    Cell,
    Box,
    Ring,
}

type Type = (Qualifier, Class);

const CLASSES: [Class; 3] = [Class::Cell, Class::Box, Class::Ring];
/// Few names, so that formals, locals and the caller's variables meet.
const NAMES: [&str; 6] = ["a", "b", "c", "x", "y", "res"];

impl Class {
    fn name(self) -> &'static str {
        ["Cell", "Box", "Ring"][self as usize]
    }

    /// Each class also has the field `int n`, before these.
    fn fields(self) -> &'static [(&'static str, Type)] {
        match self {
            Self::Cell => &[],
            Self::Box => &[("open", (Mut, Self::Cell)), ("fixed", (Imm, Self::Cell)), ("seen", (Read, Self::Cell))],
            Self::Ring => &[("next", (Mut, Self::Ring)), ("open", (Mut, Self::Cell))],
        }
    }
}

fn written((qualifier, class): Type) -> String {
    format!("{} {}", qualifier.text(), class.name())
}

/// Every method also takes `int k`, which a recursive call lowers.
#[derive(Clone)]
struct Method {
    name: String,
    class: Class,
    this: Option<Qualifier>,
    params: Vec<Type>,
    result: Type,
    text: String,
}

pub(crate) struct Generated {
    pub text: String,
    /// The program as it was with the last statement that was refused.
    pub refused: Option<String>,
}

struct Generator {
    rng: ChaCha8Rng,
    methods: Vec<Method>,
    /// The methods from this index on are being defined. They may be called only where `k` is not 0.
    defining: usize,
    recursing: bool,
    scope: Vec<(String, Type)>,
}

pub(crate) fn program(seed: u64, accepts: impl Fn(&str) -> bool) -> Generated {
    let rng = ChaCha8Rng::seed_from_u64(seed);
    let mut g = Generator { rng, methods: Vec::new(), defining: 0, recursing: false, scope: Vec::new() };
    for _ in 0..8 {
        if g.methods.len() < 3 {
            g.define();
            if !accepts(&g.text("0")) {
                g.methods.truncate(g.defining);
            }
            g.defining = g.methods.len();
        }
    }
    let mut main = "Cell a = new Cell(1); Ring b = new Ring(2, b, a); mut lent Cell c = new Cell(3);\n".to_owned();
    g.scope =
        vec![("a".into(), (Mut, Class::Cell)), ("b".into(), (Mut, Class::Ring)), ("c".into(), (MutLent, Class::Cell))];
    let mut refused = None;
    for number in 0..12 {
        let height = g.scope.len();
        let statement = g.statement(&format!("v{number}"), 2);
        let candidate = g.text(&format!("{main}{statement}\n0"));
        if accepts(&candidate) {
            main += &format!("{statement}\n");
        } else {
            g.scope.truncate(height);
            refused = Some(candidate + &g.writes());
        }
    }
    Generated { text: g.text(&format!("{main}0{}", g.writes())), refused }
}

impl Generator {
    fn text(&self, main: &str) -> String {
        let class = |class: Class| {
            let fields: String = class.fields().iter().map(|&(name, ty)| format!(" {} {name};", written(ty))).collect();
            let methods: String = self.methods.iter().filter(|m| m.class == class).map(|m| m.text.as_str()).collect();
            format!("class {} {{ int n;{fields}{methods} }}\n", class.name())
        };
        CLASSES.map(class).concat() + main
    }

    /// Operands for a sum, which write through every mutable variable.
    fn writes(&self) -> String {
        let paths = |class: Class| [&[""][..], &["", ".open"], &["", ".open", ".next", ".next.open"]][class as usize];
        let mutable = self.scope.iter().filter(|(_, (qualifier, _))| matches!(qualifier, Mut | MutLent));
        mutable
            .flat_map(|(x, (_, class))| paths(*class).iter().map(move |path| format!(" + ({x}{path}.n = 9)")))
            .collect()
    }

    fn pick<T: Clone>(&mut self, items: &[T]) -> Option<T> {
        items.choose(&mut self.rng).cloned()
    }

    fn ty(&mut self, qualifiers: &[Qualifier]) -> Type {
        let classes = [Class::Cell, Class::Cell, Class::Box, Class::Ring, Class::Ring];
        (self.pick(qualifiers).unwrap(), self.pick(&classes).unwrap())
    }

    /// Adds a method, or two that may call each other.
    fn define(&mut self) {
        const FORMALS: [Qualifier; 10] = [Mut, Mut, Mut, Mut, Mut, MutLent, ReadLent, Read, Imm, Caps];
        for _ in 0..if self.rng.random_bool(0.2) { 2 } else { 1 } {
            let (this, class) = self.ty(&FORMALS);
            let result = self.ty(&[Mut, Mut, Mut, MutLent, Read, Imm, Caps]);
            let mut params: Vec<Type> = (0..self.rng.random_range(0..3)).map(|_| self.ty(&FORMALS)).collect();
            // Alike parameters let a recursive call swap them.
            match self.rng.random_range(0..3) {
                0 => params.iter_mut().for_each(|param| param.1 = result.1),
                1 => params = vec![(Mut, result.1); 2],
                _ => {}
            }
            let name = format!("m{}", self.methods.len());
            let this = self.rng.random_bool(0.7).then_some(this);
            self.methods.push(Method { name, class, this, params, result, text: String::new() });
        }
        for index in self.defining..self.methods.len() {
            let Method { name, class, this, params, result, .. } = self.methods[index].clone();
            self.scope = NAMES.iter().zip(params).map(|(&name, ty)| (name.into(), ty)).collect();
            let mut formals: Vec<String> = this.iter().map(|this| this.text().into()).collect();
            formals
                .extend(self.scope.iter().map(|(name, ty)| format!("{} {name}", written(*ty))).chain(["int k".into()]));
            self.scope.extend(this.map(|this| ("this".into(), (this, class))));
            let body = if self.rng.random_bool(0.5) {
                self.expr(result, 2)
            } else {
                let base = self.expr(result, 0);
                self.recursing = true;
                let direct = self.rng.random_bool(0.6).then(|| self.call(result, 0, self.defining)).flatten();
                format!("if (k == 0) {base} else {}", direct.unwrap_or_else(|| self.block(result, 1)))
            };
            self.recursing = false;
            let result = written(result);
            let formals = formals.join(", ");
            let kind = if this.is_some() { "" } else { "static " };
            self.methods[index].text = format!("\n  {kind}{result} {name}({formals}) {{ {body} }}");
        }
    }

    /// A statement. If it declares a variable, that is called `name` and is added to the scope.
    fn statement(&mut self, name: &str, depth: u32) -> String {
        let mut ty = self.ty(&[Mut, Mut, MutLent, MutLent, Read, ReadLent, Imm, Imm, Imm, Caps, Caps, Caps]);
        let kind = self.rng.random_range(0..12);
        if kind < 4 {
            ty.1 = self.methods[..self.defining].choose(&mut self.rng).map_or(ty.1, |method| method.result.1);
        }
        let value = match kind {
            0..4 if let Some(call) = self.call(ty, u32::from(depth > 0 && kind == 0), 0) => call,
            4..7 if let Some(store) = self.store(ty.1, depth) => return format!("{store};"),
            7 if ty.1 == Class::Ring => format!("new Ring(4, {name}, {})", self.expr((Mut, Class::Cell), 0)),
            _ => self.expr(ty, depth),
        };
        self.scope.retain(|(other, _)| other != name);
        self.scope.push((name.into(), ty));
        format!("{} {name} = {value};", written(ty))
    }

    fn block(&mut self, ty: Type, depth: u32) -> String {
        let outer = self.scope.clone();
        let count = self.rng.random_range(1..3);
        let from = if self.rng.random_bool(0.2) { 0 } else { 3 };
        let names: Vec<&str> = NAMES[from..].choose_multiple(&mut self.rng, count).copied().collect();
        // A variable hides an outer one from the start of its block, which a few candidates forget.
        if self.rng.random_bool(0.9) {
            self.scope.retain(|(name, _)| !names.contains(&name.as_str()));
        }
        let mut text = "{".to_owned();
        for name in names {
            if self.rng.random_bool(0.4) {
                let local = (if ty.0.is_lent() { ty.0 } else { Mut }, ty.1);
                text += &format!(" {} {name} = {};", written(local), self.expr(local, depth));
                self.scope.push((name.into(), local));
            } else {
                text += &format!(" {}", self.statement(name, depth));
            }
        }
        text += &format!(" {} }}", self.expr(ty, depth));
        self.scope = outer;
        text
    }

    /// Whether what is `found` could have the type `wanted`, if sharing did not matter.
    fn plausible(&mut self, found: Type, wanted: Type) -> bool {
        let promoted = found.0 == Mut || found.0 != ReadLent && wanted.0 == Imm;
        found.1 == wanted.1 && (below(found.0, wanted.0) || promoted || self.rng.random_bool(0.03))
    }

    fn expr(&mut self, ty: Type, depth: u32) -> String {
        let inner = depth.saturating_sub(1);
        let chosen = match self.rng.random_range(if depth == 0 { 0..5 } else { 1..13 }) {
            0..4 => self.variable(ty),
            4 | 5 => None,
            6 => self.field(ty, inner),
            7 => self.store(ty.1, inner).map(|store| format!("({store})")),
            8 | 9 => self.call(ty, inner, 0),
            10 => {
                let test = self.rng.random_range(0..2);
                Some(format!("(if ({test} == 0) {} else {})", self.expr(ty, inner), self.expr(ty, inner)))
            }
            _ => Some(self.block(ty, inner)),
        };
        chosen.unwrap_or_else(|| self.allocation(ty, depth))
    }

    /// Recent variables are preferred. Few candidates promote a variable itself, since that always fails.
    fn variable(&mut self, ty: Type) -> Option<String> {
        let mut scope = self.scope.clone();
        scope.retain(|&(_, found)| self.plausible(found, ty));
        if self.rng.random_bool(0.4) {
            return scope.pop().map(|(name, _)| name);
        }
        scope.retain(|&(_, found)| below(found.0, ty.0) || self.rng.random_bool(0.3));
        self.pick(&scope).map(|(name, _)| name)
    }

    fn allocation(&mut self, (qualifier, class): Type, depth: u32) -> String {
        if depth == 0 && class == Class::Ring && (self.scope.is_empty() || self.rng.random_bool(0.7)) {
            return "{ Ring r = new Ring(5, r, s); Cell s = new Cell(6); r }".into();
        }
        let args = class.fields().iter().map(|&(_, (field, class))| {
            let lent = qualifier.is_lent() && field == Mut;
            let fresh = matches!(qualifier, Imm | Caps) && class == Class::Cell && self.rng.random_bool(0.6);
            let ty = (if lent { MutLent } else { field }, class);
            format!(", {}", if fresh { self.allocation(ty, 0) } else { self.expr(ty, depth.saturating_sub(1)) })
        });
        let args = args.collect::<String>();
        let from = self.ty(&[ReadLent]);
        let number = self.rng.random_bool(0.15).then(|| self.variable(from)).flatten();
        format!("new {}({}{args})", class.name(), number.map_or("7".into(), |variable| variable + ".n"))
    }

    /// A field for values of a class, with its holder.
    fn slot(&mut self, class: Class) -> Option<(Class, &'static str, Qualifier)> {
        let all = CLASSES.iter().flat_map(|&holder| holder.fields().iter().map(move |field| (holder, field)));
        let slots: Vec<_> =
            all.filter(|(_, (_, ty))| ty.1 == class).map(|(holder, &(f, ty))| (holder, f, ty.0)).collect();
        self.pick(&slots)
    }

    fn field(&mut self, (qualifier, class): Type, depth: u32) -> Option<String> {
        let (holder, field, _) = self.slot(class).filter(|slot| slot.2 == Mut || !below(qualifier, MutLent))?;
        Some(format!("{}.{field}", self.expr((qualifier, holder), depth)))
    }

    fn store(&mut self, class: Class, depth: u32) -> Option<String> {
        let (holder, field, qualifier) = self.slot(class)?;
        let lent = match qualifier {
            Mut => MutLent,
            Read => ReadLent,
            other => other,
        };
        let receiver = self.expr((MutLent, holder), 0);
        // The branch that is not taken makes the value look connected to the receiver already.
        if self.rng.random_bool(0.3) {
            let value = self.expr((lent, class), 0);
            return Some(format!("{receiver}.{field} = if (0 == 0) {value} else {receiver}.{field}"));
        }
        Some(format!("{receiver}.{field} = {}", self.expr((lent, class), depth)))
    }

    /// A call of a method with at least this index.
    fn call(&mut self, ty: Type, depth: u32, from: usize) -> Option<String> {
        let callable = if self.recursing { self.methods.len() } else { self.defining };
        let fitting: Vec<usize> =
            (from..callable).filter(|&index| self.plausible(self.methods[index].result, ty)).collect();
        let index = self.pick(&fitting)?;
        let Method { name, class, this, params, .. } = self.methods[index].clone();
        let mut operand = |formal: Type| match matches!(ty.0, Imm | Caps) && self.rng.random_bool(0.4) {
            true => self.allocation((Caps, formal.1), 0),
            false => self.expr(formal, depth),
        };
        let receiver = this.map_or(class.name().into(), |this| operand((this, class)));
        let args: String = params.into_iter().map(|param| operand(param) + ", ").collect();
        let k = if index < self.defining { self.rng.random_range(0..3).to_string() } else { "k - 1".into() };
        Some(format!("{receiver}.{name}({args}{k})"))
    }
}
