# One try in eight breaks the tool, which loses 15 + 4 on average: 2 + 20 + 19/7. Expected: 24.714.
capacity: 1
tools:
  T1: {switch_time: 2, life: {uniform: [10, 90]}}
jobs:
  J1: {uses: {T1: 20}}
