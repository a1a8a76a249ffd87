# Six jobs in any order, for a magazine of three tools. Optimum: 4.
capacity: 3
tools: [drill, tap, reamer, face_mill, end_mill, chamfer]
jobs:
  flange: {needs: [drill, tap]}
  housing: {needs: [face_mill, drill, chamfer]}
  bracket: {needs: [end_mill, reamer]}
  cover: {needs: [face_mill, tap]}
  hub: {needs: [drill, reamer, chamfer]}
  plate: {needs: [face_mill, end_mill]}
