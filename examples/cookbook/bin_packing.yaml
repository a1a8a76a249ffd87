capacity: 100
things:
  motor: {size: 51}
  gearbox: {size: 49}
  pump: {size: 44}
  frame: {size: 34}
  valve: {size: 33}
  drum: {size: 33}
  fan: {size: 30}
  hose: {size: 26}
