//! Runs the real Coq on the export in the folder `coq` of a scratch folder.

use std::{fs, process::Command};

use crate::common::{Done, Scratch, project};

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

    /// Compiles a file of `coq-export/theories` that exports leave out.
    #[track_caller]
    pub fn examples(&self, path: &str) {
        self.coqc(&fs::read_to_string(project("coq-export/theories").join(path)).unwrap()).exits(0);
    }

    /// Asserts that the theories of the built export fail after each of these replacements in the system's rule file,
    /// whose definitions are in `module`. It leaves the export broken.
    #[track_caller]
    pub fn hold_proof_to_rules(&self, system: &str, module: &str, unsound: &[(&str, &str)]) {
        let rules = fs::read_to_string(project(&format!("kernel/rules/{system}.rules"))).unwrap();
        let definitions = |text: String| {
            self.write("changed.rules", text + "// Changed.\n");
            self.effcert(&["export", "--system", system, "--rules", "changed.rules", "-o", "changed"]).exits(0);
            assert!(!self.text("changed/_CoqProject").contains("Theories"), "a user's rules come with no theorem");
            self.text(&format!("changed/Own{module}"))
        };
        let code = |text: &str| text[text.find("Require Export").unwrap()..].to_owned();
        assert_eq!(code(&definitions(rules.clone())), code(&self.text(&format!("coq/{module}"))));
        self.hold_proof_to(&rules, module, unsound, definitions);
    }

    /// The same for any text of rules, which `definitions` turns into the text of `module`.
    #[track_caller]
    pub fn hold_proof_to(
        &self,
        rules: &str,
        module: &str,
        unsound: &[(&str, &str)],
        definitions: impl Fn(String) -> String,
    ) {
        // Without the derivation, only a theory can fail.
        let files = self.text("coq/_CoqProject");
        let kept: Vec<&str> =
            files.lines().filter(|line| !line.ends_with("Derivation.v") && !line.ends_with("Certificate.v")).collect();
        self.write("coq/_CoqProject", kept.join("\n"));
        for (from, to) in unsound {
            assert_eq!(rules.matches(from).count(), 1, "{from}");
            self.write(&format!("coq/{module}"), definitions(rules.replace(from, to)));
            let failed = self.make().exits(2);
            assert!(failed.err.contains("File \"./Theories/") && failed.err.contains("Error:"), "{from}: {failed:?}");
        }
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
