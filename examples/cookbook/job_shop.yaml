machines: [saw, mill, lathe]
operations:
  shaft_cut: {time: {saw: 10}, after: []}
  shaft_turn: {time: {lathe: 35}, after: [shaft_cut]}
  shaft_slot: {time: {mill: 15}, after: [shaft_turn]}
  hub_cut: {time: {saw: 15}, after: []}
  hub_bore: {time: {lathe: 20, mill: 30}, after: [hub_cut]}
  plate_cut: {time: {saw: 20}, after: []}
  plate_face: {time: {mill: 25}, after: [plate_cut]}
