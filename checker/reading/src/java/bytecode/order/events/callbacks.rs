//! The events of a call that leaves the input: the monitors that outside code takes, and what it calls back.

use super::EventWriter;
use crate::java::{
    bytecode::{
        dotted,
        hierarchy::OBJECT,
        order::{
            flow::{Definition, Invoke, PRIMITIVE, THROWABLE, ValueId},
            kept::Function,
            outside::Callback,
            ranges::RangeKey,
            shapes::{Objects, Shape},
            targets::Reach,
        },
        translate::printable,
    },
    order::{Event, Manner, Mutex, Path},
    program::LockKind,
};

const OBJECT_METHODS: [(&str, &str); 3] =
    [("equals", "(Ljava/lang/Object;)Z"), ("hashCode", "()I"), ("toString", "()Ljava/lang/String;")];

fn descriptor_in_object(name: &str) -> Option<&'static str> {
    OBJECT_METHODS.iter().find(|method| method.0 == name).map(|method| method.1)
}

impl<'w> EventWriter<'_, 'w> {
    pub(super) fn outside_call(&mut self, call: &Invoke<'w>, receiver: Option<ValueId>, reach: Reach<'w>) {
        let reader = self.reader;
        let member = call.member;
        let shape = receiver.map(|value| reader.narrowed(reader.shape(self.flow, value), member.class));
        if let (Some(value), Some(shape)) = (receiver, shape) {
            self.leave_input(reach, member.name, value, shape);
        }
        if !reach.is_outside {
            return;
        }
        let class = shape.map_or(member.class, |it| it.objects.bound());
        if let (Some(value), Some(shape)) = (receiver, shape) {
            if descriptor_in_object(member.name) == Some(member.descriptor) {
                self.inherited(member.name, value, shape);
            } else if member.name == "printStackTrace" {
                self.object_method("toString", value);
            } else if reader.may_run_kept(class, Some(member.name)) {
                self.run_kept(value, class);
            }
        }
        let earlier = self.acts.len();
        for (position, callback) in reader.callbacks(self.flow, call, class) {
            self.call_back(&callback, call.args.get(position).copied().unwrap_or(PRIMITIVE));
        }
        if self.acts.len() > earlier && reader.starts_thread(member, class) {
            self.mark_as_guesses(earlier);
        }
    }

    /// A finding that needs one of the acts from this one on is only possible.
    fn mark_as_guesses(&mut self, first: usize) {
        self.acts[first..].iter_mut().for_each(|it| it.act.is_guess = true);
    }

    /// What a call on an object does if it runs outside code.
    fn leave_input(&mut self, reach: Reach<'w>, name: &str, value: ValueId, shape: Shape<'w>) {
        let reader = self.reader;
        let bound = shape.objects.bound();
        if reach.is_outside && name != "<init>" {
            self.lock_if_synchronized(value, shape);
        }
        if reach.is_open {
            self.emit(Event::Opens(reader.symbol(printable(&format!("{}.{name}", dotted(bound))))), false, &[]);
            if reader.reader.config.order.deny_open_calls {
                let mutex = Mutex { kind: LockKind::Monitor, path: Path::Unnamed };
                self.demand(Manner::Taking, mutex, reader.range(RangeKey::OpenCall), false);
            }
        }
    }

    fn lock_if_synchronized(&mut self, value: ValueId, shape: Shape<'w>) {
        let reader = self.reader;
        let Some(is_certain) = reader.is_synchronized(shape.objects).filter(|_| !shape.is_view) else { return };
        let range = match is_certain {
            true => reader.monitor_range(shape),
            false => reader.range(RangeKey::Synchronized(shape.objects.bound())),
        };
        self.demand(Manner::Taking, self.mutex(LockKind::Monitor, value), range, !is_certain);
    }

    /// The code of the input that outside code may run, in a call on the value.
    fn perhaps(&mut self, name: &'w str, descriptor: Option<&'w str>, value: ValueId, shape: Shape<'w>) -> Reach<'w> {
        let reach = self.reader.reach_on(shape, name, descriptor, true);
        self.invoke(reach, &[value]);
        reach
    }

    /// A call that outside code may make on the value.
    fn implied(&mut self, name: &'w str, descriptor: Option<&'w str>, value: ValueId, shape: Shape<'w>) -> Reach<'w> {
        let reach = self.perhaps(name, descriptor, value, shape);
        self.leave_input(reach, name, value, shape);
        reach
    }

    pub(super) fn object_method(&mut self, name: &'static str, value: ValueId) {
        let shape = self.reader.shape_or_null(self.flow, value);
        if shape.objects != Objects::Null && self.implied(name, descriptor_in_object(name), value, shape).is_outside {
            self.inherited(name, value, shape);
        }
    }

    /// What the JDK's own `toString`, `hashCode` or `equals` goes on to call.
    fn inherited(&mut self, name: &'w str, value: ValueId, shape: Shape<'w>) {
        let reader = self.reader;
        let class = shape.objects.bound();
        if reader.is_container(class) {
            return self.on_members(name, value);
        }
        if name != "toString" {
            return;
        }
        let earlier = self.acts.len();
        self.perhaps("hashCode", descriptor_in_object("hashCode"), value, shape);
        if shape.objects == Objects::Below(OBJECT) || reader.is_below(class, THROWABLE) {
            for getter in ["getLocalizedMessage", "getMessage"] {
                self.perhaps(getter, Some("()Ljava/lang/String;"), value, reader.narrowed(shape, THROWABLE));
            }
        }
        self.mark_as_guesses(earlier);
    }

    /// The type arguments of a nested container are among the types of the members, so there is no need to enter it.
    fn on_members(&mut self, name: &'w str, container: ValueId) {
        let earlier = self.acts.len();
        for class in self.reader.member_types(self.flow, container) {
            let shape = Objects::Below(class).into();
            let reach = self.perhaps(name, descriptor_in_object(name), PRIMITIVE, shape);
            if reach.is_outside && !self.reader.is_container(class) {
                self.inherited(name, PRIMITIVE, shape);
            }
        }
        self.mark_as_guesses(earlier);
    }

    /// Outside code calls the method of the interface that it knows, which for a lambda may be a default method.
    fn run(&mut self, Function { value, shape, interface }: Function<'w>, is_given: bool) {
        let reader = self.reader;
        let known = reader.function_of(interface);
        let name = match shape.objects {
            Objects::Null => None,
            Objects::Lambda(lambda, own) => {
                if let Some(known) = known.filter(|_| own != interface) {
                    self.perhaps(known, None, value, Objects::New(own).into());
                }
                Some(reader.lambdas[lambda].lambda.site.name)
            }
            _ => known,
        };
        let Some(name) = name else { return };
        let shape = reader.narrowed(shape, interface);
        let reach = self.perhaps(name, None, value, shape);
        if is_given {
            self.leave_input(reach, name, value, shape);
        }
    }

    fn run_kept(&mut self, keeper: ValueId, class: &'w str) {
        for function in self.reader.kept_functions(self.flow, keeper, class) {
            let earlier = self.acts.len();
            self.run(function, false);
            if function.value == PRIMITIVE {
                self.mark_as_guesses(earlier);
            }
        }
    }

    fn call_back(&mut self, callback: &Callback<'w>, value: ValueId) {
        match *callback {
            Callback::Methods { names, on_elements } => {
                let values = if on_elements { self.elements(value) } else { vec![value] };
                if values == [PRIMITIVE]
                    && self.flow.stated_type(value).starts_with("[L")
                    && self.reader.member_types(self.flow, value) != [OBJECT]
                {
                    return names.iter().for_each(|name| self.on_members(name, value));
                }
                values.iter().for_each(|&value| names.iter().for_each(|name| self.object_method(name, value)));
            }
            Callback::Function(interface) => {
                let shape = self.reader.shape_or_null(self.flow, value);
                self.run(Function { value, shape, interface }, true);
                if self.reader.may_run_kept(interface, None) {
                    self.run_kept(value, interface);
                }
            }
            Callback::Members(names) => names.iter().for_each(|name| self.on_members(name, value)),
            Callback::Synchronized(stated) => {
                let shape = self.reader.shape_or_null(self.flow, value);
                self.lock_if_synchronized(value, self.reader.narrowed(shape, stated));
            }
        }
    }

    /// The elements of an array that is made for one call. Those of any other are unknown, as `PRIMITIVE` is.
    fn elements(&self, array: ValueId) -> Vec<ValueId> {
        let flow = self.flow;
        let array = flow.uncast(array);
        let is_it = |value: ValueId| flow.uncast(value) == array;
        let is_private = matches!(flow.definition(array), Definition::New(_))
            && !flow.lets_out(array)
            && !flow.stores.iter().any(|store| is_it(store.value))
            && flow.calls.iter().flat_map(|call| &call.args).filter(|&&arg| is_it(arg)).count() == 1;
        match is_private {
            true => flow.elements.iter().filter(|&&(into, _)| is_it(into)).map(|&(_, element)| element).collect(),
            false => vec![PRIMITIVE],
        }
    }
}
