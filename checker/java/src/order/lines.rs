//! The lines of a baseline for the order: those to write, and those of a baseline that a certificate needs.

use std::collections::BTreeSet;

use effcert_reading::java::order::{
    OrderedProgram, Scope,
    excuses::{ARROW, Excuses, GROUP},
};
use fixedbitset::FixedBitSet;

use super::graph::{MAX_SINGLE_LINES, Nests};

/// The one line that excuses a nesting. A wait is blamed for the lock that it keeps, and a site for anything else.
pub(super) fn line_for(program: &OrderedProgram, site: usize, range: usize) -> String {
    match program.ranges[range].scope {
        Scope::Wait => line(program.range_name(range), program.range_name(program.sites[site].range)),
        _ => line(&program.sites[site].name, program.range_name(range)),
    }
}

/// The ranges that stand for waits.
pub(super) fn waits(program: &OrderedProgram) -> FixedBitSet {
    (0..program.ranges.len()).filter(|&range| program.ranges[range].scope == Scope::Wait).collect()
}

fn line(left: &str, right: &str) -> String {
    [left, ARROW, right].concat()
}

/// Lines that excuse just these nestings. A site with many uses the groups that it has all of, and makes a new group of
/// what is left if that is still much.
pub(super) fn excusing(program: &OrderedProgram, nestings: &Nests) -> BTreeSet<String> {
    let waits = waits(program);
    let mut sites: Vec<usize> = (0..nestings.len()).collect();
    sites.sort_by_key(|&site| nestings[site].count_ones(..));
    let mut groups: Vec<(String, FixedBitSet)> = Vec::new();
    let mut lines = BTreeSet::new();
    for site in sites {
        let name = &program.sites[site].name;
        let mut left = nestings[site].clone();
        lines.extend(left.intersection(&waits).map(|wait| line_for(program, site, wait)));
        left.difference_with(&waits);
        for (group, ranges) in &groups {
            if ranges.is_subset(&left) {
                lines.insert(line(name, group));
                left.difference_with(ranges);
            }
        }
        let mut owner = name.clone();
        if left.count_ones(..) > MAX_SINGLE_LINES {
            owner = format!("{GROUP}{}", groups.len() + 1);
            lines.insert(line(name, &owner));
            groups.push((owner.clone(), left.clone()));
        }
        lines.extend(left.ones().map(|range| line(&owner, program.range_name(range))));
    }
    lines
}

/// The nestings that some lines allow.
pub(super) fn allowed(program: &OrderedProgram, excuses: &Excuses) -> Nests {
    let set = |site: usize| {
        let mut ranges = FixedBitSet::with_capacity(program.ranges.len());
        ranges.extend(excuses.allowed(program, site));
        ranges
    };
    (0..program.sites.len()).map(set).collect()
}

/// The lines that excuse one of these nestings, and those of their groups.
pub(super) fn needed(program: &OrderedProgram, excuses: &Excuses, nestings: &Nests) -> BTreeSet<String> {
    let mut lines = BTreeSet::new();
    let mut groups = BTreeSet::new();
    for (&site, (own, shared)) in &excuses.sites {
        let name = &program.sites[site].name;
        lines.extend(own.iter().filter(|&&range| nestings[site][range]).map(|&it| line(name, program.range_name(it))));
        for &group in shared.iter().filter(|&&group| excuses.groups[group].1.iter().any(|&it| nestings[site][it])) {
            lines.insert(line(name, &excuses.groups[group].0));
            groups.insert(group);
        }
    }
    for (site, held) in program.sites.iter().enumerate() {
        let waits = excuses.waits.get(&held.range).into_iter().flatten().filter(|&&wait| nestings[site][wait]);
        lines.extend(waits.map(|&wait| line_for(program, site, wait)));
    }
    for (group, ranges) in groups.into_iter().map(|group| &excuses.groups[group]) {
        lines.extend(ranges.iter().map(|&range| line(group, program.range_name(range))));
    }
    lines
}
