# Six jobs, in minutes, for a magazine of two tools. Optimum: 135.
capacity: 2
tools:
  drill: {life: 8, switch_time: 2}
  tap: {life: 7, switch_time: 1}
  mill: {life: 10, switch_time: 3}
jobs:
  flange: {uses: {drill: 3, tap: 2}}
  housing: {uses: {mill: 6}}
  bracket: {uses: {drill: 4}}
  cover: {uses: {mill: 3, drill: 1}, time: 5}
  hub: {uses: {tap: 4}}
  plate: {uses: {mill: 5, tap: 2}}
