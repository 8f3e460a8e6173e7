//! `effcert export`: certificates as a Coq project.

use std::{
    collections::HashSet,
    fs,
    io::{self, BufRead, BufReader, Read, Write},
    path::{Path, PathBuf},
};

use clap::Args;
use effcert_coq_export::{File, MARK, Preface, export_rules, export_with, proves_safety, safety_proviso};
use effcert_deriving::findings::{Code, Diagnostic, Failure, paths};
use effcert_kernel::{Printable, shipped};
use effcert_reading::{
    error::{ErrorKind, ReadError, Status},
    input::files::{certificates_in, file_name, read_certificate, read_rules},
};
use effcert_reporting::render::Summaries;
use rayon::prelude::*;

use crate::{
    console::Console,
    files::aside,
    matching::{Matching, matched_text},
};

const PROJECT_FILE: &str = "_CoqProject";

/// Write certificates as a Coq project, which proves them again without effcert
#[derive(Args)]
#[command(after_help = "\
Examples:
  effcert export bank.lck.cert -o coq
  effcert export certs -o coq
  effcert export --system locks -o coq

Build the project with: coq_makefile -f _CoqProject -o Makefile && make")]
pub(crate) struct Export {
    /// Certificates, or folders of them. They share one build of the rules and theories
    #[arg(required_unless_present = "systems", value_name = "CERT")]
    certificates: Vec<PathBuf>,
    /// The folder of the project. Only the files of an earlier export are replaced there
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// Write only this system's definitions and theories, to prove things about them
    #[arg(long = "system", value_name = "SYSTEM", conflicts_with = "certificates")]
    systems: Vec<String>,
    /// Use this rule file instead of the shipped ones
    #[arg(long, value_name = "FILE")]
    rules: Option<PathBuf>,
    #[command(flatten)]
    matching: Matching,
}

impl Export {
    pub(crate) fn run(self, console: &mut Console) -> Result<Status, Failure> {
        let rules = read_rules(self.rules.as_deref())?;
        let matcher = self.matching.prepare()?;
        let mut certificates = Vec::new();
        let mut prefaces = Vec::new();
        let mut left_out = Vec::new();
        let mut status = Status::Success;
        let paths = certificates_in(&self.certificates);
        let read = |path: &Result<PathBuf, ReadError>| {
            let path = path.clone()?;
            let certificate = read_certificate(&path, rules.as_ref())?;
            let preface = preface(&matcher.summaries(&path, &certificate));
            Ok::<_, ReadError>(((file_name(&path), certificate), preface))
        };
        for (path, outcome) in paths.iter().zip(paths.par_iter().map(read).collect::<Vec<_>>()) {
            match outcome {
                Ok((certificate, preface)) => {
                    certificates.push(certificate);
                    prefaces.push(preface);
                }
                Err(failure) => {
                    status = status.max(console.failure(&failure.into()));
                    left_out.push(path.as_deref().map_or("what a folder should have held".into(), file_name));
                }
            }
        }
        if certificates.is_empty() && self.systems.is_empty() {
            console.warn("nothing was exported");
            return Ok(status);
        }
        let project = if self.systems.is_empty() {
            let project = export_with(&mut certificates, &prefaces, &left_out);
            project.map_err(|error| Failure::error(Code::Export, error.to_string()))?
        } else {
            let find = |name: &String| match &rules {
                Some(own) if own.id().name == *name => Ok(own.clone()),
                _ => shipped::current(name).map_err(|refusal| Failure::error(ErrorKind::Usage, refusal.to_string())),
            };
            export_rules(&self.systems.iter().map(find).collect::<Result<Vec<_>, _>>()?)
        };
        write_project(&self.output, &project)?;
        for ((name, certificate), preface) in certificates.iter().zip(&prefaces) {
            let proved = match proves_safety(certificate) {
                true if safety_proviso(certificate).is_some() => {
                    "the derivation (certified), and safety (safe) with a proviso"
                }
                true => "the derivation (certified) and the safety of every run (safe)",
                false => "the derivation (certified) and no more",
            };
            console.say(format!("{}: the export proves {proved}", Printable(name)));
            if let Some(proviso) = safety_proviso(certificate) {
                console.say(format!("  {proviso}"));
            }
            console.say(preface.summary[1..].join("\n"));
        }
        if !left_out.is_empty() {
            let (refused, all) = (left_out.len(), paths.len());
            console.warn(format!("left out {refused} of {all} certificates, as Certificate.v and its build say"));
        }
        console.say(format!(
            "wrote {}; build it there with: coq_makefile -f {PROJECT_FILE} -o Makefile && make",
            self.output.display()
        ));
        Ok(status)
    }
}

/// Its summary starts with a title, which the rows follow.
fn preface(Summaries { brief, full }: &Summaries) -> Preface {
    let mut brief = brief.clone();
    brief.pointer = "in full at the end of Certificate.v";
    let mut preface = Preface::default();
    preface.summary = [vec![brief.title()], brief.lines()].concat();
    preface.details = full.lines();
    preface.is_matched = brief.is_matched();
    preface.source = matched_text(&brief).map(|source| source.text);
    preface
}

/// Changes nothing until every new file is on the disk. Unchanged files stay, and so do their builds.
fn write_project(folder: &Path, project: &[File]) -> Result<(), Failure> {
    let failed =
        |error: io::Error| Failure::error(ErrorKind::Io, format!("{}: cannot write it: {error}", folder.display()));
    let mut changed: Vec<&File> = Vec::new();
    for file in project {
        let path = folder.join(&file.path);
        let in_the_way = path.ancestors().skip(1).find(|above| above.is_file());
        let foreign = (fs::symlink_metadata(&path).is_ok() && !is_exported(&path)).then_some(&*path);
        if let Some(path) = foreign.or(in_the_way) {
            let message = format!("{}: effcert did not write this file, and will not replace it", path.display());
            return Err(Failure::Error(
                Diagnostic::new(ErrorKind::Io, message).help("move it, or choose another folder"),
            ));
        }
        if file.path == PROJECT_FILE || fs::read(&path).ok().is_none_or(|old| old != file.text.as_bytes()) {
            changed.push(file);
        }
    }
    let existed = folder.exists();
    let stale = stale_files(folder, project);
    fs::create_dir_all(folder).and_then(|()| replace(folder, &changed, &stale)).map_err(|error| {
        if !existed {
            // This fails, as it should, if there is anything in the folder.
            let _ = fs::remove_dir(folder);
        }
        failed(error)
    })
}

/// The project file goes first and comes back last. So even where the folder cannot be changed as one step, a kill among
/// the renames leaves nothing that builds.
fn replace(folder: &Path, changed: &[&File], stale: &[String]) -> io::Result<()> {
    let staging = tempfile::Builder::new().prefix(".effcert-").tempdir_in(folder)?;
    let staging_name = Path::new(staging.path().file_name().unwrap_or_default());
    let staged = |folder: &Path, index: usize| folder.join(staging_name).join(index.to_string());
    for (index, new) in changed.iter().enumerate() {
        let mut file = fs::File::create_new(staged(folder, index))?;
        file.write_all(new.text.as_bytes())?;
        file.sync_all()?;
    }
    aside::change(folder, staging_name, |folder| {
        let changed: Vec<PathBuf> = changed.iter().map(|file| folder.join(&file.path)).collect();
        let stale: Vec<PathBuf> = stale.iter().map(|path| folder.join(path)).collect();
        changed.iter().filter_map(|path| path.parent()).try_for_each(fs::create_dir_all)?;
        remove_if_there(&folder.join(PROJECT_FILE))?;
        // A compiled module that outlived its source would still load, and speak of another program.
        for source in stale.iter().chain(&changed).filter(|path| is_exported(path)) {
            ["vo", "vos", "vok", "glob"]
                .iter()
                .try_for_each(|ending| remove_if_there(&source.with_extension(ending)))?;
        }
        stale.iter().try_for_each(|path| remove_if_there(path))?;
        changed.iter().enumerate().try_for_each(|(index, path)| fs::rename(staged(folder, index), path))
    })
}

fn remove_if_there(path: &Path) -> io::Result<()> {
    fs::remove_file(path).or_else(|error| if error.kind() == io::ErrorKind::NotFound { Ok(()) } else { Err(error) })
}

/// The files that the earlier export in `folder` had, and `project` has not.
fn stale_files(folder: &Path, project: &[File]) -> Vec<String> {
    let kept: HashSet<&str> = project.iter().map(|file| file.path.as_str()).collect();
    let listed = fs::read_to_string(folder.join(PROJECT_FILE)).unwrap_or_default();
    let inside = |line: &str| paths::stays_below(Path::new(line));
    let dropped = listed.lines().filter(|line| line.ends_with(".v") && inside(line) && !kept.contains(line));
    dropped.filter(|line| is_exported(&folder.join(line))).map(str::to_owned).collect()
}

fn is_exported(path: &Path) -> bool {
    let first_line = || BufReader::new(fs::File::open(path).ok()?.take(256)).lines().next()?.ok();
    fs::symlink_metadata(path).is_ok_and(|file| file.is_file()) && first_line().is_some_and(|line| line.contains(MARK))
}
