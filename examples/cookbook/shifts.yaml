plan_start: 2027-05-10 07:00
breaks:
  monday lunch: {from: 2027-05-10 12:00, until: 2027-05-10 12:45}
  monday night: {from: 2027-05-10 16:00, until: 2027-05-11 07:00}
  tuesday lunch: {from: 2027-05-11 12:00, until: 2027-05-11 12:45}
jobs:
  shaft: {time: "3:10", due: 2027-05-10 11:00}
  flange: {time: 1 h 20 min, due: 2027-05-10 10:00}
  spindle: {time: "4:30", due: 2027-05-11 10:00}
  bush: {time: 50, due: 2027-05-10 15:00}
  roller: {time: 2.5 h, due: 2027-05-10 16:00}
