capacity: 12
components: !table {file: reels.csv, id: Part, width: Slots}
jobs: !table {file: boms/*.csv, id: $file, needs: Part Number, skip: {DNP: DNP}}
