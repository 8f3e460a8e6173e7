// expect: accept
// system: exceptions
// type: int -{neg}-> int
// effect: {}
// The argument of the first call of f.
fn y => if y < 0 then raise neg else y
