// expect: accept
// system: exceptions
// binding f: forall '1. (int -{a, '1}-> int) -{a, '1}-> int
// The variable of an argument is joined with what the function itself passes there.
let f = fun r g => g 1 + r (fn x => raise a) in 1
