# An illustrative fleet. Its assets and its signal limits are invented.
version: 1

classes:
  harbour-tug:
    studies: [studies/tug-towing/study.yaml]
    signals:
      winch.oil_pressure:
        component: FM04
        unit: bar
        grades: {140: normal, 100: poor, 60: critical}
        expected_every: 10m
      winch.brake_lining:
        component: FM09
        unit: mm
        grades: {10: normal, 7: poor, 4: critical}
      winch.oil_temperature:
        component: FM13
        unit: degC
        grades: {60: normal, 75: poor, 95: critical}

  chemical-tanker:
    studies: [studies/cargo-contamination/study.yaml, studies/blackout/study.yaml]
    signals:
      generator1.exhaust_temperature:
        component: generator-1
        unit: degC
        grades: {420: normal, 470: poor, 540: critical}
      cooler.outlet_temperature:
        component: central-cooler
        unit: degC
        grades: {36: normal, 42: poor, 50: critical}

  container-ship:
    studies: [studies/propulsion/study.yaml, studies/steering-loss/study.yaml]
    signals:
      turbocharger.vibration:
        component: turbocharger
        unit: mm/s
        grades: {4.5: normal, 7.1: poor, 18: critical}
      stern_tube.temperature:
        component: stern-tube
        unit: degC
        grades: {45: normal, 55: poor, 70: critical}

  floating-dock:
    studies: [studies/dry-dock/study.yaml]
    signals:
      wind.speed:
        component: B20
        unit: m/s
        grades: {10: normal, 15: poor, 25: critical}

  dragline:
    studies: [studies/dragline/study.yaml]

assets:
  - {id: tug-01, name: Harbour tug 1, class: harbour-tug, timezone: Europe/Oslo}
  - {id: tug-02, name: Harbour tug 2, class: harbour-tug, timezone: Europe/Oslo}
  - {id: tug-03, name: Harbour tug 3, class: harbour-tug, timezone: Europe/Oslo}
  - {id: tanker-01, name: Chemical tanker 1, class: chemical-tanker, timezone: Europe/Amsterdam}
  - {id: tanker-02, name: Chemical tanker 2, class: chemical-tanker, timezone: America/Chicago}
  - {id: container-01, name: Container ship 1, class: container-ship, timezone: Asia/Singapore}
  - {id: container-02, name: Container ship 2, class: container-ship, timezone: UTC}
  - {id: dock-01, name: Floating dock 1, class: floating-dock, timezone: Europe/Istanbul}
  - {id: dragline-01, name: Dragline 1, class: dragline, timezone: Australia/Brisbane}
