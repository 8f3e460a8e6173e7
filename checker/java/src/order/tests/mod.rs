//! Tests of `jvm-order` that need its inside: against the JVM, and with inferences that lie to the kernel.

mod differential;
mod forgeries;
mod generate;

use std::{fs, path::Path, process::Command};

use effcert_deriving::{derivation::Builder, language::Unwatched};
use effcert_kernel::shipped;
use effcert_reading::java::{
    archive::{Classes, Options},
    bytecode::{self, Settings},
    config::Config,
    order::{OrderedProgram, SYSTEM},
    program::Program,
};

use super::settled;
use crate::{check::faulty, infer::Inference, request::settle};

/// One program, read and proved under jvm-locks.
struct Subject {
    locks: Program,
    inference: Inference,
    ordered: OrderedProgram,
    is_settled: Vec<bool>,
}

impl Subject {
    fn read(classes: &Path) -> Self {
        let classes = Classes::load(&[classes.into()], &Options::default(), &|_| ()).unwrap();
        let settings = Settings { config: &Config::default(), guards: false, sync: false, closed_world: false };
        let read = bytecode::read_with_routines(&classes, settings, |programs, _, routines| {
            let (locks, inference) = settle(programs, &|_| false, &mut Default::default(), &Unwatched).unwrap();
            let ordered = routines(&locks).unwrap();
            Self { is_settled: settled(&ordered, &locks, &inference), locks, inference, ordered }
        });
        read.unwrap()
    }

    fn keeps_counts(&self) -> bool {
        faulty(&self.locks, &self.inference).next().is_none()
    }
}

fn builder() -> Builder {
    Builder::new(shipped::current(SYSTEM).unwrap(), 1 << 20)
}

fn output(folder: &Path, command: &str) -> String {
    let (program, arguments) = command.split_once(' ').unwrap();
    let done = Command::new(program).args(arguments.split(' ')).current_dir(folder).output().expect(program);
    assert!(done.status.success(), "{program}: {}", String::from_utf8_lossy(&done.stderr));
    String::from_utf8(done.stdout).unwrap()
}

/// Compiles each text, which is that of the named file, to the folder `classes`.
fn compile<'a>(folder: &Path, sources: impl Iterator<Item = (String, &'a str)>) {
    let mut listing = String::new();
    for (file, text) in sources {
        fs::create_dir_all(folder.join(&file).parent().unwrap()).unwrap();
        fs::write(folder.join(&file), text).unwrap();
        listing.extend([&file, "\n"]);
    }
    fs::write(folder.join("sources"), listing).unwrap();
    output(folder, "javac -J-XX:TieredStopAtLevel=1 -J-XX:+UseSerialGC -proc:none -g -d classes @sources");
}
