options: {sunroof: {most: 1, per: 3}, towbar: {most: 1, per: 2}}
cars:
  base: {demand: 3, has: []}
  tourer: {demand: 3, has: [towbar]}
  sport: {demand: 2, has: [sunroof]}
  luxury: {demand: 2, has: [sunroof, towbar]}
