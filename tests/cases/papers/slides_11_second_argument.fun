// expect: accept
// system: exceptions
// type: int -{pos}-> int
// effect: {}
// The argument of the second call of f.
fn z => if z > 0 then raise pos else 0-z
