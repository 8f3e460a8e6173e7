//! The help for a fault that a reader of ML would not expect.

use effcert_deriving::findings::{Code, Failure};
use effcert_reading::{fun::syntax::*, names::Names};

use super::{
    Budget, System,
    shapes::{self, Pinning},
    underlying_types, within_system,
};

/// Adds a help to a type error that a polymorphic `let` would not have.
pub(super) fn on_monomorphic_let(mut failure: Failure, program: &Program, system: System, names: &Names) -> Failure {
    let [fault] = failure.diagnostics_mut() else { return failure };
    if system.is_polymorphic() || ![Code::TypeMismatch, Code::InfiniteType].contains(&fault.code) {
        return failure;
    }
    if shapes::infer(program, System::Exceptions, Pinning::ByUnification, names, &Budget::new(program)).is_err() {
        return failure;
    }
    let accepts = |name: &&str| {
        let typed = |other: System| underlying_types(program, other, names, &Budget::new(program));
        within_system(program, name).and_then(|()| System::named(name)).and_then(typed).is_ok()
    };
    let accepting: Vec<&str> = ["exceptions", "regions", "behaviours"].into_iter().filter(accepts).collect();
    let cause = "a name that `let` binds has one type in this system";
    fault.help = Some(match &accepting[..] {
        [] => format!("{cause}, and no system with a polymorphic `let` has references; bind it again for each type"),
        [only] => format!("{cause}; --system {only} has a polymorphic `let`, and accepts this"),
        [others @ .., last] => {
            format!("{cause}; --system {} or {last} has a polymorphic `let`, and accepts this", others.join(", "))
        }
    });
    failure
}
