//! Writes whole programs: a class `Subject` to check, and perhaps a class `Library` for its class path.

use std::collections::BTreeSet;

use rand_chacha::ChaCha8Rng;

use super::{
    features::{Parts, Variant},
    statements::{Generator, LOCALS, PARAMETERS},
};

const IMPORTS: &str = "import env.Env;
import java.util.*;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.*;
import shared.Box;
import shared.Box.GuardedBy;";

/// The program with the number `n` is in the packages `input<n>` and `library<n>`.
pub struct Source {
    pub subject: String,
    pub library: Option<String>,
    /// A program without one has only random statements.
    pub variant: Option<Variant>,
    pub idioms: BTreeSet<&'static str>,
}

pub fn of_idioms(rng: &mut ChaCha8Rng, number: usize, guards: bool) -> Source {
    let mut generator = Generator::new(rng, guards);
    let run = generator.locked(2) + &generator.block(1);
    assemble(number, None, &Parts { run, ..Parts::default() }, generator)
}

/// The body is a mere call in round 0, so that the variant alone decides the verdict. Later rounds have random
/// statements, and in every second one those may take locks and go wrong by themselves.
pub fn of_variant(rng: &mut ChaCha8Rng, number: usize, (variant, parts): &(Variant, Parts), round: usize) -> Source {
    let mut generator = Generator::new(rng, true);
    let lock = generator.pick(&["a", "b", "kept", "p", "rw.writeLock()"]);
    let body = match round {
        0 => "Env.work();".into(),
        _ if round % 2 == 1 => generator.locked(0) + &generator.block(1),
        _ => generator.block(0),
    };
    let fill = |text: &str| {
        text.replace("$PARAMETERS", PARAMETERS)
            .replace("$LOCALS", LOCALS)
            .replace("$LOCK", lock)
            .replace("$BODY", &body)
    };
    let parts = Parts { members: fill(&parts.members), run: fill(&parts.run), ..parts.clone() };
    assemble(number, Some(*variant), &parts, generator)
}

fn assemble(number: usize, variant: Option<Variant>, parts: &Parts, generator: Generator) -> Source {
    let Parts { members, constructor, poke, run, library } = parts;
    let library = (!library.is_empty())
        .then(|| format!("package library{number};\n{IMPORTS}\npublic final class Library {{\n{library}}}\n"));
    let import = if library.is_some() { format!("import library{number}.Library;") } else { String::new() };
    let helpers = generator.members.join("\n  ");
    let subject = format!(
        "package input{number};
{IMPORTS}
{import}
public class Subject {{
  final ReentrantLock a = Env.newLock(), b = Env.newLock();
  final ReadWriteLock rw = Env.newReadWriteLock();
  final Lock[] stripes = {{a, b, Env.newLock()}};
  private Lock kept = Env.newLock();
  Lock swap = a;
  boolean flag;
  int n;
  @GuardedBy(\"a\") int byA;
  @GuardedBy(\"rw\") int byRw;
  @GuardedBy(\"this\") int byThis;
{members}
  public Subject(boolean c) {{ {constructor} }}
  public void poke() {{ swap = Env.anyLock(); flag = !flag; stripes[0] = swap; {poke} }}
  private Lock getA() {{ return a; }}
  private Lock getSwap() {{ return swap; }}
  private void quiet() {{ n--; }}
  private void risky(int k) {{ if (k == 2) throw new IllegalArgumentException(); }}
  public void run({PARAMETERS}) throws Exception {{
    {LOCALS}
    {run}
  }}
  {helpers}
}}
"
    );
    Source { subject, library, variant, idioms: generator.idioms }
}
