//! The lines of a baseline that let a lock site nest a range of levels.
//!
//! A line is `SITE -> RANGE`. Sites that nest many of the same ranges share a group: `SITE -> group 1`, and
//! `group 1 -> RANGE` for each of them. `WAIT -> RANGE` lets a wait keep the lock of any site with that range. No name has the arrow in it, since its spaces would be escaped.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::{OrderedProgram, Scope};

pub const ARROW: &str = " -> ";
pub const GROUP: &str = "group ";

/// Whether a line of a baseline is about the order, and not the name of a method.
pub fn is_about_order(line: &str) -> bool {
    line.contains(ARROW)
}

/// What some lines allow. A line that names no site or no range of the program allows nothing.
#[derive(Clone, Debug, Default)]
pub struct Excuses {
    /// In order.
    pub lines: Vec<String>,
    /// By site: the ranges of its own lines, and its groups.
    pub sites: BTreeMap<usize, (Vec<usize>, Vec<usize>)>,
    /// The name of each group, and its ranges.
    pub groups: Vec<(String, Vec<usize>)>,
    /// By the range of a held lock, the ranges of the waits that may keep it.
    pub waits: BTreeMap<usize, Vec<usize>>,
}

impl Excuses {
    pub fn read<'a>(program: &OrderedProgram, lines: impl Iterator<Item = &'a str>) -> Self {
        let lines: BTreeSet<&str> = lines.filter(|line| is_about_order(line)).collect();
        let sites: FxHashMap<&str, usize> = program.sites.iter().map(|site| site.name.as_str()).zip(0..).collect();
        let ranges: FxHashMap<&str, usize> = (0..program.ranges.len()).map(|it| (program.range_name(it), it)).collect();
        let pairs = || lines.iter().filter_map(|line| line.split_once(ARROW));
        let mut groups = BTreeMap::<&str, Vec<usize>>::new();
        for (group, range) in pairs().filter(|(left, _)| left.starts_with(GROUP)) {
            groups.entry(group).or_default().extend(ranges.get(range));
        }
        let numbers: FxHashMap<&str, usize> = groups.keys().copied().zip(0..).collect();
        let mut excuses = Self::default();
        for (site, nested) in pairs().filter_map(|(left, right)| Some((*sites.get(left)?, right))) {
            let (own, shared) = excuses.sites.entry(site).or_default();
            own.extend(ranges.get(nested));
            shared.extend(numbers.get(nested));
        }
        for (wait, held) in pairs().filter_map(|(left, right)| Some((*ranges.get(left)?, *ranges.get(right)?))) {
            if program.ranges[wait].scope == Scope::Wait {
                excuses.waits.entry(held).or_default().push(wait);
            }
        }
        excuses.groups = groups.into_iter().map(|(name, ranges)| (name.to_owned(), ranges)).collect();
        excuses.lines = lines.into_iter().map(str::to_owned).collect();
        excuses
    }

    /// The ranges that a site may nest in any order.
    pub fn allowed(&self, program: &OrderedProgram, site: usize) -> impl Iterator<Item = usize> {
        let lines = self.sites.get(&site).into_iter();
        let ranges = lines.flat_map(|(own, shared)| own.iter().chain(shared.iter().flat_map(|&it| &self.groups[it].1)));
        ranges.chain(self.waits.get(&program.sites[site].range).into_iter().flatten()).copied()
    }
}
