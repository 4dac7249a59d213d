format: 1
task: feedback
title: Graz motor imagery with a feedback bar
about: >-
  Left and right hand imagery, with a bar that follows any classifier's output on LSL: -1 is fully
  left and 1 fully right. Turn the bar off to record the runs that train the classifier.
references:
  - Renard et al. (2010). OpenViBE. Presence 19(1), 35–53. Timing and codes are those of its Graz scenario.

parameters:
  runs: {default: 1, min: 1}
  repeats: {default: 20, min: 1, about: Trials of each hand in a run}
  feedback: {default: true, about: Show the bar. Without it no classifier is needed}
  baseline: {default: 20 s, min: 1 s, about: Rest at the start of each run}

# The trigger bytes are our choice.
events:
  baseline: {code: 32775, trigger: 20, about: Rest before the trials, hed: "Experiment-structure, Rest"}
  trial_start: {code: 768, trigger: 10, about: The cross appears, hed: "Sensory-event, Visual-presentation, Cue, Cross"}
  beep: {code: 33282, trigger: 11, about: Warning tone, hed: "Sensory-event, Auditory-presentation, Warning, Tone"}
  left_hand: {code: 769, trigger: 1, about: Cue to imagine the left hand, hed: "Sensory-event, Visual-presentation, Cue, (Imagine, Move, (Left, Hand))"}
  right_hand: {code: 770, trigger: 2, about: Cue to imagine the right hand, hed: "Sensory-event, Visual-presentation, Cue, (Imagine, Move, (Right, Hand))"}
  feedback: {code: 781, trigger: 12, about: "The period of feedback, with or without the bar", hed: "Sensory-event, Visual-presentation, Feedback"}
  trial_end: {code: 800, trigger: 13, about: The cross goes, hed: "Experiment-structure, Label/Trial-end"}

inputs:
  classifier: From -1 for the left hand to 1 for the right

definitions:
  reach: $40 % * clamp(classifier, -1, 1)

columns:
  limb: The class of the trial
  side: Where the arrow points
  with_bar: Whether the run showed the bar

# The windows and the simulated sizes are our choice.
effects:
  mu:
    about: Imagining a hand's movement weakens the mu rhythm on the other side of the head
    events: [left_hand, right_hand]
    band: 8 Hz to 13 Hz
    window: [0.5 s, 4.5 s]
    baseline: [-2.5 s, -1 s]
    channels: [C3, C4]
    simulated:
      left_hand: {C4: -60 %}
      right_hand: {C3: -60 %}

# Sizes and the tone are our choice.
stimuli:
  cross: {type: cross, size: 8 %}
  beep: {type: tone, frequency: 1 kHz, duration: 70 ms}
  arrow: {type: arrow, direction: $side, size: 16 %, gap: 6 %, colour: "#ff5a4d"}
  bar: {type: rectangle, size: [$abs(reach), 5 %], position: [$reach / 2, 0], colour: "#3c78ff"}

trials:
  imagery:
    - {phase: fixation, for: 2 s, present: cross, mark: trial_start}
    - {phase: warning, for: 1 s, present: [cross, beep], mark: beep}
    - {phase: cue, for: 1.25 s, present: [cross, arrow], mark: $limb}
    - {phase: feedback, for: 3.75 s, present: "$['bar', 'cross'] if feedback else 'cross'", mark: feedback}
    - {phase: break, for: 1.5 s to 3.5 s, mark: trial_end}

session:
  - say: |
      First, relax for ${baseline} while the screen is empty.

      Then imagine moving the hand that each arrow points to,
      until the cross goes.
      ${'Try to make the bar grow to that side.' if feedback else ''}
  - run:
      times: $runs
      let: {with_bar: $feedback}
      break: That was run ${repetition} of ${repetitions}. Take a short break.
      steps:
        - {phase: lead_in, for: 2 s}
        - {phase: baseline, for: $baseline, mark: baseline}
        - trial: imagery
          conditions:
            - {limb: left_hand, side: left}
            - {limb: right_hand, side: right}
          each: $repeats
          order: {max_in_a_row: {limb: 4}}  # our choice
        - {phase: lead_out, for: 2 s}
  - {say: That was all. Thank you!, for: 2 s}
