format: 1
task: selfpaced
title: Self-paced key presses
about: >-
  The participant looks at a cross and presses a key at will. The readiness potential builds up
  before each press.
references:
  - Kornhuber & Deecke (1965). Hirnpotentialänderungen bei Willkürbewegungen und passiven Bewegungen des Menschen. Pflügers Archiv 284, 1–17.

# All three are our choice.
parameters:
  runs: {default: 2, min: 1}
  trials: {default: 50, min: 1, about: Presses in a run}
  min_interval: {default: 4 s, about: A press sooner than this after the last is flagged too_soon}

events:
  press: {code: 1, about: The key goes down, hed: "Agent-action, Participant-response, (Press, Keyboard-key)"}

# The windows and the simulated sizes are our choice.
effects:
  readiness:
    about: A negative wave builds up over the vertex before the press
    events: press
    window: [-1 s, 0.5 s]
    baseline: [-2 s, -1.5 s]
    simulated: {press: {Cz: -8 uV}}

stimuli:
  cross: {type: cross, size: 4 %}

trials:
  # Each wait starts on the frame after the last press, so its response time is the interval.
  press:
    - phase: wait
      present: cross
      response:
        keys: space
        mark: {event: press, flag: "$'too_soon' if trial_number > 1 and response_time < min_interval else none"}

session:
  - say: |
      Look at the cross, and press the space bar briskly
      whenever you feel like it.

      Leave more than ${min_interval} between presses,
      but do not count or keep a rhythm.
  - run:
      times: $runs
      break: That was run ${repetition} of ${repetitions}. Take a short break.
      steps:
        - {phase: lead_in, for: 3 s, present: cross}
        - {trial: press, times: $trials}
        - {phase: lead_out, for: 2 s, present: cross}
  - {say: That was all. Thank you!, for: 2 s}
