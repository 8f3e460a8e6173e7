//! Runs the real Coq on the export in the folder `coq` of a scratch folder.

use std::process::Command;

use crate::common::{Done, Scratch};

pub const CLOSED: &str = "Closed under the global context";

impl Scratch {
    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    pub fn export(&self, args: &[&str]) -> Done {
        self.effcert(&[&["export", "-o", "coq"], args].concat())
    }

    fn in_export(&self, program: &str, args: &[&str]) -> Done {
        Done::of(Command::new(program).args(args).current_dir(self.path("coq")))
    }

    /// Builds the export as its user would.
    pub fn make(&self) -> Done {
        self.in_export("coq_makefile", &["-f", "_CoqProject", "-o", "Makefile"]).exits(0);
        self.in_export("make", &[])
    }

    /// Builds the export, which must give no warning and rest on no axiom.
    #[track_caller]
    pub fn build(&self) -> Done {
        let done = self.make().exits(0);
        assert!(!done.err.contains("Warning") && !done.out.contains("Axioms:"), "{done:?}");
        done
    }

    /// Compiles one more file against the built export.
    pub fn coqc(&self, source: &str) -> Done {
        self.write("coq/Test.v", source);
        self.in_export("coqc", &["-Q", ".", "Effcert", "Test.v"])
    }

    /// Has Coq's independent checker check every module of the built export again. It takes Coq's standard library as
    /// installed.
    #[track_caller]
    pub fn coqchk(&self) {
        let project = self.text("coq/_CoqProject");
        let modules = project.lines().filter_map(|line| line.strip_suffix(".v"));
        let modules: Vec<String> = modules.map(|path| format!("Effcert.{}", path.replace('/', "."))).collect();
        let mut args = vec!["-silent", "-o", "-Q", ".", "Effcert"];
        args.extend(modules.iter().flat_map(|module| ["-norec", module]));
        let mut done = self.in_export("coqchk", &args).exits(0);
        for heading in ["type-in-type", "unsafe (co)fixpoints", "positivity is assumed"] {
            done = done.says(&format!("{heading}: <none>"));
        }
        assert!(!done.out.contains("Effcert.") && !done.err.contains("Effcert."), "an axiom: {done:?}");
    }
}
