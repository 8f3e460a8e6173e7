// expect: accept
// system: flow
// type: 'a -{X}-> 'a
// The least of the two types that the slide on subeffecting gives, for any type in place of int.
fn_X x ⇒ x
