version: 1
method: fmea
title: Towing system
notes: Invented for tests.
experts: [{id: E1, position: master, weight: 3}, {id: E2, position: chief engineer, weight: 2}]
items:
  - {id: rope, name: Tow rope parts}
  - {id: compressor, name: Compressor air too low}
  - {id: oil-pump, name: Winch oil pressure too low}
opinions:
  - {expert: E1, item: rope, occurrence: 4, severity: 8, detection: 5}
  - {expert: E1, item: compressor, occurrence: 3, severity: 8, detection: 6}
  - {expert: E1, item: oil-pump, occurrence: 3, severity: 6, detection: 4}
  - {expert: E2, item: rope, occurrence: 5, severity: 7, detection: 4}
  - {expert: E2, item: compressor, occurrence: 2, severity: 8, detection: 6}
  - {expert: E2, item: oil-pump, occurrence: 4, severity: 6, detection: 3}
