options:
  sunroof: {most: 2, per: 5}
  tow_bar: {most: 1, per: 3}
  heated_seats: {most: 2, per: 3}
cars:
  city: {demand: 4, has: [], colour: white}
  family: {demand: 3, has: [tow_bar, heated_seats], colour: blue}
  sport: {demand: 3, has: [sunroof, heated_seats], colour: red}
  estate: {demand: 1, has: [sunroof, tow_bar], colour: blue}
  van: {demand: 2, has: [], colour: blue}
