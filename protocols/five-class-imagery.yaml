format: 1
task: fiveclass
title: Motor imagery of each hand and each leg, and rest
about: >-
  The five classes of the MTA-TTK data set. The source gives no timing, so the Graz timing is our
  choice, as are the counts, cues and codes.
references:
  - Wahdow (2023). In praise and critique of EEG for BCI applications. Doctoral thesis, Pázmány Péter Catholic University.

parameters:
  runs: {default: 6, min: 1}
  repeats: {default: 10, min: 1, about: Trials of each class in a run}

events:
  left_hand: {code: 1, about: Cue to imagine the left hand, hed: "Sensory-event, Visual-presentation, Cue, (Imagine, Move, (Left, Hand))"}
  right_hand: {code: 2, about: Cue to imagine the right hand, hed: "Sensory-event, Visual-presentation, Cue, (Imagine, Move, (Right, Hand))"}
  left_leg: {code: 3, about: Cue to imagine the left leg, hed: "Sensory-event, Visual-presentation, Cue, (Imagine, Move, (Left, Lower-extremity))"}
  right_leg: {code: 4, about: Cue to imagine the right leg, hed: "Sensory-event, Visual-presentation, Cue, (Imagine, Move, (Right, Lower-extremity))"}
  rest: {code: 5, about: Cue to rest, hed: "Sensory-event, Visual-presentation, Cue, Rest"}
  trial_start: {code: 10, about: Cross and warning tone, hed: "Sensory-event, Warning, (Visual-presentation, Cross), (Auditory-presentation, Tone)"}

columns:
  limb: The class of the trial

# The windows and the simulated sizes are our choice.
effects:
  mu:
    about: Imagining a movement weakens the mu rhythm over that limb's area
    events: [left_hand, right_hand, left_leg, right_leg, rest]
    band: 8 Hz to 13 Hz
    window: [0.5 s, 3.5 s]
    baseline: [-1.5 s, -0.5 s]
    channels: [C3, Cz, C4]
    simulated:
      left_hand: {C4: -60 %}
      right_hand: {C3: -60 %}
      left_leg: {Cz: -40 %}
      right_leg: {Cz: -40 %}

stimuli:
  cross: {type: cross, size: 8 %}
  beep: {type: tone, frequency: 1 kHz, duration: 70 ms}
  arrow: {type: arrow, direction: $_direction, size: 16 %, gap: 6 %, colour: "#ff5a4d"}
  ring: {type: circle, size: 18 %, colour: none, outline: "#ff5a4d", line_width: 1.5 %}

trials:
  imagery:
    - {phase: fixation, for: 2 s, present: [cross, beep], mark: trial_start}
    - {phase: cue, for: 1.25 s, present: [cross, $_cue], mark: {event: $limb, for: 4 s}}
    - {phase: imagery, for: 2.75 s, present: cross}
    - {phase: break, for: 1.5 s to 2.5 s}

session:
  - say: |
      An arrow tells you what to imagine moving.

      ↖ left hand
      ↗ right hand
      ↙ left leg
      ↘ right leg
      A ring means rest.

      Keep imagining it until the cross goes. Do not really move.
  - run:
      times: $runs
      break: That was run ${repetition} of ${repetitions}. Take a short break.
      steps:
        - {phase: lead_in, for: 3 s}
        - trial: imagery
          conditions:
            - {limb: left_hand, _cue: arrow, _direction: -45 deg}
            - {limb: right_hand, _cue: arrow, _direction: 45 deg}
            - {limb: left_leg, _cue: arrow, _direction: -135 deg}
            - {limb: right_leg, _cue: arrow, _direction: 135 deg}
            - {limb: rest, _cue: ring}
          each: $repeats
          order: {max_in_a_row: {limb: 2}}
        - {phase: lead_out, for: 2 s}
  - {say: That was all. Thank you!, for: 2 s}
