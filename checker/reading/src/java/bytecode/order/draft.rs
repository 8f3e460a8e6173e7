//! Routines before their calls have arguments, and what is dropped from them: calls that lead to no lock, arguments that
//! name none, and stages with nothing in them.

use std::rc::Rc;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::{
    OBJECT, OrderReader,
    flow::{CAUGHT, Flow, ValueId},
    shapes::Objects,
};
use crate::java::order::{Act, Argument, Event, Path, Place, Routine, Stage};

pub(super) struct DraftAct {
    pub act: Act,
    /// The values that a call passes.
    pub passed: SmallVec<[ValueId; 4]>,
}

pub(super) struct DraftStage {
    pub first: ValueId,
    pub is_choice: bool,
    pub is_loop_head: bool,
    pub acts: Vec<DraftAct>,
    pub next: Vec<Place>,
    pub rescue: Vec<Place>,
}

impl DraftStage {
    pub fn leading_to(next: Place, acts: Vec<DraftAct>) -> Self {
        Self { first: 0, is_choice: false, is_loop_head: false, acts, next: vec![next], rescue: vec![Place::Throwing] }
    }
}

pub(super) struct Draft<'w> {
    /// Without its stages.
    pub routine: Routine,
    /// A dispatch has none.
    pub flow: Option<Rc<Flow<'w>>>,
    pub stages: Vec<DraftStage>,
}

/// A routine, a stage of it, and an act of that.
type CallPlace = (usize, usize, usize);

/// The first 64 parameters, one bit each.
type Parameters = u64;

fn parameter_of(path: &Path) -> Parameters {
    if let Path::Parameter(position) = path.root() { 1u64.checked_shl((*position).into()).unwrap_or(0) } else { 0 }
}

fn forget_local(path: &mut Path) {
    if matches!(path.root(), Path::Local(_)) {
        *path = Path::Unnamed;
    }
}

impl Draft<'_> {
    fn events(&self) -> impl Iterator<Item = &Event> {
        self.stages.iter().flat_map(|stage| &stage.acts).map(|it| &it.act.event)
    }
}

impl<'w> OrderReader<'_, 'w> {
    /// The routines that can reach a lock or an open call.
    pub(super) fn finish(&self, mut drafts: Vec<Draft<'w>>) -> Vec<Routine> {
        let mut callers: Vec<Vec<CallPlace>> = vec![Vec::new(); drafts.len()];
        for (caller, draft) in drafts.iter().enumerate() {
            for (number, stage) in draft.stages.iter().enumerate() {
                for (index, act) in stage.acts.iter().enumerate() {
                    if let Event::Invokes { routine, .. } = act.act.event {
                        callers[routine].push((caller, number, index));
                    }
                }
            }
        }
        self.pass_arguments(&mut drafts, &callers);

        let matters = |event: &Event| !matches!(event, Event::Invokes { .. } | Event::Risks(_));
        let mut is_kept: Vec<bool> = drafts.iter().map(|draft| draft.events().any(matters)).collect();
        let mut pending: Vec<usize> = (0..drafts.len()).filter(|&routine| is_kept[routine]).collect();
        while let Some(routine) = pending.pop() {
            let callers = callers[routine].iter().map(|place| place.0);
            pending.extend(callers.filter(|&caller| !std::mem::replace(&mut is_kept[caller], true)));
        }
        let mut count = 0..;
        let numbers: Vec<Option<usize>> =
            is_kept.iter().map(|&is_kept| if is_kept { count.next() } else { None }).collect();
        let kept = drafts.into_iter().zip(is_kept).filter(|(_, is_kept)| *is_kept);
        kept.map(|(draft, _)| Routine { stages: stages(draft.stages, &numbers), ..draft.routine }).collect()
    }

    /// Gives each call the arguments from which its callee can name a lock.
    fn pass_arguments(&self, drafts: &mut [Draft<'w>], callers: &[Vec<CallPlace>]) {
        let named = |event: &Event| match event {
            Event::Blocking(demand) => parameter_of(&demand.mutex.path),
            Event::Gains { mutex, .. } | Event::Drops(mutex) => parameter_of(&mutex.path),
            _ => 0,
        };
        let mut wanted: Vec<Parameters> =
            drafts.iter().map(|it| it.events().map(named).fold(0, |a, b| a | b)).collect();
        let mut pending: Vec<(usize, Parameters)> = wanted.iter().copied().enumerate().filter(|it| it.1 != 0).collect();
        while let Some((callee, parameters)) = pending.pop() {
            for &(caller, stage, index) in &callers[callee] {
                let Draft { flow, stages, .. } = &mut drafts[caller];
                let DraftAct { act: Act { event: Event::Invokes { args, .. }, .. }, passed } =
                    &mut stages[stage].acts[index]
                else {
                    continue;
                };
                let mut named = 0;
                for position in (0..Parameters::BITS as usize).filter(|position| parameters >> position & 1 == 1) {
                    let Some(argument) = self.argument(flow.as_deref(), passed, position) else { continue };
                    let paths = argument.links.iter().map(|(_, path)| path).chain([&argument.path]);
                    named = paths.fold(named, |named, path| named | parameter_of(path));
                    args.resize(args.len().max(position + 1), None);
                    args[position] = Some(argument);
                }
                if named & !wanted[caller] != 0 {
                    pending.push((caller, named & !wanted[caller]));
                    wanted[caller] |= named;
                }
            }
        }
    }

    fn argument(&self, flow: Option<&Flow<'w>>, passed: &[ValueId], position: usize) -> Option<Argument> {
        let (path, shape, links) = match flow {
            None => (Path::Parameter(position as u16), Objects::Below(OBJECT).into(), Vec::new()),
            Some(flow) => {
                let value = passed.get(position).copied().filter(|&value| value > CAUGHT)?;
                (self.path(flow, value), self.shape(flow, value), self.links(flow, value))
            }
        };
        Some(Argument { path, monitor: self.monitor_range(shape), lock: self.lock_range(shape), links })
    }
}

/// `numbers` has the new number of each routine that is kept.
fn stages(mut drafts: Vec<DraftStage>, numbers: &[Option<usize>]) -> Vec<Stage> {
    for stage in &mut drafts {
        for DraftAct { act, .. } in &mut stage.acts {
            if let Event::Invokes { routine, .. } = &mut act.event {
                match numbers[*routine] {
                    Some(number) => *routine = number,
                    None => act.event = Event::Risks(Path::Unnamed),
                }
            }
        }
        if stage.is_choice { drop_repeats(&mut stage.acts) } else { drop_repeated_risks(&mut stage.acts) }
    }
    // The head of a loop stays, since that is where the loop's local names go stale.
    let is_kept = |stage: &DraftStage| !stage.acts.is_empty() || stage.is_loop_head;
    let first = onward(&drafts, &[Place::Stage(0)], &is_kept);
    if first != [Place::Stage(1)] {
        drafts[0].is_loop_head = true;
    }
    let mut count = 0..;
    let numbers: Vec<usize> = drafts.iter().map(|it| if is_kept(it) { count.next().unwrap_or(0) } else { 0 }).collect();
    let places = |places: &[Place]| -> Vec<Place> {
        let found = onward(&drafts, places, &is_kept).into_iter();
        found.map(|place| if let Place::Stage(stage) = place { Place::Stage(numbers[stage]) } else { place }).collect()
    };
    let jumps: Vec<_> =
        drafts.iter().filter(|it| is_kept(it)).map(|it| (places(&it.next), places(&it.rescue))).collect();
    let kept = drafts.into_iter().filter(is_kept).zip(jumps);
    kept.map(|(DraftStage { first, is_choice, acts, .. }, (next, rescue))| Stage {
        first,
        is_choice,
        acts: acts.into_iter().map(|it| it.act).collect(),
        next,
        rescue,
    })
    .collect()
}

/// Where the places lead, through the stages that are not kept.
fn onward(stages: &[DraftStage], places: &[Place], is_kept: &dyn Fn(&DraftStage) -> bool) -> Vec<Place> {
    let mut found = Vec::new();
    let mut seen = FxHashSet::default();
    let mut pending = places.to_vec();
    while let Some(place) = pending.pop() {
        match place {
            Place::Stage(stage) if !is_kept(&stages[stage]) => {
                pending.extend(seen.insert(stage).then(|| &stages[stage].next).into_iter().flatten());
            }
            _ => found.push(place),
        }
    }
    found.sort_unstable();
    found.dedup();
    found
}

/// Nothing is held under a local name in a choice, so such a name is of no use.
fn drop_repeats(acts: &mut Vec<DraftAct>) {
    for DraftAct { act, .. } in acts.iter_mut() {
        match &mut act.event {
            Event::Blocking(demand) => forget_local(&mut demand.mutex.path),
            Event::Invokes { args, .. } => args.iter_mut().flatten().for_each(|argument| {
                forget_local(&mut argument.path);
                argument.links.retain(|(_, path)| !matches!(path.root(), Path::Local(_)));
            }),
            _ => {}
        }
    }
    let mut seen = FxHashSet::default();
    let is_first: Vec<bool> = acts.iter().map(|it| seen.insert(&it.act.event)).collect();
    let mut is_first = is_first.into_iter();
    acts.retain(|_| is_first.next().unwrap_or(true));
}

/// Until the holds change, one event that may throw at any time says all that the others do.
fn drop_repeated_risks(acts: &mut Vec<DraftAct>) {
    let mut risked = Vec::new();
    acts.retain(|it| match &it.act.event {
        Event::Risks(path) => {
            let is_new = !risked.contains(path) && !risked.contains(&Path::Unnamed);
            risked.extend(is_new.then(|| path.clone()));
            is_new
        }
        Event::Blocking(_) | Event::Opens(_) => true,
        _ => {
            risked.clear();
            true
        }
    });
}
