machines: {old_mill: {hours: 16}, new_mill: {hours: 12}, lathe: {hours: 14}}
jobs:  # the cost and the hours on each machine, in that order
  housing: {cost: [40, 55, 90], takes: [8, 5, 9]}
  flange: {cost: [35, 45, 30], takes: [6, 4, 5]}
  shaft: {cost: [80, 70, 25], takes: [9, 7, 6]}
  bracket: {cost: [20, 30, 60], takes: [5, 3, 7]}
  cover: {cost: [25, 32, 50], takes: [6, 4, 6]}
  bush: {cost: [45, 40, 15], takes: [5, 4, 4]}
  lever: {cost: [28, 36, 44], takes: [4, 3, 5]}
