// expect: accept
// system: effects
// type: int
// effect: {new A, A:=, !A, new B, !B, new C, C:=, !C}
// value: 8
// The effect of the overall program.
new_A x:=1
in  (new_B y:=!x in (x:=!y+1; !y+3))
+   (new_C x:=!x in (x:=!x+1; !x+1))
