// expect: accept
// system: regions
// type: (int)@ρ3
// effect: ⟨put {ρ3}, get ∅, ∅⟩
// value: 16
// peak-cells-at-most: 4
// Of the four regions, all but that of the result are local.
(let x = 7 in (fn y => y+x)) 9
