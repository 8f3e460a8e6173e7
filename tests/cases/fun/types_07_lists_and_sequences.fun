// expect: accept
// system: types
// value: 7
// Every construct that the six systems share.
let length = fun length xs => if isnil xs then 0 else 1 + length (tl xs) in
let steps = [fn n => n + 1, fn n => n * 2] in
();
(hd steps) (length steps * 3)
