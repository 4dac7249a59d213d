# What `paradigm calibrate tactors` asks of the participant: a level for the first tactor, then a
# match to it for each of the others.
format: 1
task: calibration

parameters:
  tactors: [one, two]
  ceiling: 1.0
  offer: false

definitions:
  # One press changes the level by 1.5 dB.
  adjusted: >-
    $clamp(level * (1.189 if response == 'up' else 0.841 if response == 'down' else 1),
    0.02 * ceiling, ceiling)
  is_reference: $tactor == tactors[0]

variables:
  level: $0.25 * ceiling
  levels: []

stimuli:
  help:
    type: text
    text: |
      ${'Make the vibration clear but comfortable.' if is_reference
      else 'Make the second vibration feel as strong as the first.'}

      ↑ stronger      ↓ weaker      Enter when it is right
    position: [0, 8 %]
  counter: {type: text, text: "Tactor ${len(levels) + 1} of ${len(tactors)}", size: 3 %, position: [0, 34 %]}
  track: {type: rectangle, size: [60 %, 2 %], position: [0, -16 %], colour: none, outline: grey}
  bar:
    type: rectangle
    size: [$60 % * level / ceiling, 2 %]
    position: [$30 % * (level / ceiling - 1), -16 %]
  dial: {type: group, of: [counter, help, track, bar]}

# It is a run, so that the operator, and nobody else, can skip it.
session:
  - run:
      steps:
        - say: First we set how strong the vibration is. Press Enter to begin.
          keys: [return, space]
          when: $offer
        - block:
            factors: {tactor: $tactors}
            steps:
              - set: {level: "$levels[0] if levels else level"}
              - block:
                  until: $response == 'return'
                  steps:
                    - phase: reference
                      for: 700 ms
                      present:
                        - dial
                        - type: vibration
                          tactors: $tactors[0]
                          level: $levels[0] if levels else level
                          duration: 400 ms
                      response: {keys: [up, down, return], through: rest}
                    - phase: test
                      when: $not is_reference
                      for: 500 ms
                      present: [dial, {type: vibration, tactors: $tactor, level: $level, duration: 400 ms}]
                    - {phase: rest, for: $300 ms if is_reference else 700 ms, present: dial}
                    - set: {level: $adjusted}
              - set: {levels: "$levels + [level]"}
