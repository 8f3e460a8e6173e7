//! Large well-typed programs of a given number of units. Calls chain over eight units, so effects stay small while the
//! context grows.

pub const SYSTEMS: [&str; 9] =
    ["locks", "types", "flow", "effects", "exceptions", "regions", "behaviours", "sharing", "ownership"];

/// The ending of the file, and its text. The system `ocaml` is the `types` program in OCaml.
pub fn program(system: &str, units: usize) -> (&'static str, String) {
    let classes = |class: fn(usize, usize) -> String, main: &str| {
        (0..units).map(|unit| class(unit, if unit % 8 == 0 { unit } else { unit - 1 })).collect::<String>()
            + main
            + "\n"
    };
    match system {
        "locks" => ("lck", classes(lock_class, "main { let o = new C0(new L, 1); let l = new L; o.work(o, l) }")),
        "sharing" => ("shr", classes(sharing_class, "C0.make(1).n")),
        "ownership" => ("scj", classes(owned_class, "main { final C0 c = new C0; fork (c) { c.add(c); } c.add(c); }")),
        "ocaml" => ("ml", functions(system, units, ["fun x ->", "", "let result = "])),
        _ => ("fun", functions(system, units, ["fn x =>", " in", ""])),
    }
}

fn functions(system: &str, units: usize, [lambda, within, result]: [&str; 3]) -> String {
    let mut text: String = match system {
        "effects" => (0..16).map(|k| format!("new[R{k}] r{k} := 0 in\n")).collect(),
        "behaviours" => (0..16).map(|k| format!("let c{k} = channel[C{k}] in\n")).collect(),
        "exceptions" => "let apply = fn g => fn x => g x in\n".into(),
        _ => String::new(),
    };
    text += &format!("let f0 = {lambda} x + 1{within}\n");
    for unit in 1..=units {
        let callee = if unit % 8 == 0 { 0 } else { unit - 1 };
        let k = unit % 16;
        let next = (unit + 1) % 16;
        let call = format!("if x < {unit} then f{callee} (x + 1) else x * 2");
        let body = match system {
            "effects" => format!("(r{k} := !r{k} + x; {call})"),
            "behaviours" => format!("(send x on c{k}; {call})"),
            "exceptions" => format!("handle e{k} as 0 in apply (fn y => if y < 0 then raise e{next} else {call}) x"),
            _ => call,
        };
        text += &format!("let f{unit} = {lambda} {body}{within}\n");
    }
    text + &format!("{result}f{units} 1\n")
}

fn lock_class(own: usize, other: usize) -> String {
    format!(
        "class C{own}(guard: L, n: Int) {{
  take(a: L, b: L): Unit {{ a.lock; b.lock; }}
  drop(a: L, b: L): Unit [a: 1 -> 0, b: 1 -> 0] {{ b.unlock; a.unlock; }}
  work(other: C{other}, l: L): Unit {{
    let g = this.guard;
    this.take(g, l);
    try {{ if this.n < 0 then throw E else (); this.n := other.n + 1; }} finally {{ this.drop(g, l); }}
  }}
}}\n"
    )
}

fn sharing_class(own: usize, other: usize) -> String {
    format!(
        "class C{own} {{
  int n;
  mut C{own} next;
  static caps C{own} make(int n) {{ mut C{own} c = new C{own}(n, c); c }}
  mut lent C{own} borrow(mut lent) {{ this.next }}
  imm C{own} freeze(read lent, read lent C{other} other) {{ C{own}.make(this.n + other.n) }}
}}\n"
    )
}

fn owned_class(own: usize, other: usize) -> String {
    let (order, operand) = if own == other { ("= new".into(), "1") } else { (format!("> C{other}.l"), "other.get()") };
    format!(
        "class C{own}<self:C{own}.l> {{
  LockLevel l {order};
  int n = 0;
  synchronized int get() locks(this) {{ return n; }}
  void add(final C{other} other) locks(C{own}.l) {{ synchronized (this) {{ n += {operand}; }} }}
}}\n"
    )
}
