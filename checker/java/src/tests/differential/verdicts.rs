//! What effcert says of a generated program, as it is and with one of its checks switched off.

use std::sync::Arc;

use effcert_deriving::{
    derivation::{Builder, seal},
    language::Unwatched,
};
use effcert_kernel::RuleSet;
use effcert_reading::java::{
    archive::Classes,
    bytecode::{self, Settings},
    config::Config,
    program::Request,
    statement::{SYNC, checks_guards},
};

use super::{jvm::Observed, weaken::Switch};
use crate::{
    check::{Wishes, analyse, conclude, faulty},
    request::settle,
};

/// The size of input by which the work of a derivation is bounded. No generated program is as large.
const INPUT_BYTES: usize = 1 << 22;

/// The baseline. `Env` calls none of these methods itself.
fn is_excused(method: &str) -> bool {
    method.contains("$Excused.")
}

/// Whether inference proves the program. If so, the kernel must accept the certificate.
pub fn is_certified(classes: &Classes, rules: &Arc<RuleSet>) -> Result<bool, String> {
    let guards = checks_guards(&rules.id().name).unwrap();
    let settings = Settings { config: &Config::default(), guards, sync: rules.id().name == SYNC, closed_world: false };
    let wishes = Wishes { excuse: &is_excused, declarations: false, compares_with_plain: false, order: None };
    let mut builder = Builder::new(Arc::clone(rules), INPUT_BYTES);
    let certified = analyse(classes, settings, &wishes, &Unwatched).and_then(|analysed| {
        let outcome = conclude(analysed, settings, None, &Unwatched, &mut builder)?;
        let sealed = outcome.root.map(|root| seal(builder.pack(root, None), rules)).transpose()?;
        Ok(sealed.is_some())
    });
    certified.map_err(|failure| format!("{failure:?}"))
}

/// Whether inference proves the program in `jvm-guards`, or in `jvm-sync`, once the switch is thrown.
pub fn passes_without(observed: &Observed, switch: Switch, sync: bool) -> bool {
    let classes = match switch {
        Switch::WithholdLibrary => observed.without_library.as_ref().unwrap(),
        _ => &observed.classes,
    };
    let holds_callers = |method: &str| is_excused(method) && !matches!(switch, Switch::SpareCallers);
    let settings = Settings { config: &Config::default(), guards: true, sync, closed_world: false };
    let settled = bytecode::read(classes, settings, |programs, _| {
        let weakened = |request: &Request| {
            let mut program = programs(request)?;
            if let Switch::Rewrite(rewrite) = switch {
                program.methods.iter_mut().for_each(rewrite);
            }
            Ok(program)
        };
        settle(&weakened, &holds_callers, &mut Default::default(), &Unwatched)
    });
    let (program, inference) = settled.unwrap().unwrap();
    faulty(&program, &inference).all(|method| is_excused(&program.methods[method].name))
}
