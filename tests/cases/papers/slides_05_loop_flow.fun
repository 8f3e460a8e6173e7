// expect: accept
// system: flow
// type: 'a
// binding g: ('a -{Y, Z}-> 'a) -{F}-> 'b
// The algorithm's answer is 'a, with the sets {F} and {Y, Z}.
let g = (funF f x => f (fnY y => y))
in g (fnZ z => z)
