// expect: accept
// system: exceptions
// type: forall 'a 'b '1. ('a -{'1}-> 'b) -{}-> 'a -{'1}-> 'b
// effect: {}
// The typing judgment of Exception Analysis.
fn g ⇒ fn x ⇒ g x
