// expect: accept
// system: types
// type: 'a -> 'a
// value: <fn Y>
// The example of the algorithm for the underlying types, and of the natural semantics.
(fn_X x ⇒ x) (fn_Y y ⇒ y)
