# What `paradigm calibrate latency` presents to a photodiode or a microphone.
format: 1
task: latency

parameters:
  sound: false
  trials: 30

events:
  probe: 1

trials:
  probe:
    - phase: probe
      for: 100 ms
      present:
        - {type: rectangle, size: 40 %, colour: white, when: $not sound}
        - {type: tone, frequency: 1 kHz, duration: 80 ms, ramp: 0, level: -6 dB, when: $sound}
      mark: probe
    # Jitter keeps the probes from locking to the sensor's samples or to mains hum.
    - {phase: gap, for: 400 ms to 500 ms}

session:
  - run:
      steps:
        - {phase: lead_in, for: 1.5 s}
        - {trial: probe, times: $trials}
