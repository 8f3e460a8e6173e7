// expect: accept
// system: effects
// type: int
// binding fib: int -{!R, R:=}-> int
// value: 8
// The free variable x is bound on the first line.
let x = 6 in
newR r := 0
in   let fib = fun f z => if z<3 then r:=!r+1
                                else f(z-1); f(z-2)
    in   fib x; !r
