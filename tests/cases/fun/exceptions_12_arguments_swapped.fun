// expect: accept
// system: exceptions
// binding f: forall '1 '2. (int -{s, '1, '2}-> int) -{}-> (int -{s, '1, '2}-> int) -{'1, '2}-> int
// effect: {}
// Each argument is joined with the other, and both absorb the exception that is handled around every call.
let f = fun r g => fn h => handle s as 0 in g 1 + r h g in f (fn x => raise s) (fn x => x)
