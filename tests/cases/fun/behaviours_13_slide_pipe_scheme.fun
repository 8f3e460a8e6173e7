// expect: accept
// system: behaviours
// binding node: forall 'a 'b '1 '2 '3. ('a -{'1}-> 'b) -{0}-> 'a chan {'2} -{0}-> 'b chan {'3} -{spawn(rec '4. {'2}?'a; '1; {'3}!'b; '4)}-> unit
// binding pipeline: forall 'a '1 '2 '3. ('a -{'1}-> 'a) list -{0}-> 'a chan {'2, C} -{0}-> 'a chan {'3} -{rec '4. spawn(rec '5. {'2, C}?'a; {'3}!'a; '5) + 'a chan {C}; spawn(rec '6. {'2, C}?'a; '1; {C}!'a; '6); '4}-> unit
// Worked example: the input channel is joined with C, and each instance of node has a rec of its own.
let node = fn[F] f => fn[I] inp => fn[O] out =>
  spawn ((fun[H] h d => let v = receive inp in send (f v) on out; h d) ()) in
let pipeline = fun[P] pipe fs => fn[I] inp => fn[O] out =>
  if isnil fs then node (fn[X] x => x) inp out
  else let ch = channel[C] in (node (hd fs) inp ch; pipe (tl fs) ch out) in 1
