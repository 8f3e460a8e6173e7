// expect: accept
// system: exceptions
// type: int
// effect: {neg}
// binding f: forall 'a 'b '1. ('a -{'1}-> 'b) -{}-> 'a -{'1}-> 'b
// value: 2
// The handler is printed as z := 1000, but z is free and this system has no references.
handle pos as 1000
in let f = fn g => fn x => g x
    in  f (fn y => if y < 0 then raise neg else y) (3-2)
      + f (fn z => if z > 0 then raise pos else 0-z) (2-3)
