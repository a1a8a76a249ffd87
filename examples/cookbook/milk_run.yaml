capacity: 10
store: store
stops:
  store: {x: 0, y: 0, load: 0, visits: 3}
  press: {x: 12, y: 30, load: 4}
  weld: {x: 35, y: 28, load: 3}
  paint: {x: 48, y: 5, load: 5}
  trim: {x: 30, y: -18, load: 2}
  engine: {x: -10, y: -25, load: 6}
  final: {x: -22, y: 14, load: 3}
