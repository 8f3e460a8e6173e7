// expect: accept
// system: flow
// type: 'a -{Y}-> 'a
// The example of the algorithm for Control Flow Analysis.
(fn_X x ⇒ x) (fn_Y y ⇒ y)
