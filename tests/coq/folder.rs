//! What `export` does to the folder that it is given.

use std::{
    collections::BTreeMap,
    fs,
    os::unix::fs::{MetadataExt, symlink},
    path::{Path, PathBuf},
};

use crate::common::{Done, EFFCERT, Scratch, files_in};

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
fn a_bad_certificate_is_reported_and_the_export_of_the_others_says_that_it_lacks_it() {
    let scratch = two_certificates();
    let mut damaged = scratch.read("b.lck.cert");
    damaged.truncate(damaged.len() - 1);
    scratch.write("b.lck.cert", damaged);
    scratch.export(&["b.lck.cert"]).exits(1).says("b.lck.cert").says("nothing was exported");
    scratch.export(&["missing.cert", "b.lck.cert"]).exits(2).says("missing.cert").says("b.lck.cert");
    scratch.export(&[]).exits(2);
    scratch.export(&["--system", "none"]).exits(2).says("none");
    assert!(!scratch.path("coq").exists());

    scratch.write("c.cert", scratch.read("a.lck.cert"));
    for good in [&["a.lck.cert", "c.cert"][..], &["a.lck.cert"]] {
        scratch.export(&[good, &["b.lck.cert"]].concat()).exits(1).says("left out 1 of");
        assert!(scratch.text("coq/Certificate.v").contains("Refused, and NOT a part of this project: b.lck.cert"));
    }
    scratch.build().says("Certificates that were refused and are NOT proved here: 1");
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

fn is_temporary(path: &Path) -> bool {
    path.file_name().unwrap().to_string_lossy().starts_with(".effcert-")
}

/// The files below `coq`, but for temporary ones.
fn tree(scratch: &Scratch) -> BTreeMap<PathBuf, Vec<u8>> {
    let mut files = BTreeMap::new();
    let mut pending = vec![scratch.path("coq")];
    while let Some(path) = pending.pop() {
        if path.is_file() {
            files.insert(path.clone(), fs::read(path).unwrap());
        } else if !is_temporary(&path) {
            pending.extend(fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path()));
        }
    }
    files
}

/// An export of both certificates, partly built, with a file of the user's.
fn earlier_export(scratch: &Scratch) {
    let _ = fs::remove_dir_all(scratch.path("coq"));
    scratch.export(&["a.lck.cert", "b.lck.cert"]).exits(0);
    for name in ["coq/Mine/Notes.v", "coq/Programs/ALck/Certificate.vo", "coq/Rules/Locks.vo"] {
        scratch.write(name, name);
    }
}

/// Exports one certificate, while strace does `fault` at the system calls `calls`.
fn export_under(scratch: &Scratch, calls: &str, fault: &str) -> Done {
    let trace = format!("trace={calls}");
    let inject = format!("inject={calls}:{fault}");
    let export = [EFFCERT, "export", "a.lck.cert", "-o", "coq"];
    scratch.run("strace", &[&["-f", "-o", "trace", "-e", &trace, "-e", &inject], &export[..]].concat())
}

#[test]
fn a_kill_at_any_change_to_the_folder_leaves_the_earlier_export_or_the_new_one() {
    let scratch = two_certificates();
    earlier_export(&scratch);
    let old = tree(&scratch);
    scratch.export(&["a.lck.cert"]).exits(0);
    let new = tree(&scratch);
    let mut left = [0, 0];
    for calls in ["?mkdir,mkdirat", "?rename,?renameat", "renameat2", "?unlink,unlinkat", "?rmdir"] {
        for nth in 1.. {
            earlier_export(&scratch);
            let done = export_under(&scratch, calls, &format!("signal=KILL:when={nth}"));
            let now = tree(&scratch);
            assert!(now == old || now == new, "call {nth} of {calls} leaves {:?}", now.keys());
            if done.status.is_some() {
                done.exits(0);
                break;
            }
            left[usize::from(now == new)] += 1;
        }
    }
    assert!(left[0] > 10 && left[1] > 10, "kills that left the old and the new export: {left:?}");

    earlier_export(&scratch);
    export_under(&scratch, "?rename,?renameat", "error=EIO:when=2").exits(2).says("cannot write");
    assert!(tree(&scratch) == old, "a rename that fails loses the earlier export");
}

#[test]
fn the_folder_stays_the_same_folder_whether_or_not_it_can_be_exchanged() {
    let scratch = two_certificates();
    let from_inside = ["-c", "cd coq && \"$0\" export ../a.lck.cert -o . && test -f Certificate.v", EFFCERT];
    let ways: [&dyn Fn() -> Done; 5] = [
        &|| scratch.export(&["a.lck.cert"]),
        &|| scratch.run("sh", &from_inside),
        &|| export_under(&scratch, "renameat2", "error=EINVAL"),
        &|| export_under(&scratch, "linkat", "error=EPERM:when=3"),
        &|| {
            fs::rename(scratch.path("coq/Programs"), scratch.path("elsewhere")).unwrap();
            symlink("../elsewhere", scratch.path("coq/Programs")).unwrap();
            scratch.export(&["a.lck.cert"])
        },
    ];
    let mut first = None;
    for (index, export) in ways.iter().enumerate() {
        earlier_export(&scratch);
        let identity =
            || ["coq", "coq/Mine", "coq/Rules/Locks.vo"].map(|it| scratch.path(it).metadata().unwrap().ino());
        let before = identity();
        export().exits(0);
        assert_eq!(identity(), before);
        assert!(tree(&scratch) == *first.get_or_insert_with(|| tree(&scratch)), "way {index}");
        assert!(!["", "coq"].iter().flat_map(|it| files_in(&scratch.path(it))).any(|path| is_temporary(&path)));
    }
}
