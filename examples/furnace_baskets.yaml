# Table 8 of the paper: both baskets are exactly full. Optimum: 2.
height: 750
layers:
  L1: {height: 110.7, material: Std, recipe: 17}
  L2: {height: 107.2, material: Std, recipe: 17}
  L3: {height: 107.2, material: Std, recipe: 17}
  L4: {height: 107.2, material: Std, recipe: 17}
  L5: {height: 119.3, material: Std, recipe: 17}
  L6: {height: 91.7, material: Std, recipe: 17}
  L7: {height: 147.2, material: Std, recipe: 17}
  L8: {height: 84.9, material: Std, recipe: 17}
  L9: {height: 87.5, material: Std, recipe: 17}
  L10: {height: 98.5, material: Std, recipe: 17}
  L11: {height: 100, material: Std, recipe: 17}
  L12: {height: 75.8, material: Std, recipe: 17}
  L13: {height: 137.1, material: Std, recipe: 17}
  L14: {height: 125.7, material: Std, recipe: 17}
