//! An ordered program and its parts as terms.

use effcert_certs::TermId;
use effcert_kernel::Machine;
use rustc_hash::FxHashMap;

use super::{
    Argument, Demand, Event, Manner, Mutex, OrderedProgram, Path, Place, Routine, Species, Stage, Symbol,
    excuses::Excuses,
};
use crate::{
    java::encode::{count, kind},
    names::Name,
    terms::{Terms, view},
};

/// Makes the terms of one program.
pub struct OrderEncoder<'p> {
    program: &'p OrderedProgram,
    pub ranges: Vec<Name>,
    pub levels: Vec<Name>,
    pub sites: Vec<Name>,
    pub routines: Vec<Name>,
    symbols: Vec<Option<Name>>,
}

/// The arguments of `OrderedProgram` after the first, and the term of each routine.
pub struct EncodedOrder {
    pub parts: [TermId; 6],
    pub routines: Vec<TermId>,
}

impl EncodedOrder {
    /// The whole program, given that of `jvm-locks`.
    pub fn over(&self, t: &mut Terms, locks: TermId) -> TermId {
        t.make("OrderedProgram", &[&[locks], &self.parts[..]].concat())
    }
}

/// The program of `jvm-locks` inside an ordered one. Any other program is its own.
pub fn locks_of(machine: &Machine, program: TermId) -> TermId {
    if let ("OrderedProgram", &[locks, ..]) = view(machine, program) { locks } else { program }
}

impl<'p> OrderEncoder<'p> {
    /// The ranges are named first, since small names make the sets of them shallow.
    pub fn new(program: &'p OrderedProgram, t: &mut Terms) -> Self {
        Self {
            program,
            ranges: program.ranges.iter().map(|range| t.names.intern(program.text(range.name))).collect(),
            levels: program.levels.iter().map(|level| t.names.intern(level)).collect(),
            sites: program.sites.iter().map(|site| t.names.intern(&site.name)).collect(),
            routines: program.routines.iter().map(|routine| t.names.intern(&routine.name)).collect(),
            symbols: vec![None; program.symbols.len()],
        }
    }

    pub fn program(&mut self, t: &mut Terms, excuses: &Excuses) -> EncodedOrder {
        let program = self.program;
        let mut ranges = Vec::new();
        for (range, &name) in program.ranges.iter().zip(&self.ranges) {
            let args = [t.set(range.levels.iter().map(|&level| self.levels[level])), t.bool(range.reenters)];
            ranges.push((name, t.make("Range", &args)));
        }
        let pair = |t: &mut Terms, first: Name, second: Name| {
            let [first, second] = [first, second].map(|name| t.name(name));
            t.pair(first, second)
        };
        let sites = program.sites.iter().zip(&self.sites);
        let sites = t.list_of(sites, |t, (site, &name)| pair(t, name, self.ranges[site.range]));
        let intended = t.list_of(&program.intended, |t, &(low, high)| pair(t, self.ranges[low], self.ranges[high]));
        let mut sets = FxHashMap::default();
        let mut allowed = Vec::new();
        for (site, held) in program.sites.iter().enumerate() {
            let lines = (excuses.sites.get(&site), excuses.waits.get(&held.range));
            if lines != (None, None) {
                let ranges = excuses.allowed(program, site).map(|range| self.ranges[range]);
                allowed.push((self.sites[site], *sets.entry(lines).or_insert_with(|| t.set(ranges))));
            }
        }
        let lines = t.list_of(&excuses.lines, |t, line| t.spelled(line));
        let routines: Vec<TermId> = program.routines.iter().zip(0..).map(|(it, at)| self.routine(t, it, at)).collect();
        EncodedOrder { parts: [t.map(ranges), sites, intended, t.map(allowed), lines, t.list(&routines)], routines }
    }

    fn routine(&mut self, t: &mut Terms, routine: &Routine, index: usize) -> TermId {
        let species = match routine.species {
            Species::Method => "OfMethod",
            Species::Lambda => "OfLambda",
            Species::Dispatch => "OfDispatch",
        };
        let stages = t.list_of(&routine.stages, |t, stage| self.stage(t, stage));
        let args = [t.name(self.routines[index]), t.make(species, &[]), t.bool(routine.is_internal), stages];
        t.make("Routine", &args)
    }

    fn stage(&mut self, t: &mut Terms, stage: &Stage) -> TermId {
        let place = |t: &mut Terms, place: &Place| match *place {
            Place::Stage(index) => {
                let index = count(t, index);
                t.make("StageAt", &[index])
            }
            Place::Returning => t.make("Returning", &[]),
            Place::Throwing => t.make("Throwing", &[]),
        };
        let args = [
            t.nat(stage.first.into()),
            t.bool(stage.is_choice),
            t.list_of(&stage.acts, |t, act| self.event(t, &act.event)),
            t.list_of(&stage.next, place),
            t.list_of(&stage.rescue, place),
        ];
        t.make("Stage", &args)
    }

    fn event(&mut self, t: &mut Terms, event: &Event) -> TermId {
        let (ctor, args): (_, &[TermId]) = match event {
            Event::Blocking(demand) => ("Blocking", &[self.demand(t, demand)]),
            Event::Gains { site, mutex, is_sure } => {
                ("Gains", &[t.name(self.sites[*site]), self.mutex(t, mutex), t.bool(*is_sure)])
            }
            Event::Drops(mutex) => ("Drops", &[self.mutex(t, mutex)]),
            Event::Invokes { routine, args } => {
                ("Invokes", &[t.name(self.routines[*routine]), t.list_of(args, |t, it| self.argument(t, it.as_ref()))])
            }
            Event::Risks(path) => ("Risks", &[self.path(t, path)]),
            Event::Opens(callee) => ("Opens", &[self.symbol(t, *callee)]),
        };
        t.make(ctor, args)
    }

    fn argument(&mut self, t: &mut Terms, argument: Option<&Argument>) -> TermId {
        let Some(Argument { path, monitor, lock, links }) = argument else { return t.make("Opaque", &[]) };
        let links = t.list_of(links, |t, (field, path)| {
            let field = self.symbol(t, *field);
            let path = self.path(t, path);
            t.pair(field, path)
        });
        let args = [self.path(t, path), t.name(self.ranges[*monitor]), t.name(self.ranges[*lock]), links];
        t.make("Argument", &args)
    }

    pub fn demand(&mut self, t: &mut Terms, demand: &Demand) -> TermId {
        let manner = match demand.manner {
            Manner::Taking => "Taking",
            Manner::Retaking => "Retaking",
            Manner::Waiting => "Waiting",
        };
        let args = [t.make(manner, &[]), self.mutex(t, &demand.mutex), t.name(self.ranges[demand.range])];
        t.make("Demand", &args)
    }

    pub fn mutex(&mut self, t: &mut Terms, mutex: &Mutex) -> TermId {
        let args = [kind(t, mutex.kind), self.path(t, &mutex.path)];
        t.make("Mutex", &args)
    }

    fn path(&mut self, t: &mut Terms, path: &Path) -> TermId {
        let (ctor, args): (_, &[TermId]) = match path {
            Path::Unnamed => ("Unnamed", &[]),
            Path::Parameter(index) => ("Parameter", &[t.nat((*index).into())]),
            Path::Local(number) => ("Local", &[t.nat((*number).into())]),
            Path::Global(name) => ("Global", &[self.symbol(t, *name)]),
            Path::Dot(from, field) => ("Dot", &[self.path(t, from), self.symbol(t, *field)]),
            Path::Reading(from) => ("Reading", &[self.path(t, from)]),
            Path::Writing(from) => ("Writing", &[self.path(t, from)]),
        };
        t.make(ctor, args)
    }

    pub fn name(&mut self, t: &mut Terms, symbol: Symbol) -> Name {
        *self.symbols[symbol.0 as usize].get_or_insert_with(|| t.names.intern(self.program.text(symbol)))
    }

    fn symbol(&mut self, t: &mut Terms, symbol: Symbol) -> TermId {
        let name = self.name(t, symbol);
        t.name(name)
    }
}
