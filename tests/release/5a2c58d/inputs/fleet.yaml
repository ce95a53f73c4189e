# An invented fleet. Each asset is named after the case that it holds.
version: 1

classes:
  tug:
    studies: [towing.yaml]
    signals:
      winch.oil_pressure:
        component: oil-pump
        unit: bar
        grades: {140: normal, 100: poor, 60: critical}
        smoothing: 5m
  tug-with-logger:
    studies: [towing.yaml]
    signals:
      winch.oil_pressure:
        component: oil-pump
        unit: bar
        grades: {140: normal, 100: poor, 60: critical}
        expected_every: 10m
      air.pressure:
        component: compressor
        unit: bar
        grades: {7: normal, 5: poor, 3: critical}
        expected_every: 10m
  tanker: {studies: [blackout.yaml]}
  dock: {studies: [stability.yaml]}
  container-ship: {studies: [propulsion.yaml]}
  dragline: {studies: [digging.yaml]}
  workboat: {studies: [crane.csv, windlass.csv]}

assets:
  - {id: tug-active, name: Harbour tug 1, class: tug}
  - {id: tug-acknowledged, class: tug}
  - {id: tug-shelved, class: tug}
  - {id: tug-cleared, class: tug}
  - {id: tug-smoothed, class: tug}
  - {id: tug-unreported, class: tug}
  - {id: tug-silent, class: tug-with-logger}
  - {id: tanker-critical-pump, class: tanker}
  - {id: tanker-outage, class: tanker}
  - {id: dock 1.ø, class: dock}
  - {id: container-ship, class: container-ship}
  - {id: dragline, class: dragline}
  - {id: dragline-counted-twice, class: dragline}
  - {id: dragline-shared-id, class: dragline}
  - {id: workboat-two-sheets, class: workboat}
