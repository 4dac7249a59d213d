format: 1
task: mmi
title: PhysioNet motor movement and imagery
about: >-
  Two baselines, then real and imagined movements of one fist, both fists or both feet, as a target
  at the screen's edge says. This is the design of PhysioNet's EEG Motor Movement/Imagery data set.
references:
  - Schalk, McFarland, Hinterberger, Birbaumer & Wolpaw (2004). BCI2000. IEEE Transactions on Biomedical Engineering 51(6), 1034–1043.

parameters:
  runs: {default: 3, min: 1, about: Rounds of the four tasks}
  trials: {default: 15, min: 1, about: "Trials in a run. Which class gets an odd one is drawn"}
  baseline: {default: 1 min, min: 1 s, about: Length of each baseline}

# The public files call these T0, T1 and T2, with meanings that change by run. Codes are our choice.
events:
  rest: {code: 1, about: No target, hed: "Experiment-structure, Rest"}
  left_fist: {code: 2, about: Target on the left, hed: "Sensory-event, Visual-presentation, Cue, (Flex, (Left, Hand))"}
  right_fist: {code: 3, about: Target on the right, hed: "Sensory-event, Visual-presentation, Cue, (Flex, (Right, Hand))"}
  both_fists: {code: 4, about: Target at the top, hed: "Sensory-event, Visual-presentation, Cue, (Flex, (Item-count/2, Hand))"}
  both_feet: {code: 5, about: Target at the bottom, hed: "Sensory-event, Visual-presentation, Cue, (Flex, (Item-count/2, Foot))"}
  eyes_open: {code: 10, about: Baseline with eyes open, hed: "Experiment-structure, (Rest, Open-eyes)"}
  eyes_closed: {code: 11, about: Baseline with eyes closed, hed: "Experiment-structure, (Rest, Close-eyes)"}

tables:
  targets:
    - {limb: left_fist, _pair: leftright, _at: [-45 %, 0], _size: [6 %, 40 %]}
    - {limb: right_fist, _pair: leftright, _at: [45 %, 0], _size: [6 %, 40 %]}
    - {limb: both_fists, _pair: fistsfeet, _at: [0, 45 %], _size: [40 %, 6 %]}
    - {limb: both_feet, _pair: fistsfeet, _at: [0, -45 %], _size: [40 %, 6 %]}

definitions:
  how:
    leftright: the fist on the side of the target
    fistsfeet: "both fists when the target is at the top,\nand both feet when it is at the bottom"

columns:
  limb: The class of the trial
  act: Whether the movement is real or imagined
  state: Of the eyes in a baseline

# The windows and the simulated sizes are our choice.
effects:
  mu:
    about: Moving, or imagining it, weakens the mu rhythm over that limb's area
    events: [left_fist, right_fist, both_fists, both_feet]
    band: 8 Hz to 13 Hz
    window: [0.5 s, 3.5 s]
    baseline: [-1.5 s, -0.2 s]
    channels: [C3, Cz, C4]
    simulated:
      left_fist: {C4: -60 %}
      right_fist: {C3: -60 %}
      both_fists: {C3: -60 %, C4: -60 %}
      both_feet: {Cz: -40 %}

# The target's look and the tone are our choice.
stimuli:
  target: {type: rectangle, position: $_at, size: $_size, colour: "#ff5a4d"}
  tone: {type: tone, frequency: 1 kHz, duration: 200 ms}

trials:
  movement:  # the public files measure 4.1 to 4.2 s for each
    - {phase: rest, for: 4 s, mark: rest}
    - {phase: task, for: 4 s, present: target, mark: $limb}

session:
  - block:
      factors: {state: [open, closed]}
      steps:
        - say: Relax with your eyes ${state} until you hear a tone.
        - run:
            task: eyes${state}
            steps:
              - {phase: lead_in, for: 3 s}
              - {phase: baseline, for: $baseline, mark: "eyes_${state}"}
              - {phase: lead_out, for: 2 s, present: tone}
  - block:
      times: $runs
      factors: {_limbs: [leftright, fistsfeet], act: [real, imagined]}
      steps:
        - say: |
            ${'Open and close' if act == 'real' else 'Imagine opening and closing'}
            ${how[_limbs]}.
            Relax when the target goes.
        - run:
            task: ${_limbs}${act}
            steps:
              - {phase: lead_in, for: 2 s}
              - {trial: movement, conditions: $targets, where: $_pair == _limbs, total: $trials}
              - {phase: lead_out, for: 2 s}
  - {say: That was all. Thank you!, for: 2 s}
