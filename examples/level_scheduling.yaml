# Twelve cars of three kinds. Optimum: 24.25.
components: [seats, doors, sunroofs]
products:
  coupe: {demand: 3, uses: {seats: 2, doors: 2, sunroofs: 1}}
  saloon: {demand: 5, uses: {seats: 5, doors: 4}}
  van: {demand: 4, uses: {seats: 7, doors: 5, sunroofs: 1}}
