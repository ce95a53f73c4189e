# An illustrative fleet. Its assets, registers, makers, modes and signal limits are invented.
version: 1

classes:
  harbour-tug:
    studies: [studies/tug-towing/study.yaml]
    equipment:
      - {id: FM11, not_equipment: true}   # air or foam in the oil
      - {id: FM16, not_equipment: true}   # oil lines swapped in a repair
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
    equipment: equipment/chemical-tanker.csv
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
    equipment: equipment/container-ship.csv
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
    equipment: equipment/floating-dock.csv
    signals:
      wind.speed:
        component: B20
        unit: m/s
        grades: {10: normal, 15: poor, 25: critical}

  dragline:
    studies: [studies/dragline/study.yaml]

  # An illustrative DP2 supply vessel. Its requirements are no operating guideline for a real ship.
  supply-vessel:
    studies: [studies/position-keeping/study.yaml, studies/dead-ship/study.yaml]
    equipment: equipment/supply-vessel.csv
    signals:
      dg1.rpm: {unit: rpm}
      dg1.oil_pressure:
        component: dg1
        unit: bar
        grades: {4: normal, 2.5: poor, 1.5: critical}
        when: {signal: dg1.rpm, above: 300, settling: 5s}
      dg2.rpm: {unit: rpm}
      dg2.oil_pressure:
        component: dg2
        unit: bar
        grades: {4: normal, 2.5: poor, 1.5: critical}
        when: {signal: dg2.rpm, above: 300, settling: 5s}
      dg3.rpm: {unit: rpm}
      dg3.oil_pressure:
        component: dg3
        unit: bar
        grades: {4: normal, 2.5: poor, 1.5: critical}
        when: {signal: dg3.rpm, above: 300, settling: 5s}
      dg4.rpm: {unit: rpm}
      dg4.oil_pressure:
        component: dg4
        unit: bar
        grades: {4: normal, 2.5: poor, 1.5: critical}
        when: {signal: dg4.rpm, above: 300, settling: 5s}
    modes:
      port:
        name: In port
        studies: [dead-ship]
        house_events: {bus-tie-closed: true}
        requires:
          - {at_least: 1, of: [dg1, dg2, dg3, dg4]}
          - {in_service: [emergency-fire-pump]}
      transit:
        name: In transit
        studies: [dead-ship]
        house_events: {bus-tie-closed: true}
        requires:
          - {at_least: 2, of: [dg1, dg2, dg3, dg4]}
          - {at_least: 1, of: [azimuth-port, azimuth-starboard]}
          - {in_service: [emergency-generator, emergency-fire-pump]}
      dp:
        name: DP, open bus
        house_events: {bus-tie-closed: false}
        requires:
          - {at_least: 3, of: [dg1, dg2, dg3, dg4]}
          - {at_least: 3, of: [gnss-1, gnss-2, laser-reference, radar-reference]}
          - {in_service: [emergency-generator, emergency-fire-pump]}
          - {no_single_failure: position-keeping, except: [operator-error]}

  # Its sister has another make of generator, and one position reference fewer.
  supply-vessel-b:
    extends: supply-vessel
    equipment:
      - {id: dg1, maker: Maker B}
      - {id: dg2, maker: Maker B}
      - {id: dg3, maker: Maker B}
      - {id: dg4, maker: Maker B}
    factors: {dg1: 1.5, dg2: 1.5, dg3: 1.5, dg4: 1.5}
    not_fitted: [radar-reference]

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
  - {id: psv-01, name: Supply vessel 1, class: supply-vessel, timezone: Europe/Oslo}
  - {id: psv-02, name: Supply vessel 2, class: supply-vessel, timezone: Europe/Oslo, factors: {bow-thruster-1: 2}}
  - {id: psv-03, name: Supply vessel 3, class: supply-vessel-b, timezone: Europe/London}
