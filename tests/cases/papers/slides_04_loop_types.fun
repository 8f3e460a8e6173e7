// expect: accept
// system: types
// type: 'a
// binding g: ('a -> 'a) -> 'b
// The slide's tree is the instance in which 'b is 'a -> 'a.
let g = (funF f x => f (fnY y => y))
in g (fnZ z => z)
