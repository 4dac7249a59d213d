format: 1
task: upperlimb
title: Graz upper-limb movements
about: >-
  Six sustained movements of the right arm and hand, and rest, imagined or executed. This is the
  design of the ULM data set.
references:
  - Ofner, Schwarz, Pereira & Müller-Putz (2017). Upper limb movements can be decoded from the time-domain of low-frequency EEG. PLOS ONE 12(8), e0182578.

parameters:
  runs: {default: 10, min: 1}
  repeats: {default: 6, min: 1, about: Trials of each class in a run}
  mode: {default: imagery, choices: [imagery, execution], about: Whether the movements are made}

# The classes' codes are the data set's. The trigger bytes are our choice.
events:
  trial_start: {code: 768, trigger: 10, about: Cross and warning tone, hed: "Sensory-event, Warning, (Visual-presentation, Cross), (Auditory-presentation, Tone)"}
  elbow_flexion: {code: 1536, trigger: 1, about: Cue to bend the elbow, hed: "Sensory-event, Visual-presentation, Cue, (Flex, Elbow)"}
  elbow_extension: {code: 1537, trigger: 2, about: Cue to straighten the elbow, hed: "Sensory-event, Visual-presentation, Cue, (Stretch, Elbow)"}
  supination: {code: 1538, trigger: 3, about: Cue to turn the palm up, hed: "Sensory-event, Visual-presentation, Cue, (Turn, Forearm, Upward)"}
  pronation: {code: 1539, trigger: 4, about: Cue to turn the palm down, hed: "Sensory-event, Visual-presentation, Cue, (Turn, Forearm, Downward)"}
  hand_close: {code: 1540, trigger: 5, about: Cue to close the hand, hed: "Sensory-event, Visual-presentation, Cue, (Flex, Hand)"}
  hand_open: {code: 1541, trigger: 6, about: Cue to open the hand, hed: "Sensory-event, Visual-presentation, Cue, (Stretch, Hand)"}
  rest: {code: 1542, trigger: 7, about: Cue to keep still, hed: "Sensory-event, Visual-presentation, Cue, Rest"}

definitions:
  movements: [elbow_flexion, elbow_extension, supination, pronation, hand_close, hand_open, rest]
  captions: [Bend elbow, Straighten elbow, Palm up, Palm down, Close hand, Open hand, Rest]

columns:
  movement: The class of the trial
  act: Whether it was imagined or executed

# The windows and the simulated sizes are our choice.
effects:
  cortical_potential:
    about: A slow negative wave over the motor cortex goes with each movement, and not with rest
    events: [elbow_flexion, elbow_extension, supination, pronation, hand_close, hand_open, rest]
    window: [0.3 s, 1.3 s]
    simulated:
      elbow_flexion: {Cz: -7 uV}
      elbow_extension: {Cz: -7 uV}
      supination: {Cz: -5 uV}
      pronation: {Cz: -5 uV}
      hand_close: {Cz: -4 uV}
      hand_open: {Cz: -4 uV}

# The drawings, their size and the tone are our choice.
stimuli:
  cross: {type: cross}
  beep: {type: tone, frequency: 1 kHz, duration: 70 ms}
  cue: {type: image, file: "bundled/movements/${movement}.svg", size: 40 %}
  legend:
    type: array
    items: $movements
    columns: 4
    spacing: [30 %, 29 %]
    position: [0, -5 %]
    of:
      - {type: image, file: "bundled/movements/${item}.svg", size: 21 %}
      - {type: text, text: "$captions[item_index]", size: 3 %, position: [0, -13 %]}

trials:
  movement:
    - {phase: fixation, for: 2 s, present: [cross, beep], mark: trial_start}
    - {phase: cue, for: 3 s, present: cue, mark: $movement}
    - {phase: break, for: 2 s to 3 s}

session:
  - say: |
      ${'Imagine making' if mode == 'imagery' else 'Make'} each movement with your right arm,
      and hold it until its picture goes.
    present: legend
  - run:
      times: $runs
      let: {act: $mode}
      break: That was run ${repetition} of ${repetitions}. Take a short break.
      steps:
        - {phase: lead_in, for: 3 s}
        - trial: movement
          factors: {movement: $movements}
          each: $repeats
          order: {max_in_a_row: {movement: 2}}  # our choice
        - {phase: lead_out, for: 2 s}
  - {say: That was all. Thank you!, for: 2 s}
