# Six jobs in a given order, for a magazine of four slots. Optimum: 25.
capacity: 4
tools:
  drill: {}
  tap: {}
  reamer: {cost: 2}
  face_mill: {width: 2, cost: 3}
  end_mill: {width: 2, cost: 2}
jobs:
  flange: {needs: [drill, tap]}
  housing: {needs: [face_mill, drill]}
  bracket: {needs: [end_mill, reamer]}
  cover: {needs: [face_mill, tap]}
  hub: {needs: [drill, reamer]}
  plate: {needs: [face_mill, end_mill]}
