//! Records the derivation of the order, on top of that of jvm-locks.

use effcert_certs::{Position, StepId, TermId};
use effcert_deriving::derivation::{Builder, Derived};
use effcert_reading::java::order::{
    Event, Mutex, Routine, Stage,
    encode::{EncodedOrder, OrderEncoder},
};
use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::{
    demands::Demands,
    holds::{Hold, Holding},
};

/// `locks` is the step that concludes the goal of jvm-locks.
pub(super) fn derive(
    demands: &Demands,
    ranks: &[u64],
    (encoder, encoded): (OrderEncoder, &EncodedOrder),
    locks: StepId,
    builder: &mut Builder,
) -> Derived {
    let [locks_program, effects, _] = builder.conclusion(locks)?;
    let [ranges, _, intended, allowed, lines, _] = encoded.parts;
    let mut recorder = OrderRecorder { demands, encoder, builder, sets: FxHashMap::default() };
    let ranks = recorder.ranks(ranks);
    let spans = recorder.builder.call("spans_of", &[ranges, ranks])?;
    let (sites, nests) = recorder.sites(spans, allowed)?;
    let parts = [effects, ranges, recorder.summaries(), nests, recorder.open_calls()];
    let tables = recorder.builder.make("Tables", &parts);
    let nowhere = recorder.position(None, None);
    let mut routines = recorder.builder.step("O-NO-ROUTINES", &[], &[tables], nowhere)?;
    for (number, &term) in encoded.routines.iter().enumerate().rev() {
        let (routine, at) = recorder.routine(number, term, tables)?;
        routines = recorder.builder.step("O-ROUTINES", &[routine, routines], &[], at)?;
    }
    let root = builder.step("O-PROGRAM", &[locks, routines, sites], &[ranks, intended, lines], nowhere)?;
    let program = encoded.over(builder, locks_program);
    builder.is_about(root, program).map(|()| root)
}

struct OrderRecorder<'r> {
    demands: &'r Demands<'r, 'r>,
    encoder: OrderEncoder<'r>,
    builder: &'r mut Builder,
    /// The sets that have been made, by the numbers of their names. Most share most of their parts.
    sets: FxHashMap<Vec<u32>, TermId>,
}

/// The routine being recorded.
#[derive(Clone, Copy)]
struct Within<'r> {
    routine: &'r Routine,
    setting: TermId,
}

impl<'r> OrderRecorder<'r> {
    fn position(&mut self, routine: Option<&Routine>, line: Option<u32>) -> Position {
        let source = routine.filter(|it| !it.file.is_empty()).map(|routine| self.builder.source(&routine.file));
        Position { source: source.unwrap_or(0), line: line.unwrap_or(0), column: 0 }
    }

    fn set(&mut self, ranges: &FixedBitSet) -> TermId {
        self.trie(ranges.ones().map(|range| self.encoder.ranges[range].0).collect())
    }

    fn trie(&mut self, numbers: Vec<u32>) -> TermId {
        if let Some(&known) = self.sets.get(&numbers) {
            return known;
        }
        let made = if numbers.is_empty() {
            self.builder.make("Empty", &[])
        } else {
            let half = |bit: u32| numbers.iter().filter(|&&it| it > 1 && it % 2 == bit).map(|it| it / 2).collect();
            let unit = numbers.contains(&1).then(|| self.builder.make("Tt", &[]));
            let parts = [self.trie(half(0)), self.builder.option(unit), self.trie(half(1))];
            self.builder.make("Node", &parts)
        };
        self.sets.insert(numbers, made);
        made
    }

    fn ranks(&mut self, ranks: &[u64]) -> TermId {
        let ranked = self.encoder.levels.iter().zip(ranks).filter(|&(_, &rank)| rank > 0);
        let entries: Vec<_> = ranked.map(|(&level, &rank)| (level, self.builder.nat(rank))).collect();
        self.builder.map(entries)
    }

    fn open_calls(&mut self) -> TermId {
        let callees = self.demands.ground.contexts.open_calls.iter();
        let names: Vec<_> = callees.map(|&callee| self.encoder.name(self.builder, callee)).collect();
        self.builder.set(names)
    }

    /// The step for all the sites, and the map of what they nest.
    fn sites(&mut self, spans: TermId, allowed: TermId) -> Derived<(StepId, TermId)> {
        let program = self.demands.ground.program;
        let sets: Vec<TermId> = self.demands.nests.iter().map(|ranges| self.set(ranges)).collect();
        let empty = self.trie(Vec::new());
        let entries = self.encoder.sites.iter().copied().zip(sets.iter().copied());
        let nests = self.builder.map(entries.filter(|&(_, set)| set != empty));
        let nowhere = self.position(None, None);
        let mut rest = self.builder.step("O-NO-SITES", &[], &[spans, nests, allowed], nowhere)?;
        let mut compared = FxHashMap::default();
        for (number, site) in program.sites.iter().enumerate().rev() {
            let at = self.position(Some(&program.routines[site.routine]), site.line);
            let [name, range] =
                [self.encoder.sites[number], self.encoder.ranges[site.range]].map(|it| self.builder.name(it));
            let excused = self.builder.partial("get", &[allowed, name])?.unwrap_or(empty);
            let span = self.builder.defined("get", &[spans, range])?;
            let [_, high] = self.builder.args(span)?;
            let given = [spans, sets[number], excused, high];
            let outranks = match compared.get(&given) {
                Some(&step) => step,
                None => self.builder.step("O-RANKS", &[], &given, at)?,
            };
            compared.insert(given, outranks);
            rest = self.builder.step("O-SITE", &[outranks, rest], &[name, range], at)?;
        }
        Ok((rest, nests))
    }

    fn mutexes(&mut self, mutexes: &[Mutex]) -> TermId {
        self.builder.list_of(mutexes, |t, mutex| self.encoder.mutex(t, mutex))
    }

    fn holds(&mut self, holds: &[Hold]) -> TermId {
        self.builder.list_of(holds, |t, hold| {
            let parts =
                [t.name(self.encoder.sites[hold.site]), self.encoder.mutex(t, &hold.mutex), t.bool(hold.is_lasting)];
            t.make("Hold", &parts)
        })
    }

    fn holding(&mut self, state: &Holding) -> TermId {
        let parts = [self.holds(&state.held), self.mutexes(&state.sure), self.mutexes(&state.freed)];
        self.builder.make("Holding", &parts)
    }

    fn summaries(&mut self) -> TermId {
        let ground = self.demands.ground;
        let contexts = &ground.contexts;
        let mut sets = FxHashMap::default();
        let mut entries = Vec::new();
        for (routine, demanded) in self.demands.of.iter().enumerate() {
            let exits = &ground.holds.exits[routine];
            let [others, again] = [0, 1].map(|it| {
                *sets.entry(demanded.nameless[it].as_slice()).or_insert_with(|| self.set(&demanded.nameless[it]))
            });
            let parts = [
                self.mutexes(&contexts.given[routine]),
                self.builder.list_of(demanded.named(), |t, (_, demand)| self.encoder.demand(t, demand)),
                others,
                again,
                self.holds(&exits.returning),
                self.holds(&exits.throwing),
                self.mutexes(&exits.frees),
                self.builder.bool(contexts.releases[routine]),
                self.builder.bool(contexts.is_sheltered[routine]),
            ];
            entries.push((self.encoder.routines[routine], self.builder.make("Summary", &parts)));
        }
        self.builder.map(entries)
    }

    fn routine(&mut self, number: usize, term: TermId, tables: TermId) -> Derived<(StepId, Position)> {
        let ground = self.demands.ground;
        let routine = &ground.program.routines[number];
        let at = self.position(Some(routine), routine.acts().filter_map(|act| act.line).min());
        let Some(states) = &ground.holds.states[number] else {
            return Ok((self.builder.step("O-PLAIN", &[], &[tables, term], at)?, at));
        };
        let [name, species, _, stages] = self.builder.args(term)?;
        let states: Vec<Option<TermId>> =
            states.iter().map(|state| state.as_ref().map(|it| self.holding(it))).collect();
        let summary = self.builder.call("summary_of", &[tables, name])?;
        let listed = self.builder.list_of(&states, |t, &state| t.option(state));
        let within =
            Within { routine, setting: self.builder.make("Setting", &[tables, name, species, summary, listed]) };
        let mut rest = self.builder.step("O-NO-STAGES", &[], &[within.setting], at)?;
        for ((stage, stage_term), state) in routine.stages.iter().zip(self.builder.items(stages)).zip(states).rev() {
            let at = self.position(Some(routine), stage.acts.first().and_then(|act| act.line).or(Some(at.line)));
            rest = match state {
                None => self.builder.step("O-UNREACHED", &[rest], &[stage_term], at)?,
                Some(state) => {
                    let proved = self.stage(within, (stage, stage_term), state, at)?;
                    self.builder.step("O-STAGE", &[proved, rest], &[], at)?
                }
            };
        }
        Ok((self.builder.step("O-ROUTINE", &[rest], &[term], at)?, at))
    }

    fn stage(&mut self, within: Within, (stage, term): (&Stage, TermId), start: TermId, at: Position) -> Derived {
        let [_, _, events, _, rescue] = self.builder.args(term)?;
        let mut state = start;
        let mut acts = Vec::new();
        for (act, event) in stage.acts.iter().zip(self.builder.items(events)) {
            let at = self.position(Some(within.routine), act.line);
            let step = self.event(within, rescue, (&act.event, event), state, at)?;
            if !stage.is_choice {
                [_, _, _, _, state] = self.builder.conclusion(step)?;
            }
            acts.push((step, at));
        }
        let [last, each, whole] =
            if stage.is_choice { ["O-NO-CHOICE", "O-CHOICE", "O-BRANCH"] } else { ["O-END", "O-THEN", "O-SEQUENCE"] };
        let mut rest =
            self.builder.step(last, &[], &[within.setting, term, state], acts.last().map_or(at, |it| it.1))?;
        for (act, at) in acts.into_iter().rev() {
            rest = self.builder.step(each, &[act, rest], &[], at)?;
        }
        self.builder.step(whole, &[rest], &[], at)
    }

    fn event(
        &mut self,
        within: Within,
        rescue: TermId,
        (event, term): (&Event, TermId),
        state: TermId,
        at: Position,
    ) -> Derived {
        let parts = self.builder.view(term).1.to_vec();
        let rule = match event {
            Event::Blocking(_) => {
                let [tables, ..] = self.builder.args::<5>(within.setting)?;
                let certain = self.builder.call("certain", &[within.setting, state])?;
                if self.builder.holds("any_admits", &[tables, certain, parts[0]])? { "O-REENTER" } else { "O-ACQUIRE" }
            }
            Event::Gains { .. } => "O-HOLD",
            Event::Drops(_) => "O-RELEASE",
            Event::Invokes { .. } => "O-CALL",
            Event::Risks(_) => "O-MAY-THROW",
            Event::Opens(_) => "O-OPEN-CALL",
        };
        self.builder.step(rule, &[], &[&[within.setting, rescue], &parts[..], &[state]].concat(), at)
    }
}
