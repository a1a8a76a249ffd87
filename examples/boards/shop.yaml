capacity: 12
components: !table {file: reels.csv, id: Part, width: Slots}
jobs: !table {file: bom.csv, id: Board, needs: Part}
