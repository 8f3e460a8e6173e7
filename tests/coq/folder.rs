//! What `export` does to the folder that it is given.

use std::fs;

use crate::common::{EFFCERT, Scratch, files_in};

/// A scratch folder with the certificates `a.lck.cert` and `b.lck.cert`.
fn two_certificates() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("a.lck", "main { let l = new L; l.lock; l.unlock }");
    scratch.write("b.lck", "main { 1 + 2 }");
    scratch.effcert(&["check", "a.lck", "b.lck"]).exits(0);
    scratch
}

#[test]
fn a_later_export_replaces_the_earlier_one_and_nothing_else() {
    let scratch = two_certificates();
    scratch.write("coq/Mine.v", "mine");
    scratch.export(&["a.lck.cert", "b.lck.cert"]).exits(0);
    scratch.write("coq/Programs/ALck/Certificate.vo", "compiled");
    scratch.write("coq/Programs/BLck/Certificate.v", "rewritten by its user");
    scratch.write("coq/Rules/Locks.vo", "compiled");

    scratch.export(&["a.lck.cert"]).exits(0);
    assert_eq!(fs::read_dir(scratch.path("coq/Programs/ALck")).unwrap().count(), 0);
    assert_eq!(scratch.text("coq/Programs/BLck/Certificate.v"), "rewritten by its user");
    assert_eq!(scratch.text("coq/Mine.v"), "mine");
    assert_eq!(scratch.text("coq/Rules/Locks.vo"), "compiled", "what did not change need not be built again");

    scratch.effcert(&["export", "a.lck.cert", "-o", "again"]).exits(0);
    for file in ["_CoqProject", "Certificate.v", "Derivation.v", "Rules/Locks.v"] {
        assert_eq!(scratch.text(&format!("coq/{file}")), scratch.text(&format!("again/{file}")));
    }
}

#[test]
fn a_users_file_is_never_replaced() {
    for name in ["coq/_CoqProject", "coq/Certificate.v", "coq/Rules"] {
        let scratch = two_certificates();
        let path = scratch.write(name, "mine");
        scratch.export(&["a.lck.cert"]).exits(2).says(name).says("will not replace it");
        assert_eq!(scratch.text(name), "mine");
        assert_eq!(files_in(&scratch.path("coq")), [path]);
    }
}

#[test]
fn one_bad_certificate_means_no_export_and_each_is_reported() {
    let scratch = two_certificates();
    let mut damaged = scratch.read("b.lck.cert");
    damaged.truncate(damaged.len() - 1);
    scratch.write("b.lck.cert", damaged);
    scratch.export(&["a.lck.cert", "b.lck.cert"]).exits(1).says("b.lck.cert").says("nothing was exported");
    scratch.export(&["missing.cert", "b.lck.cert"]).exits(2).says("missing.cert").says("b.lck.cert");
    scratch.export(&[]).exits(2);
    scratch.export(&["--system", "none"]).exits(2).says("none");
    assert!(!scratch.path("coq").exists());
}

#[test]
fn a_write_that_fails_leaves_the_earlier_export_whole() {
    let scratch = two_certificates();
    scratch.export(&["b.lck.cert"]).exits(0);
    let contents = || files_in(&scratch.path("coq")).into_iter().map(|path| (fs::read(&path).ok(), path));
    let before: Vec<_> = contents().collect();
    let without_room = "trap '' XFSZ; ulimit -f 1; exec \"$0\" export a.lck.cert -o \"$1\"";
    scratch.run("sh", &["-c", without_room, EFFCERT, "coq"]).exits(2).says("cannot write");
    assert_eq!(contents().collect::<Vec<_>>(), before);
    scratch.run("sh", &["-c", without_room, EFFCERT, "new"]).exits(2).says("cannot write");
    assert!(!scratch.path("new").exists());
}
