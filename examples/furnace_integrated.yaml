# Two heights of ring, and a recipe that must go by itself. Optimum: 2.
length: 975.6
width: 650.4
height: 300
parts:
  race: {quantity: 4, outer: 440, inner: 400, height: 107.2, material: Std, recipe: 16}
  cone: {quantity: 3, outer: 300, inner: 260, height: 75.8, material: Std, recipe: 17}
  cup: {quantity: 2, outer: 200, inner: 170, height: 107.2, material: Std, recipe: 19}
