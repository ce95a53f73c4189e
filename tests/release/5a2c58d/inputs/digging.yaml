version: 1
method: fmeca
title: Digging gear
notes: Invented for tests. It has no past failures, so every count is of the failures sent.
items:
  - {id: bucket, defect_rank: minor, detectability: 1}
  - {id: hoist, defect_rank: critical, detectability: 2}
  - {id: swing, defect_rank: major, detectability: 1}
  - {id: rope, defect_rank: major, detectability: 1}
  - {id: chain, defect_rank: minor, detectability: 1}
  - {id: motor, defect_rank: major, detectability: 1}
