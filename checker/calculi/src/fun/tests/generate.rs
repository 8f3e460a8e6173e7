//! Random well-typed Fun programs, built from the type that each part must have.

use rand::{Rng, SeedableRng, seq::IndexedRandom};
use rand_chacha::ChaCha8Rng;

use crate::fun::infer::System;

/// Once this many names and expressions have been made, the rest are values.
const MAX_NAMES: usize = 200;

#[derive(Clone, PartialEq)]
pub(crate) enum Type {
    Int,
    Bool,
    List(Box<Type>),
    Arrow(Box<Type>, Box<Type>),
    /// A reference or a channel, whichever the system has.
    Holder(Box<Type>),
}

struct Generator {
    rng: ChaCha8Rng,
    system: System,
    variables: Vec<(String, Type)>,
    names: usize,
}

pub(crate) fn arrow(from: Type, to: Type) -> Type {
    Type::Arrow(from.into(), to.into())
}

pub(crate) fn program(seed: u64, system: System, ty: &Type) -> String {
    let mut generator = Generator { rng: ChaCha8Rng::seed_from_u64(seed), system, variables: Vec::new(), names: 0 };
    let combinators =
        "let id = fn x => x in let apply = fn g => fn x => g x in let twice = fun t g => fn x => g (g x) in\n";
    format!("{}{}", if system.is_polymorphic() { combinators } else { "" }, generator.expr(ty, 4))
}

impl Generator {
    fn ty(&mut self, depth: usize) -> Type {
        match self.rng.random_range(0..if depth == 0 { 3 } else { 8 }) {
            0 | 1 => Type::Int,
            2 => Type::Bool,
            3 => Type::List(self.ty(depth - 1).into()),
            4 if matches!(self.system, System::Effects | System::Behaviours) => Type::Holder(self.ty(depth - 1).into()),
            _ => arrow(self.ty(depth - 1), self.ty(depth - 1)),
        }
    }

    fn name(&mut self) -> String {
        self.names += 1;
        format!("v{}", self.names)
    }

    fn point(&mut self) -> char {
        *['A', 'B', 'C'].choose(&mut self.rng).unwrap()
    }

    fn under(&mut self, name: &str, bound: &Type, ty: &Type, depth: usize) -> String {
        self.variables.push((name.into(), bound.clone()));
        let body = self.expr(ty, depth);
        self.variables.pop();
        body
    }

    fn expr(&mut self, ty: &Type, depth: usize) -> String {
        self.names += 1;
        let Some(less) = depth.checked_sub(1).filter(|_| self.names < MAX_NAMES) else { return self.simple(ty, 0) };
        let other = self.ty(2);
        let x = self.name();
        let y = self.name();
        let point = self.point();
        let text = match (self.rng.random_range(0..14), self.system) {
            (0..=2, _) => format!("let {x} = {} in {}", self.expr(&other, less), self.under(&x, &other, ty, less)),
            (3, _) => format!(
                "if {} then {} else {}",
                self.expr(&Type::Bool, less / 2),
                self.expr(ty, less),
                self.expr(ty, less)
            ),
            (4, _) => format!("{} {}", self.expr(&arrow(other.clone(), ty.clone()), less), self.expr(&other, less)),
            (5, _) => {
                let base = self.under(&x, &Type::Int, ty, less);
                let step = self.under(&y, ty, ty, less);
                format!(
                    "let r{x} = fun f{x} {x} => if {x} < 1 then {base} else let {y} = f{x} ({x} - 1) in {step} in r{x} 2"
                )
            }
            (6, _) => format!(
                "let {x} = {} in if isnil {x} then {} else hd {x}",
                self.expr(&Type::List(ty.clone().into()), less),
                self.expr(ty, 0)
            ),
            (7, system) if system.is_polymorphic() => {
                format!("apply {} (id {})", self.expr(&arrow(other.clone(), ty.clone()), less), self.expr(&other, less))
            }
            (8, system) if system.is_polymorphic() => {
                format!("twice {} {}", self.expr(&arrow(ty.clone(), ty.clone()), less), self.expr(ty, less))
            }
            (9, System::Exceptions) => {
                format!("if {} then raise {point} else {}", self.expr(&Type::Bool, 0), self.expr(ty, less))
            }
            (10 | 11, System::Exceptions) => {
                format!("handle {point} as {} in {}", self.expr(ty, less), self.expr(ty, less))
            }
            (9..=11, System::Effects | System::Behaviours) => {
                let holder = Type::Holder(other.clone().into());
                let made = self.expr(&holder, less);
                let value = self.expr(&other, less);
                self.variables.push((x.clone(), holder));
                let body = self.under(&y, &other, ty, less);
                self.variables.pop();
                match self.system {
                    System::Effects => format!("let {x} = {made} in {x} := {value}; let {y} = !{x} in {body}"),
                    _ => format!("let {x} = {made} in spawn (send {value} on {x}); let {y} = receive {x} in {body}"),
                }
            }
            _ => return self.simple(ty, less),
        };
        format!("({text})")
    }

    /// A use of a variable, or a value.
    fn simple(&mut self, ty: &Type, depth: usize) -> String {
        let gives = |known: &Type| match known {
            Type::Arrow(_, to) => **to == *ty || known == ty,
            Type::Holder(item) => (**item == *ty && self.system == System::Effects) || known == ty,
            _ => known == ty,
        };
        let candidates: Vec<(String, Type)> =
            self.variables.iter().filter(|(_, known)| gives(known)).cloned().collect();
        if let Some((name, known)) =
            candidates.choose(&mut self.rng).filter(|_| self.names < MAX_NAMES && self.rng.random_ratio(2, 3))
        {
            return match known {
                _ if known == ty => name.clone(),
                Type::Arrow(from, _) => format!("({name} {})", self.expr(from, depth / 2)),
                _ => format!("(!{name})"),
            };
        }
        let x = self.name();
        let point = self.point();
        match ty {
            Type::Int if depth > 0 => format!("({} + {})", self.expr(ty, depth), self.expr(ty, depth - 1)),
            Type::Int => self.rng.random_range(0..4).to_string(),
            Type::Bool if depth > 0 => format!("({} < {})", self.expr(&Type::Int, depth - 1), self.expr(&Type::Int, 0)),
            Type::Bool => self.rng.random::<bool>().to_string(),
            Type::List(_) if self.rng.random_ratio(1, 4) => "[]".into(),
            Type::List(item) => {
                format!("(tl [{}, {}, {}])", self.expr(item, 0), self.expr(item, depth), self.expr(item, 0))
            }
            Type::Arrow(from, to) => format!("(fn[P{x}] {x} => {})", self.under(&x, from, to, depth)),
            Type::Holder(item) if self.system == System::Effects => {
                format!("(new[{point}] {x} := {} in {x})", self.expr(item, depth))
            }
            Type::Holder(_) => format!("channel[{point}]"),
        }
    }
}

/// A program for `behaviours` that is dense in recursion, choice and functions that are passed around.
pub(crate) fn protocol(seed: u64) -> String {
    let start = "let a = channel[A] in let b = channel[B] in let none = [] in let f0 u = send 1 on a in
        let twice g u = (g (); g ()) in let rec until g c = if receive c = 0 then () else (g (); until g c) in\n";
    start.to_owned() + &command(&mut ChaCha8Rng::seed_from_u64(seed), 1, 5)
}

/// An expression of type `unit`, in the scope of `f0` and on, which are `functions` many.
fn command(rng: &mut ChaCha8Rng, functions: usize, depth: usize) -> String {
    let [f, g] = [(); 2].map(|()| format!("f{}", rng.random_range(0..functions)));
    let channel = if rng.random() { "a" } else { "b" };
    let kind = if depth == 0 { rng.random_range(0..7) } else { rng.random_range(5..14) };
    let mut part = |functions: usize| command(rng, functions, depth - 1);
    match kind {
        0 => "()".into(),
        1 => format!("(send 1 on {channel})"),
        2 | 3 => format!("{f} ()"),
        4 => format!("twice {f} ()"),
        5 => format!("hd ({f} :: twice {g} :: none) ()"),
        6 => format!("until {f} {channel}"),
        7 | 8 => format!("({}; {})", part(functions), part(functions)),
        9 | 10 => format!("(if receive {channel} = 0 then {} else {})", part(functions), part(functions)),
        _ => format!("(let rec f{functions} u = {} in {})", part(functions + 1), part(functions + 1)),
    }
}
