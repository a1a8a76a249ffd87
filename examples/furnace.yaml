# Table 4 of the paper. Nesting leaves 19 pieces, which fill one layer exactly. Optimum: 1.
length: 975.6
width: 650.4
height: 750
clearance: 25
parts:
  110: {quantity: 3, outer: 325.2, inner: 293.7, height: 107.2, material: Std, recipe: 16}
  108: {quantity: 5, outer: 216.8, inner: 184.1, height: 107.2, material: Std, recipe: 16}
  102: {quantity: 4, outer: 162.6, inner: 140, height: 107.2, material: Std, recipe: 17}
  101: {quantity: 15, outer: 108.4, inner: 86.6, height: 107.2, material: Std, recipe: 17}
