operations:  # seconds to change to each operation, in this order
  face: {change: [0, 8, 12, 14, 6, 15], after: []}
  spot: {change: [8, 0, 3, 9, 10, 12], after: [face]}
  drill: {change: [12, 3, 0, 4, 11, 5], after: [spot]}
  tap: {change: [14, 9, 4, 0, 13, 3], after: [drill, chamfer]}
  pocket: {change: [6, 10, 11, 13, 0, 7], after: [face]}
  chamfer: {change: [15, 12, 5, 3, 7, 0], after: [drill, pocket]}
