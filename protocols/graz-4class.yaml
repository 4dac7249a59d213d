format: 1
task: graz
title: Graz motor imagery, four classes
about: >-
  The participant imagines moving the left hand, the right hand, both feet or the tongue, as an
  arrow says. Timing and codes are those of BCI Competition IV, data set 2a.
references:
  - Brunner, Leeb, Müller-Putz, Schlögl & Pfurtscheller (2008). BCI Competition 2008, Graz data set A.

parameters:
  runs: {default: 6, min: 1, about: Runs of motor imagery}
  repeats: {default: 12, min: 1, about: Trials of each class in a run}
  baseline: {default: true, about: "Begin with a run of eyes open, eyes closed and eye movements"}

# The codes are the data set's. The trigger bytes are our choice.
events:
  run_start: {code: 32766, trigger: 100, about: Start of a run, hed: "Experiment-structure, Label/Run-start"}
  trial_start: {code: 768, trigger: 10, about: Cross and warning tone, hed: "Sensory-event, Warning, (Visual-presentation, Cross), (Auditory-presentation, Tone)"}
  left_hand: {code: 769, trigger: 1, about: Cue to imagine the left hand, hed: "Sensory-event, Visual-presentation, Cue, (Imagine, Move, (Left, Hand))"}
  right_hand: {code: 770, trigger: 2, about: Cue to imagine the right hand, hed: "Sensory-event, Visual-presentation, Cue, (Imagine, Move, (Right, Hand))"}
  feet: {code: 771, trigger: 3, about: Cue to imagine both feet, hed: "Sensory-event, Visual-presentation, Cue, (Imagine, Move, Foot)"}
  tongue: {code: 772, trigger: 4, about: Cue to imagine the tongue, hed: "Sensory-event, Visual-presentation, Cue, (Imagine, Move, Tongue)"}
  eyes_open: {code: 276, trigger: 21, about: Rest with eyes open, hed: "Experiment-structure, (Rest, Open-eyes)"}
  eyes_closed: {code: 277, trigger: 22, about: Rest with eyes closed, hed: "Experiment-structure, (Rest, Close-eyes)"}
  eye_movements: {code: 1072, trigger: 23, about: Free eye movements, hed: "Experiment-structure, Move-eyes"}

columns:
  limb: The class of the trial
  side: Where the arrow points

# The windows and the simulated sizes are our choice.
effects:
  mu:
    about: Imagining a movement weakens the mu rhythm over that limb's area, and may strengthen it elsewhere
    events: [left_hand, right_hand, feet, tongue]
    band: 8 Hz to 13 Hz
    window: [0.5 s, 3.5 s]
    baseline: [-1.5 s, -0.5 s]
    channels: [C3, Cz, C4]
    simulated:
      left_hand: {C4: -60 %}
      right_hand: {C3: -60 %}
      feet: {Cz: -40 %}
      tongue: {C3: 30 %, C4: 30 %}  # the hand areas idle

# Sizes, and the tone's pitch and length, are our choice.
stimuli:
  cross: {type: cross, size: 8 %}
  arrow: {type: arrow, direction: $side, size: 16 %, gap: 6 %, colour: "#ff5a4d"}
  beep: {type: tone, frequency: 1 kHz, duration: 70 ms}

trials:
  imagery:
    - {phase: fixation, for: 2 s, present: [cross, beep], mark: trial_start}
    - {phase: cue, for: 1.25 s, present: [cross, arrow], mark: {event: $limb, for: 4 s}}
    - {phase: imagery, for: 2.75 s, present: cross}
    - {phase: break, for: 1.5 s to 2.5 s}

  # The instructions between the three parts, and the tone that ends each, are our choice.
  baseline:
    - {say: $_instruction, for: 6 s}
    - {phase: baseline, for: $_length, present: $_shown, mark: $state}
    - {phase: end, for: 2 s, present: beep}

session:
  - block:
      when: $baseline
      steps:
        - say: |
            First come four minutes of rest, in three parts.
            A tone ends each part.
        - run:
            task: baseline
            steps:
              - {phase: lead_in, for: 3 s, mark: run_start}
              - trial: baseline
                order: sequential
                conditions:
                  - {state: eyes_open, _length: 2 min, _shown: cross, _instruction: "Relax, and look at the cross."}
                  - {state: eyes_closed, _length: 1 min, _shown: none, _instruction: "Close your eyes now, until you hear the tone."}
                  - {state: eye_movements, _length: 1 min, _shown: none, _instruction: "Look around and blink, keeping your head still."}

  - say: |
      An arrow tells you what to imagine moving.

      ← left hand
      → right hand
      ↓ both feet
      ↑ tongue

      Keep imagining it until the cross goes. Do not really move.
  - run:
      times: $runs
      break: That was run ${repetition} of ${repetitions}. Take a short break.
      steps:
        - {phase: lead_in, for: 3 s, mark: run_start}
        - trial: imagery
          conditions:
            - {limb: left_hand, side: left}
            - {limb: right_hand, side: right}
            - {limb: feet, side: down}
            - {limb: tongue, side: up}
          each: $repeats
          order: {max_in_a_row: {limb: 3}}  # our choice
        - {phase: lead_out, for: 2 s}
  - {say: That was all. Thank you!, for: 2 s}
