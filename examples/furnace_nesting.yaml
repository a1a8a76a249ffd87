# Table 2 of the paper. Optimum: 214.27536.
clearance: 25
parts:
  101: {quantity: 240, outer: 270.6, inner: 235.4, height: 107.2, material: Std, recipe: 16}
  102: {quantity: 82, outer: 382.5, inner: 341.2, height: 107.2, material: Std, recipe: 16}
  108: {quantity: 80, outer: 385.9, inner: 350, height: 107.2, material: Std, recipe: 17}
  110: {quantity: 100, outer: 470.3, inner: 440.8, height: 107.2, material: Std, recipe: 16}
